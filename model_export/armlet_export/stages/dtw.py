"""The nearest template under dynamic time warping."""

from dataclasses import dataclass

import numpy as np

from armlet_export.arithmetic import INTEGER, SCORE_ONE, Arithmetic, Array
from armlet_export.stages.base import Shape, WindowStage
from armlet_export.stages.templates import Templates


@dataclass(frozen=True, eq=False)
class Dtw(Templates, WindowStage):
    """Each label's share of the nearness of all labels' templates, in Q14."""

    takes = ("codes",)
    gives = "scores"

    def check(self, shape: Shape) -> int:
        self.check_templates(shape)
        self.require(len(set(self.owners)) == self.labels, "a label with no template")
        return self.labels

    def run(self, inputs: Array, arithmetic: Arithmetic = INTEGER) -> Array:
        nearness = self.nearness(inputs, np.arange(self.labels), arithmetic)
        return arithmetic.divide(nearness * SCORE_ONE, nearness.sum(axis=1, keepdims=True))
