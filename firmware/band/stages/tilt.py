"""The tilt angle and the turned accelerations of Fuentes et al., eq. 1 to 3."""

import micropython
from micropython import const

from band.kernels.buffers import words
from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16
    from band.kernels.spec import Spec

_MAX_CODE = const(63)
_MIDDLE = const(8192)
_RIGHT_ANGLE_Q12 = const(6434)
# The arctangent's coefficients, by power, in Q14.
_ATAN_1 = const(16371)
_ATAN_3 = const(-5262)
_ATAN_5 = const(2397)
_ATAN_7 = const(-639)


class Tilt:
    TAKES = ("samples",)
    GIVES = "tilt"

    def __init__(self, spec: "Spec") -> None:
        self._vertical = spec.number("vertical", 0, 2)
        self._n = spec.window_samples
        self.output = words(5 * self._n)

    def reset(self) -> None:
        """There is no history to forget."""

    @micropython.native
    def push(self, samples: "Table", first: int, count: int, at: int) -> None:
        _tilt(samples, self.output, self._n, 3 * first, count, at, self._vertical)


@micropython.viper
def _tilt(
    samples: ptr8, window: ptr16, n: int, source: int, count: int, at: int, vertical: int
) -> object:
    """Five rows, each within 8192 +- 6880, from X, Y and Z in half codes, with Y the vertical axis.

    theta = atan2(X, level), Q12, where level = |(Y, Z)| and whole = |(X, Y, Z)|
    forward = X cos(theta) + Z sin(theta) = X (level + Z) / whole, Q5
    vertical = X Z / level + X^2 / whole + level, Q5: eq. 3 as printed, with psi = atan2(Y, Z)
    Y and Z, Q5

    X, Y and Z are odd, so no root is zero, and at most 63, so nothing here reaches 2^29.
    The arctangent is an odd polynomial in Q14, good to 0.0003 for a ratio in 0..1.
    """
    for t in range(at, at + count):
        x = samples[source + (0 if vertical else 1)]
        y = samples[source + vertical]
        z = samples[source + (1 if vertical == 2 else 2)]
        source += 3
        x = x + x - _MAX_CODE if x < _MAX_CODE else _MAX_CODE
        y = y + y - _MAX_CODE if y < _MAX_CODE else _MAX_CODE
        z = z + z - _MAX_CODE if z < _MAX_CODE else _MAX_CODE
        level = int(isqrt((y * y + z * z) << 12))
        whole = int(isqrt((x * x + y * y + z * z) << 12))
        side = (x if x > 0 else 0 - x) << 6
        ratio = (level << 14) // side if side > level else (side << 14) // level
        square = ratio * ratio >> 14
        series = _ATAN_5 + (square * _ATAN_7 >> 14)
        series = (series * square >> 14) + _ATAN_3
        series = (series * square >> 14) + _ATAN_1
        angle = (ratio * series + (1 << 15)) >> 16
        if side > level:
            angle = _RIGHT_ANGLE_Q12 - angle
        window[t] = _MIDDLE + angle if x > 0 else _MIDDLE - angle
        window[n + t] = _MIDDLE + ((x * (level + z * 64) * 64 // whole + 1) >> 1)
        upward = x * z * 4096 // level + x * x * 4096 // whole + level
        window[2 * n + t] = _MIDDLE + ((upward + 1) >> 1)
        window[3 * n + t] = _MIDDLE + 32 * y
        window[4 * n + t] = _MIDDLE + 32 * z
