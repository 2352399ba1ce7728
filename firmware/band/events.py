"""Turns decisions into events: each run of a label, and each set that the counter reports."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from band.counter import Counter

# A label's kind is 0 if it gives no event, 1 if it is sustained, or one of these.
_ONCE = const(2)
_REPEATED = const(3)
_LEAST_REPS = const(3)
_ONE_MOVEMENT_SAMPLES = const(128)


class Event:
    """`start` and `end` are in samples since the last reset. The object is used again and again."""

    def __init__(self) -> None:
        self.label: str | None = None
        self.start = self.end = self.reps = self.tilt_degrees = 0


class Events:
    """Events never overlap, and are told in order. A decision speaks of `lag` samples ago.

    `trust` is the share of a run's votes, in sixteenths, that exercises need; 0 counts nothing.
    """

    def __init__(self, labels: tuple[str, ...], kinds: bytearray, trust: int, lag: int) -> None:
        self.labels, self.kinds, self.trust, self.lag = labels, kinds, trust, lag
        self.counter: Counter | None = None
        self.on_event: Callable[[Event], object] | None = None
        self._run = Event()
        self.reset()

    def reset(self) -> None:
        self._label, self._since, self._told, self._peak = -1, 0, 0, 0

    def decide(self, label: int, score: int, now: int) -> None:
        if self.counter:
            self.counter.decide(label)
        now -= self.lag
        if self._label < 0:
            self._label = label
        elif label != self._label and not self._goes_on(label, now):
            self._end_run(now)
            self._label, self._since, self._peak = label, now, 0
        if score > self._peak:
            self._label, self._peak = label, score

    def _goes_on(self, label: int, now: int) -> bool:
        """Two one-off labels so close together are one movement, which the surer one names."""
        both = self.kinds[label] == _ONCE and self.kinds[self._label] == _ONCE
        return both and now - self._since <= _ONE_MOVEMENT_SAMPLES

    def finish(self, now: int) -> None:
        if self._label >= 0:
            self._end_run(now)
        while self.counter and self.counter.live.reps:
            self.counter.close()

    def tell(self, event: Event) -> None:
        if event.start < self._told:
            event.start = self._told
        if event.start < event.end:
            self._told = event.end
            if self.on_event:
                self.on_event(event)

    def _end_run(self, end: int) -> None:
        kind, run, counter = self.kinds[self._label], self._run, self.counter
        if not kind or (counter and kind == _REPEATED):
            return
        if counter and counter.live.label and counter.live.reps >= _LEAST_REPS:
            if counter.live.end > self._since:
                return  # it lies within a set
            counter.close()
        run.label, run.start, run.end = self.labels[self._label], self._since, end
        run.reps = 1 if kind == _ONCE else 0
        self.tell(run)
