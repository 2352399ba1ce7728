"""The open-set rule of Bruno et al.: the nearest curve that is under its threshold, or unknown."""

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr16
    from band.kernels.spec import Spec

_SCORE_ONE = const(1 << 14)
_HALF_SCORE_Q8 = const(16 << 8)


class Nearest:
    TAKES = ("distances",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        self._unknown = spec.number("unknown", 0, spec.inputs)
        self._thresholds = spec.table("thresholds", "H", spec.inputs)
        self._offsets = spec.table("offsets", "H", spec.inputs)
        self.output = words(spec.inputs + 1)

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        _nearest(inputs, self.output, self._thresholds, self._offsets, len(inputs), self._unknown)
        return self.output


@micropython.viper
def _nearest(
    distances: ptr16, scores: ptr16, thresholds: ptr16, offsets: ptr16, curves: int, unknown: int
) -> object:
    """score = 16 / (16 + distance + offset) under the threshold, in Q14. With none, unknown."""
    scores[unknown] = _SCORE_ONE
    for curve in range(curves):
        score = 0
        if distances[curve] < thresholds[curve]:
            score = (
                _SCORE_ONE * _HALF_SCORE_Q8 // (_HALF_SCORE_Q8 + distances[curve] + offsets[curve])
            )
            scores[unknown] = 0
        scores[curve if curve < unknown else curve + 1] = score
