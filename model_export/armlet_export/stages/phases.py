"""Scores each label by the phase that it should have reached: its beginning, middle or end."""

from dataclasses import dataclass

import numpy as np

from armlet_export.arithmetic import MAX_LABELS, SCORE_ONE, Array
from armlet_export.stages.base import Shape, Stage, Stream
from armlet_export.stages.softmax import Softmax

MAX_PHASES = 3
ADVANCE_ONE = 256
_ENTRY = 328  # the chance that a label begins afresh: 1 in 50
_DOUBT = 16  # 1 in 1,000, so that no phase is ever ruled out


@dataclass(frozen=True, eq=False)
class Phases(Stage):
    """A softmax over the phases of all labels, and a hidden Markov model that follows them.

    A label is entered at its first phase, and passes through the others in order. Its score is
    that of its phases, weighted by how likely each is to be the one that is due. How likely the
    label itself was a moment ago is left to `Steady`.
    """

    takes = ("units",)
    gives = "scores"

    gain: int
    """As for `Softmax`."""
    counts: Array
    """How many phases each label has. The inputs are their logits, label by label."""
    advances: Array
    """For each label, the chance in 256ths that a phase gives way to the next at a decision."""

    def check(self, shape: Shape) -> int:
        Softmax(self.gain).check(shape)
        self.require_table("counts", "B")
        self.require_table("advances", "B", len(self.counts))
        self.require(self.counts.sum() == shape.inputs, "phases that do not match its inputs")
        self.require(len(self.counts) <= MAX_LABELS, "too many labels")
        self.require(
            1 <= self.counts.min() <= self.counts.max() <= MAX_PHASES, "counts out of range"
        )
        return len(self.counts)

    @property
    def scratch_bytes(self) -> int:
        return 2 * 2 * int(self.counts.sum())

    def run_stream(self, inputs: Array, stream: Stream) -> Array:
        return self.follow(Softmax(self.gain).run(inputs))

    def follow(self, phase_scores: Array) -> Array:
        """The labels' scores at each window of a stream, from the phases' scores."""
        counts = self.counts.astype(np.int64)
        firsts = np.cumsum(counts) - counts
        advances = np.repeat(self.advances, counts)
        advances[firsts + counts - 1] = 0
        # A label's windows were shared among its phases in training, which the count makes up for.
        fits = phase_scores.astype(np.int64) * np.repeat(counts, counts) + _DOUBT
        due, beliefs = np.empty_like(fits), np.zeros(counts.sum(), np.int64)
        for window, fit in enumerate(fits):
            leaving = beliefs * advances // ADVANCE_ONE
            beliefs -= leaving
            beliefs[1:] += leaving[:-1]
            beliefs[firsts] += _ENTRY
            due[window] = beliefs
            beliefs = beliefs * fit // (beliefs @ fit // SCORE_ONE + 1)
        scores = np.add.reduceat(due * fits, firsts, axis=1) // np.add.reduceat(due, firsts, axis=1)
        return np.asarray(scores * SCORE_ONE // scores.sum(axis=1, keepdims=True))
