"""Runs the day's plan: credits repetitions, cues the wearer, and journals the progress."""

import json

from micropython import const

from band.files import load, save

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band import Event
    from band.program import Program

_DAY_S = const(86_400)
_FIRST_SET_DAY = const(20_089)  # 2025-01-01: an earlier date marks an unset clock
_LEAST_REPS = const(3)
_MOST_UNSAVED = const(5)
_REMINDER_STEPS = const(120)
# Patterns for the cue: a bit for each quarter of a second, the lowest first.
_TICK = const(0b1)
_WRONG = const(0b1010101)
_SET_DONE = const(0b1111)
_ALL_DONE = const(0b1111111111)
_ONE_OF_NEXT = const(0b0011)


class Workout:
    """A plan is a version and items: a label, sets, repetitions, and a bit for each weekday.

    `_done` has today's repetitions by label. It includes those of the run in progress, which are
    taken back if the counter changes its mind.
    """

    def __init__(self, program: "Program") -> None:
        self._program = program
        self._version, self._items = _stored("plan", (0, ()))
        self._offset_s, saved_s, self._done = _stored("progress", (0, 0, {}))
        self._saved = dict(self._done)
        self._day = (saved_s + self._offset_s) // _DAY_S
        # A clock that lost its power goes on from the last save, until it is set.
        self._skew_s, self._before = saved_s - program.clock.now_s(), dict(self._done)
        self._label: str | None = None
        self._reps = self._steps = 0
        self._guessing = False

    def adopt(self, plan: bytes) -> None:
        """Take a plan whose signature has been checked, if it is newer. Progress is kept."""
        version, items = json.loads(plan)
        if version > self._version and save("plan", plan):
            self._version, self._items = version, items
            self._program.journal.note(
                "plan", self._program.clock.now_s(), plan=version, items=items
            )
            self._program.store(False)
            self._program.cue.play(self._next_pattern(), True)

    def set_offset(self, offset_s: int) -> None:
        changed, self._offset_s = offset_s != self._offset_s, offset_s
        self._turn_day()
        if changed:
            self._save()

    def status(self) -> "list[Any]":
        return [self._version, self._day, self._done, self._label, self._reps]

    def step(self, live: "Event | None") -> None:
        if not self._reps:  # a set belongs to the day on which it began
            self._turn_day()
        if live and live.label and live.reps >= _LEAST_REPS:
            self._credit(live.label, live.reps)
        else:
            self._credit(None, 0)
            self._steps = (self._steps + 1) % _REMINDER_STEPS
            if not self._steps:
                self._program.cue.play(self._next_pattern(), False)

    def finish(self, event: "Event") -> None:
        """A set or a one-off movement has ended. A little over a set is not toward the next."""
        self._credit(event.label, event.reps)
        if item := self._item(event.label):
            over = self._done[item[0]] % item[2]
            self._done[item[0]] -= over if over < min(_LEAST_REPS, event.reps) else 0
        self._label, self._reps = None, 0
        self._checkpoint(1)

    def _credit(self, label: str | None, reps: int) -> None:
        if label == self._label and reps == self._reps:
            return
        item, done, cue = self._item(label), self._done, self._program.cue
        before = done.get(label, 0)
        if self._item(self._label):
            done[self._label] = max(done.get(self._label, 0) - self._reps, 0)
        began, self._label, self._reps, self._steps = label != self._label, label, reps, 0
        least = _MOST_UNSAVED if label else 1
        if item:
            done[label] = now = done.get(label, 0) + reps
            _, sets, each, _ = item
            if before < sets * each and now // each > before // each:
                following, least = self._next_pattern(), 1
                cue.play(_SET_DONE | following << 8 if following else _ALL_DONE, True)
            elif before < now <= sets * each:
                cue.play(_TICK, True)
        elif began and reps >= _LEAST_REPS and self._next_pattern():
            cue.play(_WRONG, True)
        self._checkpoint(least)

    def _today(self) -> "list[Any]":
        return [item for item in self._items if item[3] >> (self._day + 3) % 7 & 1]

    def _item(self, label: str | None) -> "Any":
        for item in self._today():
            if item[0] == label:
                return item
        return None

    def _next_pattern(self) -> int:
        """As many long flashes as the place, in today's list, of the first exercise still due."""
        pattern = 0
        for label, sets, reps, _ in self._today():
            pattern = pattern << 4 | _ONE_OF_NEXT
            if self._done.get(label, 0) < sets * reps:
                return pattern
        return 0

    def _now_s(self) -> int:
        now_s = self._program.clock.now_s()
        self._guessing = now_s // _DAY_S < _FIRST_SET_DAY
        return now_s + self._skew_s if self._guessing else now_s

    def _turn_day(self) -> None:
        guessed = self._guessing
        day = (self._now_s() + self._offset_s) // _DAY_S
        if day != self._day:
            # If it is the clock that has been set, what was done since the power cut was today's.
            kept = self._done if guessed and not self._guessing else {}
            self._done = {label: kept[label] - self._before.get(label, 0) for label in kept}
            self._day, self._before, self._saved = day, {}, dict(self._done)
            self._save()

    def _checkpoint(self, least: int) -> None:
        """The journal goes first, so a power cut in between credits nothing twice."""
        program, noted = self._program, False
        for label, sets, reps, _ in self._today():
            done = self._done.get(label, 0)
            change = done - self._saved.get(label, 0)
            if abs(change) >= least:
                facts = {"plan": self._version, "reps": change, "done": done, "of": sets * reps}
                program.journal.note("did", program.clock.now_s(), label=label, **facts)
                self._saved[label], noted = done, True
        if noted:
            program.store(False)
            self._save()

    def _save(self) -> None:
        save("progress", json.dumps((self._offset_s, self._now_s(), self._saved)).encode())


def _stored(name: str, default: "Any") -> "Any":
    try:
        return json.loads(load(name))
    except ValueError:
        return default
