"""Dynamic time warping in a band, over whole batches at once, in integers or in floats."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from armlet_export.arithmetic import Array

RowCosts: TypeAlias = Callable[[int, slice], Array]
"""Given a row and a slice of columns, those cells' costs: (column, ...) for any batch."""

_FAR = 1 << 29  # stands for a cell outside the band; no path costs this much


def cheapest_path(costs: RowCosts, rows: int, columns: int, band: int) -> Array:
    """The least total cost from the first cell to the last, by steps right, down or both.

    Only cells with |row - column| <= `band` are used. It is widened to reach the last cell.
    """
    for _, totals in _accumulate(costs, rows, columns, band):
        last = totals
    return last[-1]


def alignment(costs: RowCosts, rows: int, columns: int, band: int) -> Array:
    """The cells (row, column) of the cheapest path, for costs with no batch."""
    totals = np.full((rows + 1, columns + 1), np.inf)
    for row, (cells, values) in enumerate(_accumulate(costs, rows, columns, band), 1):
        totals[row, 1:][cells] = values
    path = [(rows, columns)]
    while path[-1] != (1, 1):
        i, j = path[-1]
        path.append(min((i - 1, j - 1), (i - 1, j), (i, j - 1), key=totals.__getitem__))
    return np.array(path[::-1]) - 1


def euclidean(a: Array, b: Array, root: Callable[[Array], Array] = np.sqrt) -> RowCosts:
    """Distances between the samples of `a` and `b`, each (time, axis, ...)."""

    def costs(row: int, columns: slice) -> Array:
        squares = sum((b[columns, axis] - a[row, axis]) ** 2 for axis in range(a.shape[1]))
        return root(np.asarray(squares))

    return costs


def distance(a: Array, b: Array, band: int) -> float:
    """The float reference: the DTW distance of two signals (time, axis), of any lengths."""
    return float(cheapest_path(euclidean(a.astype(float), b.astype(float)), len(a), len(b), band))


def _accumulate(
    costs: RowCosts, rows: int, columns: int, band: int
) -> Iterator[tuple[slice, Array]]:
    """Each row's cells, and the least total cost of reaching each.

    A path enters the row at some column k and then runs right, so with the row's running cost C,
    total[j] = C[j] + the least, over k <= j, of (above[k] - C[k - 1]). That needs no loop.
    """
    band = max(band, abs(rows - columns))
    for row in range(rows):
        cells = slice(max(row - band, 0), min(row + band + 1, columns))
        cost = costs(row, cells)
        if row == 0:
            previous = np.full((columns + 1, *cost.shape[1:]), _FAR, cost.dtype)  # one to the right
            previous[0] = 0
        running = np.cumsum(cost, axis=0, dtype=cost.dtype)
        above = np.minimum(previous[cells], previous[1:][cells])
        totals = running + np.minimum.accumulate(above - running + cost, axis=0)
        previous[0], previous[1:][cells] = _FAR, totals
        yield cells, totals
