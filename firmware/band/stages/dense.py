"""A fully connected layer with 8-bit weights."""

from array import array

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16, ptr32
    from band.kernels.spec import Spec

_MAX_UNIT = const(4095)
_MAX_WIDTH = const(512)
_ZERO_WEIGHT = const(128)
_ZERO_BIAS = const(1 << 28)


class Dense:
    TAKES = ("bytes", "units")
    GIVES = "units"

    def __init__(self, spec: "Spec") -> None:
        shift = spec.number("shift", 0, 24)
        self._biases = spec.table("biases", "I", below=2 * _ZERO_BIAS)
        units, width = len(self._biases), spec.inputs
        spec.require(units and max(units, width) <= _MAX_WIDTH, "a width out of range")
        self._weights = spec.table("weights", "B", (units + 7) // 8 * 8 * width)
        self.output, self._shape = words(units), array("H", (width, units, shift))

    def run(self, inputs: "Table") -> "Table":
        _dense(0, 0, inputs, self._weights, self._biases, self.output, self._shape)
        return self.output


@micropython.viper
def _dense(
    at: int,
    value: int,
    inputs: ptr16,
    weights: ptr8,
    biases: ptr32,
    units: ptr16,
    shape: ptr16,
) -> object:
    """unit = (sum((weight - 128) * input) + bias - 2^28) >> shift, within 0..4095: a ReLU.

    Eight units share each pass over the inputs, and the 128 comes off once for all. At most 512
    inputs of at most 4095 meet weights of at most 255, so with a bias under 2^29 every partial sum
    is within +-2^30.
    """
    sum0 = sum1 = sum2 = sum3 = sum4 = sum5 = sum6 = sum7 = offset = 0
    width = shape[0]
    for unit in range(shape[1]):
        if not unit & 7:
            sum0 = sum1 = sum2 = sum3 = sum4 = sum5 = sum6 = sum7 = offset = index = 0
            while index < width:
                value = inputs[index]
                offset += value
                sum0 = weights[at] * value + sum0
                sum1 = weights[at + 1] * value + sum1
                sum2 = weights[at + 2] * value + sum2
                sum3 = weights[at + 3] * value + sum3
                sum4 = weights[at + 4] * value + sum4
                sum5 = weights[at + 5] * value + sum5
                sum6 = weights[at + 6] * value + sum6
                sum7 = weights[at + 7] * value + sum7
                at += 8
                index += 1
        value = (sum0 - _ZERO_WEIGHT * offset + biases[unit] - _ZERO_BIAS) >> shape[2]
        units[unit] = 0 if value < 0 else _MAX_UNIT if value > _MAX_UNIT else value
        sum0, sum1 = sum1, sum2
        sum2, sum3 = sum3, sum4
        sum4, sum5 = sum5, sum6
        sum6 = sum7
