"""Mahalanobis distance to the expected curves of movements, point by point or under DTW."""

from array import array

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr16, ptr32
    from band.kernels.spec import Spec

_POINT_WORDS = const(18)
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
        for at in range(0, len(points), 9):
            spec.require(max(points[at : at + 3]) <= _MAX_MEAN, "means out of range")
        self.ends = spec.table("ends", "H", below=len(instants) + 1)
        spec.require(
            0 < len(self.ends) <= 64 and self.ends[-1] == len(instants), "ends out of range"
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
            gravity = _warp(inputs, points, instants, row, n, 0, first, count, band)
            body = _warp(inputs, points, instants, row, n, 1, first, count, band)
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
            body = min((ratio_q12 - 8192 + (1 << 24) // ratio_q12) >> 3, 1 << 17) * count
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
        point = (first + i) * _POINT_WORDS + 9 * part
        j = i - band if i > band else 0
        stop = i + band + 1 if i + band < count else count
        diagonal = row[j - 1] if j else _FAR if i else 0
        total = _FAR
        while j < stop:
            t = base + instants[first + j]
            x = window[t] - points[point]
            y = window[t + n] - points[point + 1]
            z = window[t + n + n] - points[point + 2]
            z *= points[point + 8] - _ZERO_WHITENING
            z += x * (points[point + 6] - _ZERO_WHITENING) + y * (
                points[point + 7] - _ZERO_WHITENING
            )
            y = x * (points[point + 4] - _ZERO_WHITENING) + y * (
                points[point + 5] - _ZERO_WHITENING
            )
            x = (x * (points[point + 3] - _ZERO_WHITENING) + 2048) >> 12
            y = (y + 2048) >> 12
            z = (z + 2048) >> 12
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
