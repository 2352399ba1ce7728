"""The streaming pipeline: fills a window, runs the stages on it, and slides it on by a hop."""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.counting.events import Event, Events
    from band.hints import Filter, Stage, Table, ptr16

_SETTLING_SAMPLES = const(640)  # by then the counter's slowest mean has come to rest


class Recogniser:
    """Made by `band.load`. It allocates nothing after that.

    `label` is the latest answer, or None before the first decision. `scores` then holds each
    of `labels`' score in 16384ths, and is overwritten at the next decision. `live` is the set
    in progress, if the model counts; its `label` is None while there is none.
    """

    def __init__(
        self,
        events: "Events",
        window_samples: int,
        hop_samples: int,
        first_samples: int,
        stride: int,
        filter_stage: "Filter",
        stages: "tuple[Stage, ...]",
    ) -> None:
        self.events, self.labels = events, events.labels
        self.window_samples = window_samples
        self.hop_samples = hop_samples
        self._lead = window_samples - first_samples
        self._window, self._stride, self._row = (
            filter_stage.output,
            stride,
            window_samples // stride,
        )
        self.live: Event | None = events.counter.live if events.counter else None
        parts: tuple[Any, ...] = (filter_stage,) + stages + (events.counter, events)
        self._pushes = [part.push for part in parts if hasattr(part, "push")]
        self._stateful = [part for part in parts if hasattr(part, "reset")]
        self.stages = stages
        self.scores = stages[-1].output
        self._earlier_scores = self.scores[:]
        listens = any(hasattr(stage, "push") for stage in stages)
        self._can_settle = hasattr(filter_stage, "IS_FINITE") and not listens
        self.on_label: Callable[[str], object] | None = None
        self.reset()

    def finish(self) -> None:
        """End the events that are still going on, and reset. Call this at a gap in the samples."""
        self.events.finish(self.samples_seen)
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far, and with it any event that has not ended."""
        self.label: str | None = None
        self._filled, self.samples_seen = self._lead, 0
        self._held_samples, self._is_settled = 0, False
        for part in self._stateful:
            part.reset()

    @micropython.native  # as bytecode, its many variables would be allocated on the heap
    def feed(self, samples: "Table", count: int = -1) -> int:
        """Take `count` samples, or all: bytes x, y, z, x, ... in codes 0..63 at 32 Hz.

        Blocks may have any length. Calls `on_label` at each decision, and returns their number.
        """
        size = len(samples)
        if count == -1 and size % 3 == 0:
            count = size // 3
        if not 0 <= 3 * count <= size:
            raise ValueError("samples must hold three bytes for each sample")
        done = decisions = self._held_samples = 0
        self._is_settled = False
        while done < count:
            at = self._filled
            room = self.window_samples - at
            take = room if room < count - done else count - done
            for push in self._pushes:
                push(samples, done, take, at)
            done += take
            self._filled = at + take
            self.samples_seen += take
            if take == room:
                self._decide()
                decisions += 1
        return decisions

    def feed_held(self, samples: "Table", count: int) -> int:
        """`feed`, for samples that all equal the last one fed. The outcome is exactly the same.

        Once they fill the window and the scores have stopped changing, only the time moves on.
        """
        if not self._is_settled:
            return self._settle(samples, count, self._held_samples + count)
        decisions = 0
        while count:
            room = self.window_samples - self._filled
            take = room if room < count else count
            if self.events.counter:
                self.events.counter.skip(take, self._filled)
            count -= take
            self._filled += take
            self.samples_seen += take
            if take == room:
                self._announce(self.scores)
                decisions += 1
        return decisions

    def _settle(self, samples: "Table", count: int, held_samples: int) -> int:
        decisions: int = self.feed(samples, count)
        if self._can_settle:
            self._held_samples = held_samples
            if decisions and _keep(self._earlier_scores, self.scores, len(self.scores)):
                self._is_settled = held_samples >= self.window_samples + _SETTLING_SAMPLES
        return decisions

    def _decide(self) -> None:
        if self._lead and self.label is None:
            _fill_out(self._window, self._lead // self._stride, self._row)
        values = self._window
        for index in range(len(self.stages)):
            values = self.stages[index].run(values)
        _slide(self._window, self.hop_samples // self._stride, self._row, len(self._window))
        self._announce(values)

    def _announce(self, values: "Table") -> None:
        self._filled -= self.hop_samples
        index = _highest(values, len(values))
        self.label = self.labels[index]
        self.events.decide(index, values[index], self.samples_seen)
        if self.on_label:
            self.on_label(self.label)


def _fill_out(window: "Table", lead: int, n: int) -> None:
    """window[c][t] = window[c][lead], for the t before the signal began."""
    for at in range(len(window)):
        if at % n < lead:
            window[at] = window[at - at % n + lead]


@micropython.viper
def _slide(window: ptr16, hop: int, n: int, end: int) -> object:
    """window[c][t] = window[c][t + hop], in each row of `n` samples."""
    t = 0
    while t < end:
        stop = t + n - hop
        while t < stop:
            window[t] = window[t + hop]
            t += 1
        t += hop


@micropython.viper
def _keep(kept: ptr16, scores: ptr16, count: int) -> int:
    """Copy the scores, and return whether they were the same already."""
    changed = 0
    for index in range(count):
        changed |= kept[index] ^ scores[index]
        kept[index] = scores[index]
    return 0 if changed else 1


@micropython.viper
def _highest(scores: ptr16, count: int) -> int:
    """The index of the highest score; the first, if there is a tie."""
    best = 0
    for index in range(count):
        if scores[index] > scores[best]:
            best = index
    return best
