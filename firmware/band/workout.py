"""Runs the day's plan: credits repetitions, cues the wearer, and journals the progress."""

import json
from binascii import hexlify
from hashlib import sha256

from micropython import const

from band.counting.events import LEAST_REPS
from band.files import load, save

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.clock import Clock
    from band.counting.events import Event
    from band.cue import Cue
    from band.recorder import Recorder

_DAY_S = const(86_400)
_RATE_HZ = const(32)
_FIRST_SET_DAY = const(20_089)  # 2025-01-01: an earlier date marks an unset clock
_WEEKDAY_OF_DAY_0 = const(3)  # 1970-01-01 was a Thursday, and Monday is 0
_MOST_UNSAVED = const(5)  # repetitions of a set in progress
_REMINDER_MS = const(30_000)
_DIGEST_BYTES = const(8)
_DRIFT_S = const(600)  # a smaller step of the clock moves no progress to another day
# Places in an item of the plan.
_LABEL = const(0)
_SETS = const(1)
_REPS = const(2)
_WEEKDAYS = const(3)

# Patterns for the cue: a bit for each quarter of a second, the lowest first.
_TICK = const(0b1)
_WRONG = const(0b1010101)
_SET_DONE = const(0b00001111)
_SET_DONE_BITS = const(8)
_ALL_DONE = const(0b1111111111)
_LONG_FLASH = const(0b0011)
_LONG_FLASH_BITS = const(4)


class Workout:
    """Follows a plan, which is a version and a list of items.

    An item is a label, its sets, the repetitions in each, and a bit for each weekday, Monday first.
    `_done` has today's repetitions by label. It includes those of the set in progress, which are
    taken back if the counter changes its mind. `_saved` is as much of it as the journal has.
    `_left` is the day before the last turn and its progress, in case a wrong clock caused that.

    `today` has the items for the day, and is replaced when the day or the plan changes.
    `is_coached` is set while the coach has the wearer's attention.
    """

    def __init__(
        self,
        recorder: "Recorder",
        clock: "Clock",
        cue: "Cue",
        save_progress: "Callable[[str, bytes], bool]" = save,
    ) -> None:
        self._recorder, self._clock, self._cue = recorder, clock, cue
        self._save_progress = save_progress
        self.version, self._items = _stored("plan", (0, ()))
        self.offset_s, self._saved_s, self._done = _stored("progress", (0, 0, {}))
        self._saved, self._done_at_start = dict(self._done), dict(self._done)
        self._day = (self._saved_s + self.offset_s) // _DAY_S
        self._left: tuple[int, dict[str, int]] | None = None
        # A clock that lost its power goes on from the last save, until it is set.
        self._skew_s = self._saved_s - clock.now_s()
        self._now_s()  # which finds out whether the clock is unset
        self._label: str | None = None  # of the set in progress
        self._reps = self._credited = self._idle_ms = 0
        self._midnight_ms = 0  # when the recorder's `past_ms` gets here, the date may have changed
        recorder.on_clock = self._find_midnight
        self.is_coached = False
        self._choose_today()

    def adopt(self, plan: bytes) -> bool:
        """Take a plan whose signature has been checked, if it is newer. Progress is kept."""
        version, items = json.loads(first_line(plan))
        if version <= self.version or not self._recorder.write(save, "plan", plan):
            return False
        self.checkpoint(1)  # the set in progress may be of an exercise that is leaving the plan
        self.version, self._items = version, items
        self._choose_today()
        if b"\n" in plan:  # the items alone do not tell its references and goals
            digest = hexlify(sha256(plan).digest()[:_DIGEST_BYTES]).decode()
            self._recorder.note("plan", plan=version, items=items, hash=digest)
        else:
            self._recorder.note("plan", plan=version, items=items)
        self._recorder.store()
        self._cue.play(self._next_pattern(), True)
        return True

    def set_offset(self, offset_s: int, step_s: int = 0) -> None:
        """Set how far the wearer's local time is ahead of UTC. The clock just moved `step_s`."""
        was_s, self.offset_s = self.offset_s, offset_s
        is_busy = self._reps or self.is_coached
        was_wrong = abs(step_s) > _DRIFT_S or offset_s < was_s
        if was_wrong and not self._clock_is_unset:
            self._rename_day(self._now_s() if is_busy else self._saved_s + step_s)
        if is_busy and not self._clock_is_unset:
            self._find_midnight()  # `step` turns the day when the set has ended
        else:
            self._turn_day()
        if was_wrong or offset_s != was_s:
            self._save()

    def status(self) -> "list[Any]":
        return [self.version, self._day, self._done, self._label, self._reps]

    def step(self, live: "Event | None", elapsed_ms: int) -> None:
        """Follow the set in progress. Between sets, show now and then which exercise is next."""
        # A set belongs to the day on which it began.
        if self._recorder.past_ms >= self._midnight_ms and not self._reps and not self.is_coached:
            self._turn_day()
        if live and live.label and live.reps >= LEAST_REPS:
            if live.reps != self._reps or live.label != self._label:
                self._credit(live.label, live.reps)
            return
        if self._label:
            self._credit(None, 0)
        self._idle_ms += elapsed_ms
        if self._idle_ms >= _REMINDER_MS:
            self._remind()

    def finish(self, event: "Event", samples_seen: int = 0) -> None:
        """Credit a set or a one-off movement that has ended.

        One or two repetitions beyond a full set do not count toward the next set.
        """
        self._credit(event.label, event.reps)
        if item := self._item(event.label):
            label, _, set_reps, _ = item
            extra = self._done[label] % set_reps
            if extra < min(LEAST_REPS, event.reps):
                self._done[label] -= extra
        self._label, self._reps, self._credited = None, 0, 0
        self.checkpoint(1)
        if samples_seen:
            self.date_set(event, samples_seen)

    def date_set(self, event: "Event", samples_seen: int) -> None:
        """A set that began before midnight but was noticed after it is none of today's progress."""
        began_s = self._now_s() - (samples_seen - event.start) // _RATE_HZ
        if (began_s + self.offset_s) // _DAY_S < self._day and event.label in self._done:
            self._done[event.label] = self._saved[event.label] = 0
            self._save()

    def add(self, label: str) -> bool:
        """Credit a repetition that the coach has counted. Return whether it completes a set."""
        if not (item := self._item(label)):
            return False
        _, sets, set_reps, _ = item
        self._done[label] = done = self._done.get(label, 0) + 1
        completes: bool = done <= sets * set_reps and not done % set_reps
        self.checkpoint(1 if completes else _MOST_UNSAVED)
        return completes

    def done_today(self, label: str) -> int:
        done: int = self._done.get(label, 0)
        return done

    def labels(self) -> "list[str]":
        """Today's exercises."""
        return [item[_LABEL] for item in self.today]

    def due(self) -> "list[Any]":
        """Today's items that are not yet done."""
        done = self._done
        return [one for one in self.today if done.get(one[_LABEL], 0) < one[_SETS] * one[_REPS]]

    def pattern_of(self, label: str | None) -> int:
        """One long flash for today's first exercise, two for the second, and so on; or 0."""
        pattern = 0
        for item in self.today:
            pattern = pattern << _LONG_FLASH_BITS | _LONG_FLASH
            if item[_LABEL] == label:
                return pattern
        return 0

    def end_of_set_pattern(self, next_label: str | None = None) -> int:
        following = self.pattern_of(next_label) or self._next_pattern()
        return _SET_DONE | following << _SET_DONE_BITS if following else _ALL_DONE

    def _credit(self, label: str | None, reps: int) -> None:
        """Put `reps` of `label` in the place of what the set in progress was credited with."""
        done = self._done
        before = done.get(label, 0)
        if self._item(self._label):
            done[self._label] = max(done.get(self._label, 0) - self._credited, 0)
        if is_new := label != self._label:
            self._credited = 0
            self.checkpoint(1)  # or a power cut would leave credit that has been taken back
        self._label, self._reps, self._idle_ms = label, reps, 0
        least_change = _MOST_UNSAVED if label else 1
        if item := self._item(label):
            done[label] = after = done.get(label, 0) + reps
            self._credited = reps
            _, sets, set_reps, _ = item
            if before < sets * set_reps and after // set_reps > before // set_reps:
                self._cue.play(self.end_of_set_pattern(), True)
                least_change = 1
            elif before < after <= sets * set_reps:
                self._cue.play(_TICK, True)
        elif is_new and reps >= LEAST_REPS and not self.is_coached and self._next_pattern():
            self._cue.play(_WRONG, True)
        self.checkpoint(least_change)

    def _choose_today(self) -> None:
        weekday = (self._day + _WEEKDAY_OF_DAY_0) % 7
        self.today = [item for item in self._items if item[_WEEKDAYS] >> weekday & 1]

    def _item(self, label: str | None) -> "Any":
        for item in self.today:
            if item[_LABEL] == label:
                return item
        return None

    def _next_pattern(self) -> int:
        for label, sets, set_reps, _ in self.today:
            if self._done.get(label, 0) < sets * set_reps:
                return self.pattern_of(label)
        return 0

    def _remind(self) -> None:
        self._idle_ms = 0
        if not self.is_coached:
            self._cue.play(self._next_pattern(), False)

    def _now_s(self) -> int:
        now_s = self._clock.now_s()
        self._clock_is_unset = now_s // _DAY_S < _FIRST_SET_DAY
        return now_s + self._skew_s if self._clock_is_unset else now_s

    def _turn_day(self) -> None:
        """Start afresh, if the wearer's date has changed."""
        was_unset = self._clock_is_unset
        day = (self._now_s() + self.offset_s) // _DAY_S
        if day != self._day:
            # If it changed because the clock was set, what was done since the start was today's.
            self._begin_day(day, self._done if was_unset and not self._clock_is_unset else {})
        self._find_midnight()

    def _find_midnight(self) -> None:
        local_s = self._clock.now_s() + self.offset_s
        day, day_s = divmod(local_s + self._skew_s if self._clock_is_unset else local_s, _DAY_S)
        left_ms = 1000 * (_DAY_S - 1 - day_s) if day == self._day else 0
        self._midnight_ms = self._recorder.past_ms + left_ms

    def _rename_day(self, progress_s: int) -> None:
        """The date was wrong. The progress belongs to the day on which it was last added to."""
        self.checkpoint(1)
        self._day = (progress_s + self.offset_s) // _DAY_S
        if self._left and self._left[0] == self._day:
            for label, reps in self._left[1].items():
                self._done[label] = self._done.get(label, 0) + reps
                self._saved[label] = self._saved.get(label, 0) + reps
        self._left = None
        self._choose_today()

    def _begin_day(self, day: int, kept: "dict[str, int]") -> None:
        self.checkpoint(1)
        self._left = None if kept else (self._day, self._saved)
        self._done = {label: kept[label] - self._done_at_start.get(label, 0) for label in kept}
        self._day, self._done_at_start, self._saved = day, {}, dict(self._done)
        self._choose_today()
        self._save()

    def checkpoint(self, least_change: int) -> None:
        """Save the counts that have changed by `least_change` or more.

        The journal is written first, so a power cut in between credits nothing twice.
        """
        noted = False
        for label, sets, set_reps, _ in self.today:
            done = self._done.get(label, 0)
            change = done - self._saved.get(label, 0)
            if abs(change) >= least_change:
                self._recorder.note(
                    "did",
                    label=label,
                    plan=self.version,
                    reps=change,
                    done=done,
                    of=sets * set_reps,
                )
                self._saved[label], noted = done, True
        if noted:
            self._recorder.store()
            self._save()

    def _save(self) -> None:
        # After midnight the progress is still yesterday's, until the set has ended.
        self._saved_s = min(self._now_s(), (self._day + 1) * _DAY_S - 1 - self.offset_s)
        progress = json.dumps((self.offset_s, self._saved_s, self._saved))
        if not self._recorder.write(self._save_progress, "progress", progress.encode()):
            self._recorder.note_once("not saved", "progress")  # the next checkpoint tries again


def first_line(plan: bytes) -> bytes:
    """A plan's version and items. A second line holds its references, if it has any."""
    return plan.split(b"\n")[0]


def _stored(name: str, default: "Any") -> "Any":
    try:
        return json.loads(first_line(load(name)))
    except ValueError:
        return default
