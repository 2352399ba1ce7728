"""Gives each set the credit that the band noted for it, a few repetitions at a time.

    did +5    did +5    set of 11    did +1 or -1       a set, and the note that settles it
    did +5    did -5                                    a run that the counter took back
    did +5                                              a set that a power cut broke off

Credit that is taken back cancels what was given, whenever that was. So none is ever negative.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from armlet.journal.dating import SLACK_S
from armlet.journal.events import DatedEvent

LONGEST_SET_RECORDS = 256  # a set of 200 repetitions takes about 60
_MOST_DROPPED_REPS = 2  # so many beyond a full set of a trained exercise are not credited
_SLACK = timedelta(seconds=SLACK_S)

Note = Mapping[str, Any]


@dataclass
class Credit:
    """A `did` note, and as many of its repetitions as still stand."""

    note: Note
    reps: int


@dataclass(frozen=True)
class Credits:
    of_sets: dict[int, int] = field(default_factory=dict)
    """By the number of the set's note."""
    loose: list[Credit] = field(default_factory=list)
    """For one-off movements, a set that was broken off, or one that has not ended."""


def find_credits(notes: Sequence[Note]) -> Credits:
    """From a timeline's notes."""
    by_label = defaultdict(list)
    for note in notes:
        if note["kind"] in ("did", "set"):
            by_label[note["label"]].append(note)
    found = Credits()
    for own in by_label.values():
        standing: list[Credit] = []
        for note, settling in _with_settling_notes(own):
            if note["kind"] == "set":
                given = _claim(standing, note)
                given += [Credit(settling, settling["reps"])] if settling else []
                found.of_sets[note["record"]] = _credit_of(note, given)
            elif note["reps"] > 0:
                standing.append(Credit(note, note["reps"]))
            else:
                _take_back(standing, note)
        found.loose.extend(standing)
    return found


def _with_settling_notes(notes: Sequence[Note]) -> list[tuple[Note, Note | None]]:
    """Each note, but that a `did` which comes right after a set is paired with that."""
    pairs: list[tuple[Note, Note | None]] = []
    for note in notes:
        last, settling = pairs[-1] if pairs else (note, note)
        is_awaited = last["kind"] == "set" and not settling and note["kind"] == "did"
        if is_awaited and abs(note["time"] - last["time"]) <= _SLACK:
            pairs[-1] = last, note
        else:
            pairs.append((note, None))
    return pairs


def _is_near(credit: Credit, note: Note) -> bool:
    return bool(note["record"] - credit.note["record"] <= LONGEST_SET_RECORDS)


def _claim(standing: list[Credit], note: Note) -> list[Credit]:
    """Take out what was credited while this set was under way."""
    start, given = DatedEvent.of_set(note).start, list[Credit]()
    while standing and _is_near(standing[-1], note) and standing[-1].note["time"] > start:
        given.insert(0, standing.pop())
    return given


def _take_back(standing: list[Credit], note: Note) -> None:
    owed = -note["reps"]
    while owed and standing and _is_near(standing[-1], note):
        taken = min(owed, standing[-1].reps)
        standing[-1].reps, owed = standing[-1].reps - taken, owed - taken
        if not standing[-1].reps:
            standing.pop()


def _credit_of(note: Note, given: Sequence[Credit]) -> int:
    """A band whose day turns within a set credits some of it twice, or some not at all."""
    if not given:
        return 0
    total, reps = 0, int(note["reps"])
    for credit in given:
        is_days_first = credit.note.get("done") == credit.note["reps"]
        total = credit.reps + (0 if is_days_first else total)
    least = reps if "path" in note else reps - _MOST_DROPPED_REPS
    return total if least <= total <= reps else reps
