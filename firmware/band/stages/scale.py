"""Standardised features, one byte each."""

import micropython
from micropython import const

from band.spec import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Spec, Table, ptr16


class Scale:
    TAKES = ("features",)
    GIVES = "bytes"

    def __init__(self, spec: "Spec") -> None:
        self._centres = spec.table("centres", "H", spec.inputs, below=1 << 14)
        self._gains = spec.table("gains", "H", spec.inputs)
        self.output = words(spec.inputs)

    def run(self, inputs: "Table") -> "Table":
        _scale(inputs, self.output, self._centres, self._gains, len(inputs))
        return self.output


@micropython.viper
def _scale(features: ptr16, scaled: ptr16, centres: ptr16, gains: ptr16, count: int) -> object:
    """scaled = 128 + (feature - centre) * gain, within 0..255, with the gain in Q12.

    Features and centres are under 2^14 and gains under 2^16, so the product is under 2^30.
    """
    for index in range(count):
        value = (((features[index] - centres[index]) * gains[index] + 2048) >> 12) + 128
        scaled[index] = 0 if value < 0 else 255 if value > 255 else value
