"""Logits to probabilities."""

import micropython
from micropython import const

from band.spec import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Spec, Table, ptr16

_LAST_DECAY = const(511)
_DECAY_ONE = const(32767)


class Softmax:
    TAKES = ("units",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        self._gain = spec.number("gain", 1, 1 << 17)
        self._decay = spec.table("decay", "H", _LAST_DECAY + 1, below=_DECAY_ONE + 1)
        spec.require(self._decay[0] == _DECAY_ONE, "decay out of range")
        self.output = words(spec.inputs)

    def run(self, inputs: "Table") -> "Table":
        _softmax(inputs, self.output, self._decay, self._gain, len(inputs))
        return self.output


@micropython.viper
def _softmax(logits: ptr16, scores: ptr16, decay: ptr16, gain: int, count: int) -> object:
    """score = exp(logit - highest) / the sum of those, in Q14, with exp from a Q15 table.

    Logits are under 2^12 and the Q8 gain at most 2^17. The highest logit gives 32767, so the sum
    is never zero. Rounding the index up keeps that logit the only winner.
    """
    highest = 0
    for label in range(count):
        if logits[label] > highest:
            highest = logits[label]
    total = 0
    for label in range(count):
        index = ((highest - logits[label]) * gain + 255) >> 8
        scores[label] = decay[index if index < _LAST_DECAY else _LAST_DECAY]
        total += scores[label]
    for label in range(count):
        scores[label] = (scores[label] << 14) // total
