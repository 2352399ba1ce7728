"""The ten features of Bisio et al."""

import micropython
from micropython import const

from band.kernels.buffers import words
from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr16
    from band.kernels.spec import Spec

# 0.75 m/s2 is 1.6 codes, and zero g is code 31.5.
_PEAK_BELOW = const(30)
_PEAK_ABOVE = const(33)


class Ten:
    TAKES = ("codes",)
    GIVES = "features"

    def __init__(self, spec: "Spec") -> None:
        self._n = spec.window_samples
        self.output = words(10)

    def run(self, inputs: "Table") -> "Table":
        _ten(inputs, self._n, self.output)
        return self.output


@micropython.viper
def _ten(window: ptr16, n: int, features: ptr16) -> object:
    """For each axis: mean (Q8), sample deviation (Q8), peaks (Q4). Then sqrt(sum of variances).

    With n <= 512 codes under 64, n * squares and total^2 are under 2^30, and the scatter
    between them is under 2^28. It is divided in two steps so that its Q8 form is never held.
    """
    pairs = n * (n - 1)
    variances_q8 = 0
    for axis in range(3):
        t = axis * n
        stop = t + n
        last = window[t]
        slope = 0
        total = 0
        squares = 0
        peaks = 0
        while t < stop:
            code = window[t]
            total += code
            squares += code * code
            step = code - last
            if step * slope < 0 and (last < _PEAK_BELOW or last > _PEAK_ABOVE):
                peaks += 1
            slope = step
            last = code
            t += 1
        scatter = n * squares - total * total
        whole = scatter // pairs
        variance_q8 = (whole << 8) + ((scatter - whole * pairs) << 8) // pairs
        variances_q8 += variance_q8
        features[3 * axis] = (total << 8) // n
        features[3 * axis + 1] = int(isqrt(variance_q8 << 8))
        features[3 * axis + 2] = peaks << 4
    features[9] = int(isqrt(variances_q8 << 8))
