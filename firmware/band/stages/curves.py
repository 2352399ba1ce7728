"""Mahalanobis distance to the expected curves of movements, point by point or under DTW."""

from array import array

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr16, ptr32
    from band.kernels.spec import Spec

# A point has a part for gravity and one for body. Each is a mean, and then a lower triangle.
_XX = const(3)
_YX = const(4)
_YY = const(5)
_ZX = const(6)
_ZY = const(7)
_ZZ = const(8)
_PART_WORDS = const(9)
_POINT_WORDS = const(2 * _PART_WORDS)
_GRAVITY = const(0)
_BODY = const(1)
_MOST_CURVES = const(64)
_HALF_Q12 = const(1 << 11)
_MAX_MEAN = const(8191)
_ZERO_WHITENING = const(1 << 15)
_MAX_DEVIATION = const(2048)
_MAX_COST = const((1 << 18) - 1)
_FAR = const(1 << 29)


class Curves:
    TAKES = ("gravity",)
    GIVES = "distances"

    def __init__(self, spec: "Spec") -> None:
        n = self.n = spec.window_samples
        self.band = spec.number("band", 0, n)
        self._effort = spec.number("effort", 0, 1)
        instants = self.instants = spec.table("instants", "H", below=n)
        points = self.points = spec.table("points", "H", _POINT_WORDS * len(instants))
        for at in range(0, len(points), _PART_WORDS):
            spec.require(max(points[at : at + 3]) <= _MAX_MEAN, "means out of range")
        self.ends = spec.table("ends", "H", below=len(instants) + 1)
        spec.require(
            0 < len(self.ends) <= _MOST_CURVES and self.ends[-1] == len(instants),
            "ends out of range",
        )
        start = longest = 0
        for end in self.ends:
            spec.require(start < end, "ends out of range")
            for at in range(start + 1, end):
                spec.require(instants[at - 1] < instants[at], "instants out of range")
            start, longest = end, max(longest, end - start)
        self._row = array("I", range(longest))
        self.output = words(len(self.ends))

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        points, instants, row = self.points, self.instants, self._row
        n, band, first = self.n, self.band, 0
        for curve in range(len(self.ends)):
            count = self.ends[curve] - first
            gravity = _warp(inputs, points, instants, row, n, _GRAVITY, first, count, band)
            body = _warp(inputs, points, instants, row, n, _BODY, first, count, band)
            self.output[curve] = self.combine(gravity, body, count)
            first += count
        return self.output

    @micropython.native
    def combine(self, gravity: int, body: int, count: int) -> int:
        """The mean of two paths' costs over `count` instants, in Q8. Each is under 2^28.

        With `effort`, a body that is too calm counts as well as one that is too lively: its mean
        cost b becomes 2 (r + 1 / r - 2), where r = b + 1/16.
        """
        if self._effort:
            ratio_q12 = (min(body, (1 << 26) - 257) << 4) // count + 256
            body = min((ratio_q12 - (2 << 12) + (1 << 24) // ratio_q12) >> 3, 1 << 17) * count
        return min((gravity + body + count) // (2 * count), 0xFFFF)


@micropython.viper
def _warp(
    window: ptr16,
    points: ptr16,
    instants: ptr16,
    row: ptr32,
    n: int,
    part: int,
    first: int,
    count: int,
    band: int,
) -> int:
    """The cheapest path, with |i - j| <= band, of costs |W[i] (window[instant j] - mean[i])|^2, Q8.

    `part` is 0 for gravity and 1 for body. W is a lower triangle in Q18, within +-2^15, and the
    differences are within +-2^13, so three products are under 2^30. A cost is held under 2^18, and
    a path has under 2^10 cells.
    """
    base = 3 * part * n
    for j in range(count):
        row[j] = _FAR
    for i in range(count):
        point = (first + i) * _POINT_WORDS + _PART_WORDS * part
        j = i - band if i > band else 0
        stop = i + band + 1 if i + band < count else count
        diagonal = row[j - 1] if j else _FAR if i else 0
        total = _FAR
        while j < stop:
            t = base + instants[first + j]
            dx = window[t] - points[point]
            dy = window[t + n] - points[point + 1]
            dz = window[t + n + n] - points[point + 2]
            x = dx * (points[point + _XX] - _ZERO_WHITENING)
            y = dx * (points[point + _YX] - _ZERO_WHITENING)
            y += dy * (points[point + _YY] - _ZERO_WHITENING)
            z = dx * (points[point + _ZX] - _ZERO_WHITENING)
            z += dy * (points[point + _ZY] - _ZERO_WHITENING)
            z += dz * (points[point + _ZZ] - _ZERO_WHITENING)
            x = (x + _HALF_Q12) >> 12
            y = (y + _HALF_Q12) >> 12
            z = (z + _HALF_Q12) >> 12
            cost = _MAX_COST
            # The three are all within +-2048 if none of these sums has a higher bit.
            if not ((x + _MAX_DEVIATION) | (y + _MAX_DEVIATION) | (z + _MAX_DEVIATION)) >> 12:
                cost = (x * x + y * y + z * z + 8) >> 4
            if diagonal < total:
                total = diagonal
            diagonal = row[j]
            if diagonal < total:
                total = diagonal
            total += cost if cost < _MAX_COST else _MAX_COST
            row[j] = total
            j += 1
    return row[count - 1]
