"""A fully connected layer with 8-bit weights."""

import micropython
from micropython import const

from band.spec import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Spec, Table, ptr8, ptr16, ptr32

_MAX_UNIT = const(4095)
_MAX_WIDTH = const(512)
_ZERO_WEIGHT = const(128)
_ZERO_BIAS = const(1 << 28)


class Dense:
    TAKES = ("bytes", "units")
    GIVES = "units"

    def __init__(self, spec: "Spec") -> None:
        self._shift = spec.number("shift", 0, 24)
        self._biases = spec.table("biases", "I", below=2 * _ZERO_BIAS)
        units, width = len(self._biases), spec.inputs
        spec.require(units and max(units, width) <= _MAX_WIDTH, "a width out of range")
        self._weights = spec.table("weights", "B", units * width)
        self.output = words(units)

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        units = self.output
        _dense(inputs, self._weights, self._biases, units, len(inputs), len(units), self._shift)
        return units


@micropython.viper
def _dense(
    inputs: ptr16, weights: ptr8, biases: ptr32, units: ptr16, width: int, count: int, shift: int
) -> object:
    """unit = (sum((weight - 128) * input) + bias - 2^28) >> shift, within 0..4095: a ReLU.

    The 128 comes off once for all units. At most 512 inputs of at most 4095 meet weights of at
    most 255, so with a bias under 2^29 every partial sum is within +-2^30.
    """
    offset = _ZERO_BIAS
    for index in range(width):
        offset += _ZERO_WEIGHT * inputs[index]
    row = 0
    for unit in range(count):
        total = biases[unit] - offset
        index = 0
        while index < width:
            total += inputs[index] * weights[row + index]
            index += 1
        row += width
        total >>= shift
        units[unit] = 0 if total < 0 else _MAX_UNIT if total > _MAX_UNIT else total
