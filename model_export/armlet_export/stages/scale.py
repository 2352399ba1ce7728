"""Standardised features, one byte each."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.stages.base import Shape, Stage

MIDDLE = 128
STEPS_PER_DEVIATION = 32
_GAIN_ONE = 1 << 12
_MAX_FEATURE = (1 << 14) - 1  # so that a 16-bit gain leaves the product under 2^30


@dataclass(frozen=True, eq=False)
class Scale(Stage):
    """byte = 128 + 32 (feature - mean) / deviation, which saturates at four deviations."""

    takes = ("features",)
    gives = "bytes"

    centres: Array
    gains: Array

    @classmethod
    def fit(cls, features: Array) -> Self:
        """Scale by the mean and deviation of `features`. One that never varies is ignored."""
        deviations = features.std(axis=0)
        gains = _GAIN_ONE * STEPS_PER_DEVIATION / np.where(deviations > 0, deviations, np.inf)
        return cls(
            centres=np.rint(features.mean(axis=0)).astype(np.uint16),
            gains=np.rint(np.minimum(gains, 0xFFFF)).astype(np.uint16),
        )

    def check(self, shape: Shape) -> int:
        self.require_table("centres", "H", shape.inputs)
        self.require_table("gains", "H", shape.inputs)
        self.require(self.centres.max() <= _MAX_FEATURE, "a centre out of range")
        return shape.inputs

    def run(self, inputs: Array) -> Array:
        scaled = (inputs.astype(np.int64) - self.centres) * self.gains + _GAIN_ONE // 2
        return np.asarray(np.clip(scaled // _GAIN_ONE + MIDDLE, 0, 255))

    def standardise(self, features: Array) -> Array:
        """The float reference: `features` in deviations, neither rounded nor saturated."""
        centred = features.astype(float) - self.centres
        return np.asarray(centred * self.gains / (_GAIN_ONE * STEPS_PER_DEVIATION))


def to_deviations(scaled: Array) -> Array:
    """The band's bytes in the unit that classifiers are fitted in."""
    return (scaled.astype(np.float32) - MIDDLE) / STEPS_PER_DEVIATION


def to_bytes(deviations: Array) -> Array:
    """The inverse of `to_deviations`, unrounded."""
    return deviations * STEPS_PER_DEVIATION + MIDDLE
