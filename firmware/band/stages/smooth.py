"""The filter in front of the broad features."""

from array import array

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16, ptr32
    from band.kernels.spec import Spec

_MAX_CODE = const(63)
_ZERO_G_Q2 = const(126)
# Places in the history, which starts with each axis's latest even sample.
_ODD = const(3)
_MAGNITUDE = const(6)
_PRIMED = const(7)
_ROW = const(8)
_FIRST = const(9)  # passed here, as one more argument would make `push` allocate its frame


class Smooth:
    TAKES = ("samples",)
    GIVES = "smooth"
    IS_FINITE = True  # it remembers two samples, so a constant signal gives a constant window

    def __init__(self, spec: "Spec") -> None:
        spec.stride = 2
        self._history = array("I", range(_FIRST + 1))
        self._history[_ROW] = spec.window_samples // 2
        self.output = words(5 * self._history[_ROW])

    def reset(self) -> None:
        self._history[_PRIMED] = 0

    def push(self, samples: "Table", first: int, count: int, at: int) -> None:
        self._history[_FIRST] = first
        _smooth(at, self.output, samples, self._history, count)


@micropython.viper
def _smooth(t: int, window: ptr16, samples: ptr8, history: ptr32, count: int) -> object:
    """Five rows with a value for each odd t, from codes c that are limited to 63.

    x, y, z = c[t] + 2 c[t-1] + c[t-2], in Q2, at most 252. c[-1] is taken as c[0].
    magnitude = floor |(x, y, z) - 126|, in Q2, at most 218.
    jerk = the sum over the axes of |c[t] - c[t-1]| + |c[t-1] - c[t-2]|, at most 378.
    """
    n = history[_ROW]
    start = t
    stop = t + count
    jerks = 4 * n
    for axis in range(3):
        source = 3 * history[_FIRST] + axis
        row = axis * n
        even = history[axis]
        odd = history[axis + _ODD] if history[_PRIMED] else samples[source]
        if odd > _MAX_CODE:
            odd = _MAX_CODE
        kept = -1 if axis else 0  # the first axis starts each jerk afresh
        t = start
        while t < stop:
            code = samples[source]
            if code > _MAX_CODE:
                code = _MAX_CODE
            if t & 1:
                window[(t >> 1) + row] = code + even + even + odd
                jerk = code - even if code > even else even - code
                jerk += odd - even if odd > even else even - odd
                at = (t >> 1) + jerks
                window[at] = (window[at] & kept) + jerk
                odd = code
            else:
                even = code
            source += 3
            t += 1
        history[axis] = even
        history[axis + _ODD] = odd
    history[_PRIMED] = 1

    magnitude = history[_MAGNITUDE]
    t = start >> 1
    stop >>= 1
    while t < stop:
        x = window[t] - _ZERO_G_Q2
        y = window[t + n] - _ZERO_G_Q2
        z = window[t + n + n] - _ZERO_G_Q2
        squares = x * x + y * y + z * z
        # The last root is near this one, so Newton's method needs a step or two.
        magnitude = (squares // (magnitude + 1) + magnitude + 1) >> 1
        while magnitude * magnitude > squares:
            magnitude = (squares // magnitude + magnitude) >> 1
        window[t + n + n + n] = magnitude
        t += 1
    history[_MAGNITUDE] = magnitude
