"""What the wearer really did, and whether the clinic's figures agree with it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime

from tests.armlet.system.clock import day_of

RIGHT_CLOCK_S = 60  # a frame that sets the clock can be late by some seconds
_ROUNDING_S = 2  # a band's clock and its notes each drop the fraction of a second


@dataclass
class Entry:
    """A set. Its serial number travels as its tilt, so the clinic's row can be told from others."""

    serial: int
    label: str
    start_s: float
    reps: int = 0
    cut_s: float | None = None
    """When the power failed in it. Its start is then in no record, and it need not be listed."""
    credit: range = range(1)
    """What it may add to the totals: one number, unless the power failed or the plan changed."""
    is_datable: bool = True
    zones: set[str] = field(default_factory=set)
    """The patient's, from when it was done on. The clinic uses the one that it has at the time."""


class Diary:
    def __init__(self):
        self.entries, self._undated = [], []
        self._slack_s = _ROUNDING_S

    def begin(self, label, start_s, zone, clock_error_s):
        entry = Entry(len(self.entries) + 1, label, start_s, zones={zone})
        self.entries.append(entry)
        if abs(clock_error_s) > RIGHT_CLOCK_S:
            entry.is_datable = False
            self._undated.append(entry)
        return entry

    def see_clock(self, error_s):
        """A clock that is put right dates what was done on it."""
        if abs(error_s) <= RIGHT_CLOCK_S:
            self._slack_s = max(self._slack_s, _ROUNDING_S + abs(error_s))
            for entry in self._undated:
                entry.is_datable = True
            self._undated.clear()

    def mislead_clock(self):
        """The journal now says that the clock was wrong so far, until a relay takes that back."""
        for entry in self.entries:
            if entry.is_datable:
                entry.is_datable = False
                self._undated.append(entry)

    def lose_clock(self):
        """Nothing can now tell how wrong it was."""
        self._undated.clear()

    def move_to(self, zone):
        for entry in self.entries:
            entry.zones.add(zone)

    def check_sets(self, rows):
        listed = Counter(int(row["tilt_degrees"]) for row in rows)
        for entry in self.entries:
            count = listed.pop(entry.serial, 0)
            assert (not entry.cut_s) <= count <= 1, f"a set is listed {count} times: {entry}"
        assert not listed, f"sets that nobody did are listed: {listed}"
        for row in rows:
            entry = self.entries[int(row["tilt_degrees"]) - 1]
            is_same = (row["label"], int(row["reps"])) == (entry.label, entry.reps)
            assert is_same, f"a set has changed: {row} for {entry}"
            if entry.is_datable:
                error_s = datetime.fromisoformat(row["start"]).timestamp() - entry.start_s
                assert abs(error_s) <= self._slack_s, f"a set is misdated: {row} for {entry}"

    def check_repetitions(self, rows, labels):
        taught = [entry for entry in self.entries if entry.label in labels]
        least = sum(entry.credit[0] if entry.cut_s else entry.reps for entry in taught)
        most = sum(entry.reps for entry in taught)
        assert least <= len(rows) <= most, (
            f"repetitions are listed: {len(rows)}, not {least}..{most}"
        )

    def check_days(self, rows):
        done = {(date.fromisoformat(row["day"]), row["label"]): int(row["done"]) for row in rows}
        for label in sorted({label for _, label in done} | {e.label for e in self.entries}):
            entries = [entry for entry in self.entries if entry.label == label]
            total = sum(reps for (_, other), reps in done.items() if other == label)
            _check_credit(f"in all, {label}", total, entries, entries)
            days = {entry.serial: self._days_of(entry) for entry in entries if entry.is_datable}
            for day in sorted({day for day, _ in done}.union(*days.values())):
                sure = [entry for entry in entries if days.get(entry.serial) == {day}]
                possible = [entry for entry in entries if day in days.get(entry.serial, {day})]
                _check_credit(f"on {day}, {label}", done.get((day, label), 0), sure, possible)

    def _days_of(self, entry):
        times_s = entry.start_s - self._slack_s, (entry.cut_s or entry.start_s) + self._slack_s
        return {day_of(time_s, zone) for time_s in times_s for zone in entry.zones}


def _check_credit(name, reps, sure, possible):
    least, most = sum(e.credit[0] for e in sure), sum(e.credit[-1] for e in possible)
    assert reps >= least, f"repetitions are lost: {name} has {reps} for {least}"
    assert reps <= most, f"repetitions are added: {name} has {reps} for {most}"
