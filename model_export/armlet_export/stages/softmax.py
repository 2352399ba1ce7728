"""Logits to probabilities."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from armlet_export.arithmetic import SCORE_ONE, Array
from armlet_export.stages.base import Shape, WindowStage

_MAX_GAIN = 1 << 17
_LEAST_POWER = 15 << 8


@dataclass(frozen=True, eq=False)
class Softmax(WindowStage):
    """score = exp(logit - highest logit), as a share of all labels' in Q14."""

    takes = ("units",)
    gives = "scores"

    gain: int
    """Halvings of a score for each step of a logit, in Q16."""

    @classmethod
    def for_step(cls, step: float) -> Self:
        return cls(int(np.clip(round(step / np.log(2) * 65536), 1, _MAX_GAIN)))

    def check(self, shape: Shape) -> int:
        self.require_number("gain", 1, _MAX_GAIN)
        return shape.inputs

    def run(self, inputs: Array) -> Array:
        behind = (inputs.max(axis=1, keepdims=True) - inputs).astype(np.int64)
        power = (behind * self.gain + 255) >> 8
        fraction = power & 255
        weights = 32768 - (fraction * (172 - (44 * fraction >> 8)) >> 1)
        weights = np.where(power < _LEAST_POWER, weights >> np.minimum(power >> 8, 15), 0)
        return np.asarray(weights * SCORE_ONE // weights.sum(axis=1, keepdims=True))
