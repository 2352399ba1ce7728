"""A model: a chain of stages from samples to scores, and the twin of the band that runs it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from armlet_export.arithmetic import MAX_CODE, MAX_LABELS, RATE_HZ, Array
from armlet_export.errors import ArmletError, ModelError
from armlet_export.events import KINDS, NONE, SUSTAINED, Event, Follower
from armlet_export.stages.base import Filter, Shape, Stage, Stream

UNKNOWN = "unknown"
IDLE = "idle"
WINDOW_SAMPLES = range(32, 513, 4)


@dataclass(frozen=True, eq=False)
class Model:
    """A quantised recogniser. It computes, bit for bit, what the band computes.

    Making one checks it, so a `Model` that exists is safe for the kernels.

    Parameters
    ----------
    labels : tuple of str
        What it can answer, in the order of its scores.
    window_samples : int
        How many samples at 32 Hz one decision looks at.
    hop_samples : int
        How many samples pass from one decision to the next.
    first_samples : int
        How many samples the first decision waits for. If that is less than a window, the earliest
        sample is repeated to fill it.
    stages : tuple of Stage
        The steps from samples to scores, with their integer tables. The first is a filter.
    test_windows : array of shape (windows, window_samples, 3)
        The samples for the band's self-test.
    notes : mapping, default={}
        How it was trained. The band does not read this.
    kinds : tuple of str, default=()
        For each label: `repeated`, `once`, `sustained` or `none`. By default `unknown` is `none`
        and all the others are `sustained`.
    trust : int, default=0
        A run of repetitions is a set only if exercises have this many sixteenths of its scores. A
        short or untidy run needs more. With 0, nothing is counted.
    """

    labels: tuple[str, ...]
    window_samples: int
    hop_samples: int
    first_samples: int
    stages: tuple[Stage, ...] = field(repr=False)
    test_windows: Array = field(repr=False)
    notes: Mapping[str, Any] = field(default_factory=dict)
    kinds: tuple[str, ...] = ()
    trust: int = 0

    def __post_init__(self) -> None:
        named = all(isinstance(label, str) and label for label in self.labels)
        if not named or not 2 <= len(set(self.labels)) == len(self.labels) <= MAX_LABELS:
            raise ModelError(f"it needs 2 to {MAX_LABELS} different labels")
        if self.kinds == ():
            kinds = tuple(NONE if label == UNKNOWN else SUSTAINED for label in self.labels)
            object.__setattr__(self, "kinds", kinds)
        if len(self.kinds) != len(self.labels) or not set(self.kinds) <= set(KINDS):
            raise ModelError("it does not give each label a kind")
        if type(self.trust) is not int or not 0 <= self.trust <= 16:
            raise ModelError("its trust is out of range")
        if type(self.window_samples) is not int or self.window_samples not in WINDOW_SAMPLES:
            raise ModelError("its window is out of range")
        for samples in (self.hop_samples, self.first_samples):
            if type(samples) is not int or not 1 <= samples <= self.window_samples:
                raise ModelError("its hop or first window is out of range")
        if self.test_windows.shape[1:] != (self.window_samples, 3) or not self.test_windows.size:
            raise ModelError("its self-test is not made of whole windows")
        self.output_sizes()
        stride = self.filter.stride
        if self.trust and self.filter.gives != "smooth":
            raise ModelError("its filter does not suit the counter")
        if self.window_samples % (4 * stride) or (self.hop_samples | self.first_samples) % stride:
            raise ModelError("its window or hop does not suit its filter")

    @property
    def filter(self) -> Filter:
        assert isinstance(self.stages[0], Filter)  # no other stage takes samples
        return self.stages[0]

    def output_sizes(self) -> list[int]:
        """How many numbers each stage gives for a window."""
        form, sizes = "samples", [3 * self.window_samples]
        for stage in self.stages:
            stage.require(form in stage.takes, f"no use for {form}")
            sizes.append(stage.check(Shape(sizes[-1], self.window_samples, self.stages[0].gives)))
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
        return [(self.first_samples + i * self.hop_samples) / RATE_HZ for i in range(windows)]

    def stream(self, codes: Array) -> Stream:
        """A signal filtered and cut into windows."""
        codes, timing = as_codes(codes), (self.window_samples, self.hop_samples, self.first_samples)
        windows = cut_windows(self.filter.run(codes), *(n // self.filter.stride for n in timing))
        return Stream(
            codes, windows, self.first_samples + self.hop_samples * np.arange(len(windows))
        )

    def trace(self, codes: Array) -> list[Array]:
        """What each stage after the filter gives, one row for each window of a stream."""
        return self._trace(self.stream(codes))

    def _trace(self, stream: Stream) -> list[Array]:
        outputs = [stream.windows]
        for stage in self.stages[1:]:
            outputs.append(stage.run_stream(outputs[-1], stream))
        return outputs[1:]

    def scores(self, codes: Array) -> Array:
        """Each label's score in 16384ths, one row for each window of a stream."""
        return self.trace(codes)[-1]

    @property
    def lag_samples(self) -> int:
        """How long before a decision the hop that it speaks of begins."""
        return (self.window_samples + self.hop_samples) // 2

    @property
    def classifier_index(self) -> int:
        """Where in a `trace` the scores are that each window gets on its own."""
        return [stage.gives for stage in self.stages[1:]].index("scores")

    def events(self, codes: Array, planned: Collection[str] = ()) -> list[Event]:
        """The events that the band reports for a stream of codes (time, 3), to its end.

        `planned` has the exercises in the day's plan, which win a close vote on a set's name.
        """
        return [Event.from_run(run, self.labels) for run in self.follow(codes, planned).finish()]

    def follow(self, codes: Array, planned: Collection[str] = ()) -> Follower:
        """Where the band's events and counter stand after a stream that has not ended."""
        stream = self.stream(codes)
        outputs = self._trace(stream)
        scores, votes = outputs[-1], outputs[self.classifier_index]
        marks = [label in planned for label in self.labels]
        return Follower(stream, scores, votes, self.kinds, self.trust, self.lag_samples, marks)

    def predict_windows(self, codes: Array) -> list[str]:
        """The label that the band gives at each hop of a stream of codes (time, 3)."""
        return [self.labels[index] for index in self.scores(codes).argmax(axis=1)]

    def predict(self, codes: Array) -> str:
        """The label of a whole recording; `unknown` if it is too short for a decision."""
        return self.overall_label(self.scores(codes))

    def pool(self, scores: Array) -> Array:
        """Each label's total over a recording's windows, as this model's stages count them."""
        for stage in reversed(self.stages):
            scores = stage.evidence(scores, self.window_samples, self.hop_samples)
        return scores.sum(axis=0)

    def overall_label(self, scores: Array) -> str:
        return self.labels[int(self.pool(scores).argmax())] if len(scores) else UNKNOWN


def cut_windows(
    channels: Array, window_samples: int, hop_samples: int, first_samples: int | None = None
) -> Array:
    """A view (window, channel, time) of `channels` (channel, time), as the band cuts them."""
    lead = window_samples - (first_samples or window_samples)
    if lead + channels.shape[1] < window_samples:
        return np.empty((0, len(channels), window_samples), channels.dtype)
    padded = np.pad(channels, ((0, 0), (lead, 0)), mode="edge") if lead else channels
    return sliding_window_view(padded, window_samples, axis=1)[:, ::hop_samples].swapaxes(0, 1)


def as_codes(signal: Any) -> Array:
    """`signal` as bytes (time, 3), if it is in the band's own form."""
    codes = np.asarray(signal)
    if codes.ndim != 2 or codes.shape[1] != 3:
        raise ArmletError(f"a signal has the shape {codes.shape}; give one row of x, y, z a sample")
    is_bytes = codes.dtype == np.uint8 and codes.max(initial=0) <= MAX_CODE  # which is quick to see
    if not is_bytes and (
        codes.dtype.kind not in "iuf" or not np.isin(codes, range(MAX_CODE + 1)).all()
    ):
        raise ArmletError(
            "a signal is not whole codes 0..63 at 32 Hz; convert it with armlet.to_codes"
        )
    return codes.astype(np.uint8, copy=False)
