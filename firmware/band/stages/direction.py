"""DTW within the family of labels that an earlier stage has picked."""

import micropython
from micropython import const

from band.kernels.buffers import words
from band.kernels.templates import Templates

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16
    from band.kernels.spec import Spec


class Direction:
    TAKES = ("scores",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        self._templates, self._window = Templates(spec), spec.window
        labels = len(self._templates.nearness)
        families = self._families = spec.table("families", "B", labels)
        spec.require(set(families) == set(range(spec.inputs)), "families out of range")
        self._sizes = bytearray(list(families).count(family) for family in range(spec.inputs))
        shared = {label for label in range(labels) if self._sizes[families[label]] > 1}
        spec.require(set(self._templates.owners) == shared, "a label with no template")
        self.output = words(labels)

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        picked = 0
        for family in range(len(inputs)):
            if inputs[family] > inputs[picked]:
                picked = family
        if self._sizes[picked] > 1:
            self._templates.measure(self._window, self._families, picked)
        else:
            picked = -1
        scores = self.output
        _divide(inputs, scores, self._families, self._templates.nearness, len(scores), picked)
        return scores


@micropython.viper
def _divide(
    inputs: ptr16, scores: ptr16, families: ptr8, nearness: ptr16, labels: int, picked: int
) -> object:
    """score = its family's, times its Q8 nearness if the family is the picked one."""
    for label in range(labels):
        family = families[label]
        scores[label] = (
            inputs[family] * nearness[label] >> 8 if family == picked else inputs[family]
        )
