"""The filter for methods that want the samples as they came."""

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16
    from band.kernels.spec import Spec

_MAX_CODE = const(63)


class Codes:
    TAKES = ("samples",)
    GIVES = "codes"

    def __init__(self, spec: "Spec") -> None:
        self._n = spec.window_samples
        self.output = words(3 * self._n)

    def reset(self) -> None:
        """There is no history to forget."""

    @micropython.native
    def push(self, samples: "Table", first: int, count: int, at: int) -> None:
        _copy(samples, self.output, self._n, first, count, at)


@micropython.viper
def _copy(samples: ptr8, window: ptr16, n: int, first: int, count: int, at: int) -> object:
    """window[axis][at + t] = min(samples[first + t][axis], 63). Later bounds rest on the limit."""
    for axis in range(3):
        source = 3 * first + axis
        t = axis * n + at
        stop = t + count
        while t < stop:
            code = samples[source]
            window[t] = code if code < _MAX_CODE else _MAX_CODE
            source += 3
            t += 1
