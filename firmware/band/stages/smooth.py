"""The filter in front of the broad features."""

import micropython
from micropython import const

from band.spec import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Spec, Table, ptr8, ptr16

_MAX_CODE = const(63)
_ZERO_G_Q2 = const(126)
# In the history, after the last sample's three codes and the three before them.
_MAGNITUDE = const(6)
_PRIMED = const(7)


class Smooth:
    TAKES = ("samples",)
    GIVES = "smooth"

    def __init__(self, spec: "Spec") -> None:
        self._n = spec.window_samples
        self._history = bytearray(8)
        self.output = words(5 * self._n)

    def reset(self) -> None:
        self._history[_PRIMED] = 0

    @micropython.native
    def push(self, samples: "Table", first: int, count: int, at: int) -> None:
        _smooth(self._history, self.output, samples, self._n, first, count, at)


@micropython.viper
def _smooth(
    history: ptr8, window: ptr16, samples: ptr8, n: int, first: int, count: int, at: int
) -> object:
    """Five rows from codes c, which are limited to 63 and taken as constant before the first.

    x, y, z = c[t] + 2 c[t-1] + c[t-2], in Q2, at most 252.
    magnitude = floor |(x, y, z) - 126|, in Q2, at most 218.
    jerk = the sum over the axes of |c[t] - c[t-1]|, at most 189.
    """
    source = 3 * first
    for t in range(at, at + count):
        squares = 0
        jerk = 0
        for axis in range(3):
            code = samples[source + axis]
            if code > _MAX_CODE:
                code = _MAX_CODE
            if not history[_PRIMED]:
                history[axis] = code
                history[axis + 3] = code
            last = history[axis]
            value = code + last + last + history[axis + 3]
            history[axis + 3] = last
            history[axis] = code
            window[axis * n + t] = value
            value -= _ZERO_G_Q2
            squares += value * value
            jerk += code - last if code > last else last - code
        # The root is near the last one, so stepping to it beats working it out afresh.
        magnitude = history[_MAGNITUDE]
        while magnitude * magnitude <= squares:
            magnitude += 1
        while magnitude * magnitude > squares:
            magnitude -= 1
        history[_MAGNITUDE] = magnitude
        history[_PRIMED] = 1
        window[3 * n + t] = magnitude
        window[4 * n + t] = jerk
        source += 3
