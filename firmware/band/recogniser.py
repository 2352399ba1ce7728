"""The streaming pipeline: fills a window, runs the stages on it, and slides it on by a hop."""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.hints import Filter, Stage, Table, ptr16


class Recogniser:
    """Made by `band.load`. It allocates nothing after that.

    `label` is the latest answer, or None before the first decision. `scores` then holds each
    of `labels`' score in 16384ths, and is overwritten at the next decision.
    """

    def __init__(
        self,
        labels: tuple[str, ...],
        window_samples: int,
        hop_samples: int,
        first_samples: int,
        first: "Filter",
        stages: "tuple[Stage, ...]",
    ) -> None:
        self.labels = labels
        self.window_samples = window_samples
        self.hop_samples = hop_samples
        self._lead = window_samples - first_samples
        self._window = first.output
        self._listeners: list[Any] = [s for s in (first,) + stages if hasattr(s, "push")]
        self.stages = stages
        self.scores = stages[-1].output
        self.on_label: Callable[[str], object] | None = None
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far. Call this after a gap in the samples."""
        self.label: str | None = None
        self._filled = self._lead
        for listener in self._listeners:
            listener.reset()

    @micropython.native  # so large a frame would go on the heap as bytecode
    def feed(self, samples: "Table", count: int = -1) -> int:
        """Take `count` samples, or all: bytes x, y, z, x, ... in codes 0..63 at 32 Hz.

        Blocks may have any length. Calls `on_label` at each decision, and returns their number.
        """
        if count == -1 and len(samples) % 3 == 0:
            count = len(samples) // 3
        if not 0 <= 3 * count <= len(samples):
            raise ValueError("samples must hold three bytes for each sample")
        done = decisions = 0
        while done < count:
            take = min(count - done, self.window_samples - self._filled)
            for index in range(len(self._listeners)):
                self._listeners[index].push(samples, done, take, self._filled)
            done += take
            self._filled += take
            if self._filled == self.window_samples:
                self._decide()
                decisions += 1
        return decisions

    def _decide(self) -> None:
        window = values = self._window
        if self.label is None:
            _fill_out(window, self._lead, self.window_samples, len(window))
        for index in range(len(self.stages)):
            values = self.stages[index].run(values)
        _slide(window, self.hop_samples, self.window_samples, len(window))
        self._filled -= self.hop_samples
        self.label = self.labels[_highest(values, len(values))]
        if self.on_label:
            self.on_label(self.label)


@micropython.viper
def _fill_out(window: ptr16, lead: int, n: int, end: int) -> object:
    """window[c][t] = window[c][lead], for the t before the signal began."""
    row = 0
    while row < end:
        for t in range(lead):
            window[row + t] = window[row + lead]
        row += n


@micropython.viper
def _slide(window: ptr16, hop: int, n: int, end: int) -> object:
    """window[c][t] = window[c][t + hop], in each row of `n` samples."""
    row = 0
    while row < end:
        t = row
        row += n
        stop = row - hop
        while t < stop:
            window[t] = window[t + hop]
            t += 1


@micropython.viper
def _highest(scores: ptr16, count: int) -> int:
    """The index of the highest score; the first, if there is a tie."""
    best = 0
    for index in range(count):
        if scores[index] > scores[best]:
            best = index
    return best
