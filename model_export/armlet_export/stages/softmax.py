"""Logits to probabilities."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from armlet_export.arithmetic import (
    DECAY_LENGTH,
    DECAY_ONE,
    DECAY_STEPS,
    SCORE_ONE,
    Array,
    decay_table,
)
from armlet_export.stages.base import Shape, WindowStage

_MAX_GAIN = 1 << 17


@dataclass(frozen=True, eq=False)
class Softmax(WindowStage):
    """score = exp(logit - highest logit), as a share of all labels' in Q14."""

    takes = ("units",)
    gives = "scores"

    decay: Array
    gain: int
    """Entries of `decay` for each step of a logit, in Q8."""

    @classmethod
    def for_step(cls, step: float) -> Self:
        return cls(decay_table(), int(np.clip(round(step * DECAY_STEPS * 256), 1, _MAX_GAIN)))

    def check(self, shape: Shape) -> int:
        self.require_number("gain", 1, _MAX_GAIN)
        self.require_table("decay", "H", DECAY_LENGTH)
        self.require(self.decay[0] == self.decay.max() == DECAY_ONE, "a decay out of range")
        return shape.inputs

    def run(self, inputs: Array) -> Array:
        behind = inputs.max(axis=1, keepdims=True) - inputs
        index = np.minimum((behind * self.gain + 255) >> 8, DECAY_LENGTH - 1)
        weights = self.decay[index].astype(np.int64)
        return np.asarray(weights * SCORE_ONE // weights.sum(axis=1, keepdims=True))
