"""Windows of samples that stand for labels, and how near another window is to each under DTW."""

from array import array

import micropython
from micropython import const

from band.kernels.buffers import words
from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16, ptr32
    from band.kernels.spec import Spec

_MAX_CODE = const(63)
_MIDDLE_CODE = const(32)
_ROOTS = const(1024)
_FAR = const(1 << 29)  # no path costs this much: it has under 1024 cells of at most 872


class Templates:
    """Measures a window's `nearness` to each label.

    That is 256 for the nearest, and falls to 0 for a label that is a quarter farther away. So a
    template is skipped or abandoned as soon as it must be that far behind the best so far.
    """

    def __init__(self, spec: "Spec") -> None:
        spec.require(spec.signal == "codes", "no window of codes")
        n = self._n = spec.window_samples
        labels = spec.label_count()
        self._band = spec.number("band", 0, n)
        self._centred = spec.number("centred", 0, 1)
        self.owners = spec.table("owners", "B", below=labels)
        spec.require(0 < len(self.owners) < 256, "owners out of range")
        self._templates = spec.table("templates", "B", 3 * n * len(self.owners), _MAX_CODE + 1)
        self._roots = bytearray(_ROOTS)
        for square in range(_ROOTS):
            self._roots[square] = min((isqrt(square << 8) + 1) >> 1, 255)
        self._samples = bytearray(3 * n + 6)  # then each axis's lowest and highest code
        self._row = array("I", range(n))
        self._bounds = array("I", range(n + 1))
        self._distances = array("I", range(labels))
        self._first = 0
        self.nearness = words(labels)

    @micropython.native
    def measure(self, window: "Table", families: "Table", family: int) -> None:
        """Fill `nearness` for the labels that `families` puts in `family`; the rest get 0."""
        distances, owners = self._distances, self.owners
        first, best = self._first, _FAR
        _take(window, self._samples, self._n, self._centred)
        for label in range(len(distances)):
            distances[label] = _FAR
        for turn in range(len(owners)):
            index = (first + turn) % len(owners)  # the last winner is likely to set a tight limit
            label = owners[index]
            if families[label] == family:
                found = self.distance(index, min(best + (best >> 2) + 1, distances[label]))
                distances[label] = min(found, distances[label])
                if found < best:
                    best, self._first = found, index
        _nearness(distances, self.nearness, len(distances), best)

    @micropython.native
    def distance(self, index: int, limit: int) -> int:
        """From the last window measured to a template, in Q3; 2^29 if sure to reach `limit`."""
        n, samples, bounds = self._n, self._samples, self._bounds
        start = 3 * n * index
        _bound(samples, self._templates, self._roots, bounds, start, n)
        if bounds[0] >= limit:
            return _FAR
        return _warp(
            samples, self._row, self._roots, self._templates, bounds, start, n, self._band, limit
        )


@micropython.viper
def _take(window: ptr16, samples: ptr8, n: int, centred: int) -> object:
    """samples[t][axis] = window[axis][t], with the mean moved to 32 if `centred`; then the box."""
    for axis in range(3):
        total = n >> 1
        for t in range(n):
            total += window[axis * n + t]
        shift = _MIDDLE_CODE - total // n if centred else 0
        low = _MAX_CODE
        high = 0
        for t in range(n):
            code = window[axis * n + t] + shift
            code = 0 if code < 0 else _MAX_CODE if code > _MAX_CODE else code
            samples[3 * t + axis] = code
            low = code if code < low else low
            high = code if code > high else high
        samples[3 * n + axis] = low
        samples[3 * n + 3 + axis] = high


@micropython.viper
def _bound(
    samples: ptr8, templates: ptr8, roots: ptr8, bounds: ptr32, start: int, n: int
) -> object:
    """bounds[i] = the least that the template's samples from i on can add to any path.

    Each is paired with some sample of the window, which is no nearer than the box around them all.
    """
    total = 0
    bounds[n] = 0
    i = n
    while i:
        i -= 1
        squares = 0
        for axis in range(3):
            code = templates[start + 3 * i + axis]
            low = samples[3 * n + axis]
            high = samples[3 * n + 3 + axis]
            outside = low - code if code < low else code - high if code > high else 0
            squares += outside * outside
        total += roots[squares] if squares < _ROOTS else roots[squares >> 4] << 2
        bounds[i] = total


@micropython.viper
def _warp(
    samples: ptr8,
    row: ptr32,
    roots: ptr8,
    templates: ptr8,
    bounds: ptr32,
    start: int,
    n: int,
    band: int,
    limit: int,
) -> int:
    """D[i][j] = |template[i] - sample[j]| + min(D[i-1][j], D[i][j-1], D[i-1][j-1]), in Q3.

    Only cells with |i - j| <= band are used, and one row is kept. Squares add up to at most 11907;
    past the table of roots, the root of a sixteenth is taken four times.
    """
    for j in range(n):
        row[j] = _FAR
    for i in range(n):
        x = templates[start]
        y = templates[start + 1]
        z = templates[start + 2]
        start += 3
        j = i - band if i > band else 0
        stop = i + band + 1 if i + band < n else n
        diagonal = row[j - 1] if j else _FAR if i else 0
        total = _FAR
        least = _FAR
        at = 3 * j
        while j < stop:
            if diagonal < total:
                total = diagonal
            diagonal = row[j]
            if diagonal < total:
                total = diagonal
            step = samples[at] - x
            squares = step * step
            step = samples[at + 1] - y
            squares += step * step
            step = samples[at + 2] - z
            squares += step * step
            total += roots[squares] if squares < _ROOTS else roots[squares >> 4] << 2
            row[j] = total
            if total < least:
                least = total
            at += 3
            j += 1
        if least + bounds[i + 1] >= limit:
            return _FAR
    return row[n - 1]


@micropython.viper
def _nearness(distances: ptr32, nearness: ptr16, labels: int, best: int) -> object:
    """256 (1 - (distance - best) / margin), or 0. The margin is under 2^18."""
    margin = (best >> 2) + 1
    for label in range(labels):
        ahead = best + margin - distances[label]
        nearness[label] = (ahead << 8) // margin if ahead > 0 else 0
