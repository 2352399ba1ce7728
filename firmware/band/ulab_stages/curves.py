"""The Mahalanobis distances in ulab. The warping of their costs stays a loop."""

from micropython import const
from ulab import numpy as np

from band.stages import curves

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band.hints import Table
    from band.kernels.spec import Spec

_PART_WORDS = const(9)
_ZERO_WHITENING = const(1 << 15)
_MAX_COST = const((1 << 18) - 1)
_FAR = const(1 << 29)


class Curves(curves.Curves):
    def __init__(self, spec: "Spec") -> None:
        super().__init__(spec)
        self._table = np.frombuffer(self.points, dtype=np.uint16).reshape(
            (len(self.instants), 2 * _PART_WORDS)
        )
        self._masks, first = [], 0
        for end in self.ends:
            mask = np.zeros(self.n, dtype=np.bool)
            for at in range(first, end):
                mask[self.instants[at]] = True
            self._masks.append(mask)
            first = end

    def run(self, inputs: "Table") -> "Table":
        window, first = np.frombuffer(inputs, dtype=np.uint16).reshape((6, self.n)), 0
        for curve, end in enumerate(self.ends):
            seen = [window[channel][self._masks[curve]] * 1.0 for channel in range(6)]
            gravity = self._total(seen[:3], self._table[first:end, :_PART_WORDS])
            body = self._total(seen[3:], self._table[first:end, _PART_WORDS:])
            self.output[curve] = self.combine(gravity, body, end - first)
            first = end
        return self.output

    def _total(self, seen: "list[Any]", points: "Any") -> int:
        """The cheapest path's cost in Q8. Each diagonal of the band is one sweep of the arrays."""
        count = len(points)
        band = min(self.band, count - 1)
        means = [points[:, axis] for axis in range(3)]
        w = [
            (points[:, entry] - float(_ZERO_WHITENING)) / (1 << 14)
            for entry in range(3, _PART_WORDS)
        ]
        diagonals = []
        for shift in range(-band, band + 1):
            low, high = max(-shift, 0), min(count - shift, count)
            x, y, z = (seen[a][low + shift : high + shift] - means[a][low:high] for a in range(3))
            a, b, c, d, e, f = (entry[low:high] for entry in w)
            x, y, z = a * x, b * x + c * y, d * x + e * y + f * z
            diagonals.append(np.minimum(x * x + y * y + z * z, float(_MAX_COST)))
        if not band:
            return round(np.sum(diagonals[0]))
        return _cheapest([list(map(round, costs)) for costs in diagonals], count, band)

    def is_close(self, expected: "Table") -> bool:
        return all(abs(a - b) <= 16 + b // 64 for a, b in zip(self.output, expected))


def _cheapest(diagonals: list[list[int]], count: int, band: int) -> int:
    row = [_FAR] * count
    for i in range(count):
        start = max(i - band, 0)
        corner = row[start - 1] if start else _FAR if i else 0
        total = _FAR
        for j in range(start, min(i + band + 1, count)):
            total = min(total, corner, row[j]) + diagonals[j - i + band][min(i, j)]
            corner, row[j] = row[j], total
    return row[-1]
