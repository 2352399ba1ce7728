"""The open-set rule of Bruno et al.: the nearest curve that is under its threshold, or unknown."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from armlet_export.arithmetic import INTEGER, MAX_LABELS, SCORE_ONE, Arithmetic, Array
from armlet_export.stages.base import Shape, WindowStage

_HALF_SCORE_Q8 = 16 << 8


@dataclass(frozen=True, eq=False)
class Nearest(WindowStage):
    """score = 16 / (16 + distance + offset) under the threshold, and else 0.

    The label `unknown` is an index among the curves' labels. It scores 1 when none of them does.
    """

    takes = ("distances",)
    gives = "scores"

    thresholds: Array
    offsets: Array
    """A handicap for a broad curve, which is near to everything."""
    unknown: int

    def check(self, shape: Shape) -> int:
        self.require(shape.inputs < MAX_LABELS, "too many curves")
        self.require_number("unknown", 0, shape.inputs)
        self.require_table("thresholds", "H", shape.inputs)
        self.require_table("offsets", "H", shape.inputs)
        return shape.inputs + 1

    def run(self, inputs: Array, arithmetic: Arithmetic = INTEGER) -> Array:
        # Distances are rounded to the nearest step, so a half step puts a float on the same side.
        under = inputs + 0.5 < self.thresholds
        sums = _HALF_SCORE_Q8 + inputs + self.offsets
        scores = under * arithmetic.divide(np.array(SCORE_ONE * _HALF_SCORE_Q8), sums)
        return np.insert(scores, self.unknown, SCORE_ONE * ~under.any(axis=1), axis=1)

    def evidence(self, scores: Array, window_samples: int, hop_samples: int) -> Array:
        """A movement matches only as it passes, so each moment goes to the best match around it."""
        known = scores * (np.arange(scores.shape[1]) != self.unknown)
        if not known.any():
            return scores
        reach = window_samples // hop_samples // 2
        around = sliding_window_view(np.pad(known, ((reach, reach), (0, 0))), 2 * reach + 1, axis=0)
        best = around.max(axis=-1)
        return best * (best == best.max(axis=1, keepdims=True))
