"""Turns decisions into events: each run of a label, and each set that the counter reports."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from band.hints import SetCounter

# The kinds of label. Kind 1 is a sustained activity, whose event has no repetitions.
_NO_EVENT = const(0)
_ONCE = const(2)
REPEATED = const(3)

LEAST_REPS = const(3)  # that make a set
_NO_LABEL = const(-1)
_ONE_MOVEMENT_SAMPLES = const(128)


class Event:
    """Something that the wearer did: a set, a one-off movement or a stretch of one activity.

    `start` and `end` are in samples since the last reset. The object is reused for later events,
    so a callback must copy what it wants to keep.
    """

    def __init__(self) -> None:
        self.label: str | None = None
        self.start = self.end = self.reps = self.tilt_degrees = 0


class Events:
    """Reports events to `on_event`, in order and with no overlap.

    A decision describes the moment `lag` samples before it is made.
    `trust` is the share of a run's votes, in sixteenths, that exercises need; 0 counts nothing.
    """

    def __init__(self, labels: tuple[str, ...], kinds: bytearray, trust: int, lag: int) -> None:
        self.labels, self.kinds, self.trust, self.lag = labels, kinds, trust, lag
        self.counter: SetCounter | None = None
        self.on_event: Callable[[Event], object] | None = None
        self._run = Event()
        self.reset()

    def reset(self) -> None:
        self._label = _NO_LABEL  # of the current run of decisions
        self._run_start = self._best_score = self._reported_until = 0

    def decide(self, label: int, score: int, now: int) -> None:
        if self.counter:
            self.counter.decide(label)
        moment = now - self.lag
        if self._label == _NO_LABEL:
            self._label = label
        elif label != self._label and not self._goes_on(label, moment):
            self._end_run(moment)
            self._label, self._run_start, self._best_score = label, moment, 0
        if score > self._best_score:
            self._label, self._best_score = label, score

    def _goes_on(self, label: int, now: int) -> bool:
        """Two one-off labels so close together are one movement, which the surer one names."""
        both = self.kinds[label] == _ONCE and self.kinds[self._label] == _ONCE
        return both and now - self._run_start <= _ONE_MOVEMENT_SAMPLES

    def finish(self, now: int) -> None:
        if self._label != _NO_LABEL:
            self._end_run(now)
        while self.counter and self.counter.live.reps:
            self.counter.close()

    def report(self, event: Event) -> None:
        if event.start < self._reported_until:
            event.start = self._reported_until
        if event.start < event.end:
            self._reported_until = event.end
            if self.on_event:
                self.on_event(event)

    def _end_run(self, end: int) -> None:
        kind, run, counter = self.kinds[self._label], self._run, self.counter
        if kind == _NO_EVENT or (counter and kind == REPEATED):
            return
        if counter and counter.live.label and counter.live.reps >= LEAST_REPS:
            if counter.live.end > self._run_start:
                return  # it lies within a set
            counter.close()
        run.label, run.start, run.end = self.labels[self._label], self._run_start, end
        run.reps = 1 if kind == _ONCE else 0
        self.report(run)
