"""A model: a chain of stages from samples to scores, and the twin of the band that runs it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from armlet_export.arithmetic import MAX_CODE, RATE_HZ, Array
from armlet_export.errors import ArmletError, ModelError
from armlet_export.stages.base import Shape, Stage

UNKNOWN = "unknown"
MAX_LABELS = 64
WINDOW_SAMPLES = range(32, 513, 4)
_MAX_WINDOWS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class Model:
    """A quantised recogniser. It computes, bit for bit, what the band computes.

    Making one checks it, so a `Model` that exists is safe for the kernels.
    """

    labels: tuple[str, ...]
    window_samples: int
    hop_samples: int
    stages: tuple[Stage, ...] = field(repr=False)
    test_windows: Array = field(repr=False)
    """Samples (window, time, 3) for the self-test."""
    notes: Mapping[str, Any] = field(default_factory=dict)
    """How it was trained. The band does not read this."""

    def __post_init__(self) -> None:
        named = all(isinstance(label, str) and label for label in self.labels)
        if not named or not 2 <= len(set(self.labels)) == len(self.labels) <= MAX_LABELS:
            raise ModelError(f"it needs 2 to {MAX_LABELS} different labels")
        whole = type(self.window_samples) is int and type(self.hop_samples) is int
        if not whole or self.window_samples not in WINDOW_SAMPLES:
            raise ModelError("its window is out of range")
        if not 1 <= self.hop_samples <= self.window_samples:
            raise ModelError("its hop is out of range")
        if self.test_windows.shape[1:] != (self.window_samples, 3) or not self.test_windows.size:
            raise ModelError("its self-test is not made of whole windows")
        self.output_sizes()

    def output_sizes(self) -> list[int]:
        """How many numbers each stage gives for a window."""
        form, sizes = "samples", [3 * self.window_samples]
        for stage in self.stages:
            stage.require(form in stage.takes, f"no use for {form}")
            sizes.append(stage.check(Shape(sizes[-1], self.window_samples, len(self.labels))))
            form = stage.gives
        if form != "scores" or sizes[-1] != len(self.labels):
            raise ModelError("its last stage does not score each label")
        return sizes[1:]

    @property
    def table_bytes(self) -> int:
        """The size of all the tables that the band holds in memory."""
        return sum(table.nbytes for stage in self.stages for table in stage.tables.values())

    def window_ends_s(self, windows: int) -> list[float]:
        """When each of a stream's first `windows` decisions is made."""
        return [(self.window_samples + i * self.hop_samples) / RATE_HZ for i in range(windows)]

    def trace(self, codes: Array) -> list[Array]:
        """What each stage after the filter gives, one row for each window of a stream."""
        batches = [list(self._run(batch)) for batch in self._batches(codes)]
        return [np.concatenate(outputs) for outputs in zip(*batches, strict=True)]

    def scores(self, codes: Array) -> Array:
        """Each label's probability in 16384ths, one row for each window of a stream."""
        return np.concatenate([list(self._run(batch))[-1] for batch in self._batches(codes)])

    def predict_windows(self, codes: Array) -> list[str]:
        """The label that the band gives at each hop of a stream of codes (time, 3)."""
        return [self.labels[index] for index in self.scores(codes).argmax(axis=1)]

    def predict(self, codes: Array) -> str:
        """The label of a whole recording; `unknown` if it is shorter than a window."""
        return overall_label(self.labels, self.scores(codes))

    def _batches(self, codes: Array) -> list[Array]:
        channels = self.stages[0].run(as_codes(codes))
        windows = cut_windows(channels, self.window_samples, self.hop_samples)
        return np.array_split(windows, len(windows) // _MAX_WINDOWS_AT_ONCE + 1)

    def _run(self, values: Array) -> Iterator[Array]:
        for stage in self.stages[1:]:
            values = stage.run(values)
            yield values


def overall_label(labels: tuple[str, ...], scores: Array) -> str:
    """The label with the highest mean score over a recording's windows."""
    return labels[int(scores.sum(axis=0).argmax())] if len(scores) else UNKNOWN


def cut_windows(channels: Array, window_samples: int, hop_samples: int) -> Array:
    """A view (window, channel, time) of `channels` (channel, time), as the band cuts them."""
    if channels.shape[1] < window_samples:
        return np.empty((0, len(channels), window_samples), channels.dtype)
    return sliding_window_view(channels, window_samples, axis=1)[:, ::hop_samples].swapaxes(0, 1)


def as_codes(signal: Any) -> Array:
    """`signal` as bytes (time, 3), if it is in the band's own form."""
    codes = np.asarray(signal)
    if codes.ndim != 2 or codes.shape[1] != 3:
        raise ArmletError(f"a signal has the shape {codes.shape}; give one row of x, y, z a sample")
    if codes.dtype.kind not in "iuf" or not np.isin(codes, range(MAX_CODE + 1)).all():
        raise ArmletError(
            "a signal is not whole codes 0..63 at 32 Hz; convert it with armlet.to_codes"
        )
    return codes.astype(np.uint8, copy=False)
