"""Scores each label by the phase that it should have reached: its beginning, middle or end."""

import micropython
from micropython import const

from band.kernels.buffers import words
from band.kernels.spec import MOST_LABELS
from band.stages.softmax import Softmax

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16
    from band.kernels.spec import Spec

_MAX_PHASES = const(3)
_ENTRY = const(328)  # the chance that a label begins afresh: 1 in 50
_DOUBT = const(16)  # 1 in 1,000, so that no phase is ever ruled out


class Phases:
    TAKES = ("units",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        self._softmax = Softmax(spec)
        counts = self._counts = spec.table("counts", "B", below=_MAX_PHASES + 1)
        self._advances = spec.table("advances", "B", len(counts))
        spec.require(sum(counts) == spec.inputs, "phases that do not match its inputs")
        spec.require(len(counts) <= MOST_LABELS and min(counts), "counts out of range")
        self._beliefs, self.output = words(spec.inputs), words(len(counts))

    def reset(self) -> None:
        for phase in range(len(self._beliefs)):
            self._beliefs[phase] = 0

    def run(self, inputs: "Table") -> "Table":
        fits = self._softmax.run(inputs)
        _follow(fits, self._beliefs, self._counts, self._advances, self.output, len(self.output))
        return self.output


@micropython.viper
def _follow(
    fits: ptr16, beliefs: ptr16, counts: ptr8, advances: ptr8, scores: ptr16, labels: int
) -> object:
    """score = sum(due fit) / sum(due) over a label's phases, as a share of all labels', in Q14.

    due     a phase's belief, less what advances out of it, plus what advances or enters into it
    fit     count x the phase's own score + doubt. `fits` comes in as those scores.
    belief  due x fit, as a share of all phases'

    Beliefs add up to at most 2^14, and so do the phases' scores. With counts of at most 3, the
    products add up to under 2^30. The entry and the doubt keep every divisor above zero.
    """
    phase = total = all_scores = 0
    for label in range(labels):
        count = counts[label]
        end = phase + count
        arriving = _ENTRY
        all_due = weighted = 0
        while phase < end:
            leaving = beliefs[phase] * advances[label] >> 8 if phase + 1 < end else 0
            due = beliefs[phase] - leaving + arriving
            fit = fits[phase] * count + _DOUBT
            beliefs[phase] = due
            fits[phase] = fit
            all_due += due
            weighted += due * fit
            arriving = leaving
            phase += 1
        scores[label] = weighted // all_due
        all_scores += scores[label]
        total += weighted
    for index in range(phase):
        beliefs[index] = beliefs[index] * fits[index] // ((total >> 14) + 1)
    for label in range(labels):
        scores[label] = (scores[label] << 14) // all_scores
