"""The nearest template under dynamic time warping."""

import micropython
from micropython import const

from band.kernels.buffers import words
from band.kernels.templates import Templates

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr16
    from band.kernels.spec import Spec


class Dtw:
    TAKES = ("codes",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        self.templates = Templates(spec)
        labels = len(self.templates.nearness)
        spec.require(len(set(self.templates.owners)) == labels, "a label with no template")
        self._one_family = bytearray(labels)
        self.output = words(labels)

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        self.templates.measure(inputs, self._one_family, 0)
        _share(self.templates.nearness, self.output, len(self.output))
        return self.output


@micropython.viper
def _share(nearness: ptr16, scores: ptr16, labels: int) -> object:
    """score = nearness / the sum of them, in Q14. One is 256, and none is more."""
    total = 0
    for label in range(labels):
        total += nearness[label]
    for label in range(labels):
        scores[label] = (nearness[label] << 14) // total
