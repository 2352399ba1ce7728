"""Logits to probabilities."""

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr16
    from band.kernels.spec import Spec

_LEAST_POWER = const(15 << 8)
# The quadratic that stands in for 2^-f, in Q8.
_SLOPE = const(172)
_BEND = const(44)
_ONE_Q15 = const(1 << 15)


class Softmax:
    TAKES = ("units",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        self._gain = spec.number("gain", 1, 1 << 17)
        self.output = words(spec.inputs)

    def run(self, inputs: "Table") -> "Table":
        _softmax(inputs, self.output, self._gain, len(inputs))
        return self.output


@micropython.viper
def _softmax(logits: ptr16, scores: ptr16, gain: int, count: int) -> object:
    """score = 2^-p / the sum of those, in Q14, where p = (highest - logit) gain, in Q8.

    2^-f, for the fraction f of p, is 1 - f (172 - 44 f) / 256 to within 0.5%. Logits are under
    2^12 and the Q16 gain at most 2^17. The highest logit gives 2^15, so the sum is never zero.
    Rounding p up keeps that logit the only winner.
    """
    highest = 0
    for label in range(count):
        if logits[label] > highest:
            highest = logits[label]
    total = 0
    for label in range(count):
        power = ((highest - logits[label]) * gain + 255) >> 8
        fraction = power & 255
        weight = _ONE_Q15 - (fraction * (_SLOPE - (_BEND * fraction >> 8)) >> 1)
        scores[label] = weight >> (power >> 8) if power < _LEAST_POWER else 0
        total += scores[label]
    for label in range(count):
        scores[label] = (scores[label] << 14) // total
