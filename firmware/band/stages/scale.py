"""Standardised features, in 8 bits each or in 12."""

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr16
    from band.kernels.spec import Spec

_BYTE_MIDDLE = const(128)
_BYTE_SHIFT = const(12)
_WORD_MIDDLE = const(2048)
_WORD_SHIFT = const(9)


class Scale:
    TAKES = ("features",)

    def __init__(self, spec: "Spec") -> None:
        fine = spec.number("fine", 0, 1)
        self.GIVES, self._middle = ("words", _WORD_MIDDLE) if fine else ("bytes", _BYTE_MIDDLE)
        self._centres = spec.table("centres", "H", spec.inputs, below=1 << 14)
        self._gains = spec.table("gains", "H", spec.inputs)
        self.output = words(spec.inputs)

    def run(self, inputs: "Table") -> "Table":
        _scale(inputs, self.output, self._centres, self._gains, len(inputs), self._middle)
        return self.output


@micropython.viper
def _scale(
    features: ptr16,
    scaled: ptr16,
    centres: ptr16,
    gains: ptr16,
    count: int,
    middle: int,
) -> object:
    """scaled = middle + ((feature - centre) * gain >> shift), rounded, within 0..2 middle - 1.

    Features and centres are under 2^14 and gains under 2^16, so the product is under 2^30.
    """
    shift = _BYTE_SHIFT if middle == _BYTE_MIDDLE else _WORD_SHIFT
    half = 1 << (shift - 1)
    top = middle + middle - 1
    index = 0
    while index < count:
        value = (((features[index] - centres[index]) * gains[index] + half) >> shift) + middle
        scaled[index] = 0 if value < 0 else top if value > top else value
        index += 1
