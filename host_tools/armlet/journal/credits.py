"""Gives each set the credit that the band noted for it, a few repetitions at a time.

    did +5    did +5    set of 11    did +1 or -1       a set, and the note that settles it
    did +5    did -5                                    a run that the counter took back
    did +5                                              a set that a power cut broke off

Credit that is taken back cancels what was given, whenever that was. So none is ever negative.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from armlet.journal.dating import DISORDER_S, SLACK_S
from armlet.journal.records import Record
from armlet_export.arithmetic import RATE_HZ

LONGEST_SET_RECORDS = 256  # a set of 200 repetitions takes about 60
_MOST_DROPPED_REPS = 2  # so many beyond a full set of a trained exercise are not credited
_BREAK_S = 86_400  # longer than any set


@dataclass(frozen=True)
class Credits:
    """Repetitions, by the number of a record."""

    of_sets: dict[int, int] = field(default_factory=dict)
    """Each `set` note's."""
    loose: dict[int, int] = field(default_factory=dict)
    """What `did` notes gave to one-off movements, or to sets that have no end."""


@dataclass
class _Entry:
    """A `did` or `set` note."""

    record: int
    steady_s: int
    """Its time, on a clock that nobody sets."""
    note: Mapping[str, Any]
    reps: int
    """Those that still stand."""
    settled_by: "_Entry | None" = None

    @property
    def is_set(self) -> bool:
        return bool(self.note["kind"] == "set")

    def is_near(self, later: "_Entry") -> bool:
        return later.record - self.record <= LONGEST_SET_RECORDS


def find_credits(records: Sequence[Record]) -> Credits:
    by_label = defaultdict[str, list[_Entry]](list)
    for entry in _entries(records):
        own = by_label[entry.note["label"]]
        if own and _settles(entry, own[-1]):
            own[-1].settled_by = entry
        else:
            own.append(entry)
    found = Credits()
    for own in by_label.values():
        standing: list[_Entry] = []
        for entry in own:
            if entry.is_set:
                found.of_sets[entry.record] = _credit_of(entry, _claim(standing, entry))
            elif entry.reps > 0:
                standing.append(entry)
            else:
                _take_back(standing, entry)
        found.loose.update({entry.record: entry.reps for entry in standing})
    return found


def _entries(records: Sequence[Record]) -> Iterator[_Entry]:
    offset_s = last_s = 0
    for record in records:
        if not (note := record.note) or note["kind"] not in ("clock", "did", "set"):
            continue
        was_s = note.get("was", record.time_s)
        if was_s < last_s - DISORDER_S:  # the clock has lost its power
            offset_s += last_s - was_s + _BREAK_S
        offset_s, last_s = offset_s + was_s - record.time_s, record.time_s
        if note["kind"] != "clock":
            yield _Entry(record.number, record.time_s + offset_s, note, note["reps"])


def _settles(entry: _Entry, last: _Entry) -> bool:
    is_awaited = last.is_set and not last.settled_by and not entry.is_set
    return is_awaited and entry.steady_s - last.steady_s <= SLACK_S


def _claim(standing: list[_Entry], ended: _Entry) -> list[_Entry]:
    """Take out what was credited while this set was under way."""
    start_s = ended.steady_s - (ended.note["ago"] + ended.note["samples"]) / RATE_HZ
    given = [ended.settled_by] if ended.settled_by else []
    while standing and (last := standing[-1]).is_near(ended):
        # If the clock leapt within the set, only the sum shows where that began.
        lacking = ended.reps - sum(entry.reps for entry in given)
        is_missed = given and lacking > _MOST_DROPPED_REPS and lacking >= last.reps
        if last.steady_s <= start_s and not is_missed:
            break
        given.insert(0, standing.pop())
    return given


def _take_back(standing: list[_Entry], entry: _Entry) -> None:
    owed = -entry.reps
    while owed and standing and (last := standing[-1]).is_near(entry):
        taken = min(owed, last.reps)
        last.reps, owed = last.reps - taken, owed - taken
        if not last.reps:
            standing.pop()


def _credit_of(ended: _Entry, given: Sequence[_Entry]) -> int:
    """A band whose day turns within a set credits some of it twice, or some not at all."""
    if not given:
        return 0
    total = 0
    for entry in given:
        is_days_first = entry.note.get("done") == entry.note["reps"]
        total = entry.reps + (0 if is_days_first else total)
    least = ended.reps if "path" in ended.note else ended.reps - _MOST_DROPPED_REPS
    return total if least <= total <= ended.reps else ended.reps
