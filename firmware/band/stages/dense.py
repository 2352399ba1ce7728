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
_GROUP = const(8)  # units that share a pass over the inputs
_REGISTER = const(0)  # passed for a parameter that is only there to get a register
# Places in `shape`.
_WIDTH = const(0)
_UNITS = const(1)
_SHIFT = const(2)


class Dense:
    TAKES = ("bytes", "units")
    GIVES = "units"

    def __init__(self, spec: "Spec") -> None:
        shift = spec.number("shift", 0, 24)
        self._biases = spec.table("biases", "I", below=2 * _ZERO_BIAS)
        units, width = len(self._biases), spec.inputs
        spec.require(units and max(units, width) <= _MAX_WIDTH, "a width out of range")
        self._weights = spec.table("weights", "B", (units + _GROUP - 1) // _GROUP * _GROUP * width)
        self.output, self._shape = words(units), array("H", (width, units, shift))

    def run(self, inputs: "Table") -> "Table":
        _dense(_REGISTER, _REGISTER, self._weights, inputs, self._biases, self.output, self._shape)
        return self.output


@micropython.viper
def _dense(
    at: int,
    value: int,
    weights: ptr8,
    inputs: ptr16,
    biases: ptr32,
    units: ptr16,
    shape: ptr16,
) -> object:
    """unit = (sum((weight - 128) * input) + bias - 2^28) >> shift, within 0..4095: a ReLU.

    Eight units share each pass over the inputs, and the 128 comes off once for all. At most 512
    inputs of at most 4095 meet weights of at most 255, so with a bias under 2^29 every partial sum
    is within +-2^30.

    `at` and `value` are local variables. They are parameters because viper keeps its first two in
    registers, which saves 13,000 instructions a decision of the default model on a Cortex-M4.
    """
    sum0 = sum1 = sum2 = sum3 = sum4 = sum5 = sum6 = sum7 = offset = at = 0
    width = shape[_WIDTH]
    for unit in range(shape[_UNITS]):
        if not unit & (_GROUP - 1):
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
                at += _GROUP
                index += 1
        level = (sum0 - _ZERO_WEIGHT * offset + biases[unit] - _ZERO_BIAS) >> shape[_SHIFT]
        units[unit] = 0 if level < 0 else _MAX_UNIT if level > _MAX_UNIT else level
        sum0, sum1 = sum1, sum2
        sum2, sum3 = sum3, sum4
        sum4, sum5 = sum5, sum6
        sum6 = sum7
