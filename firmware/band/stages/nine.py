"""The nine features of Fuentes et al."""

import micropython
from micropython import const

from band.kernels.buffers import words
from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr16
    from band.kernels.spec import Spec

_CHANNELS = const(5)
_VERTICAL = const(2)


class Nine:
    TAKES = ("tilt",)
    GIVES = "features"

    def __init__(self, spec: "Spec") -> None:
        self._n = spec.window_samples
        self.output = words(9)

    def run(self, inputs: "Table") -> "Table":
        _nine(inputs, self._n, self.output)
        return self.output


@micropython.viper
def _nine(window: ptr16, n: int, features: ptr16) -> object:
    """The deviation of each of five channels, then the range of all but the vertical.

    A channel spans under 2^14, so a square is under 2^28, and their mean under 2^26. The sum of
    n <= 512 of them would overflow, so their high and low bits are added apart.
    """
    next_range = _CHANNELS
    for channel in range(_CHANNELS):
        start = channel * n
        low = high = window[start]
        total = n >> 1
        for t in range(start, start + n):
            value = window[t]
            total += value
            low = value if value < low else low
            high = value if value > high else high
        centre = total // n
        upper = lower = 0
        for t in range(start, start + n):
            value = window[t] - centre
            upper += value * value >> 9
            lower += value * value & 511
        whole = upper // n
        variance = (whole << 9) + (((upper - whole * n) << 9) + lower) // n
        features[channel] = (int(isqrt(variance << 2)) + 1) >> 1
        if channel != _VERTICAL:
            features[next_range] = high - low
            next_range += 1
