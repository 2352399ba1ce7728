"""Standardised features, in 8 bits each or in 12."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.stages.base import Shape, WindowStage

MIDDLE = 128
STEPS_PER_DEVIATION = 32
FINE_MIDDLE = 2048
FINE_STEPS_PER_DEVIATION = 256
_GAIN_ONE = 1 << 12
_MAX_FEATURE = (1 << 14) - 1  # so that a 16-bit gain leaves the product under 2^30


@dataclass(frozen=True, eq=False)
class Scale(WindowStage):
    """byte = 128 + 32 (feature - mean) / deviation, which saturates at four deviations.

    If `fine`, 2048 + 256 (feature - mean) / deviation, which saturates at eight.
    """

    takes = ("features",)

    centres: Array
    gains: Array
    fine: int

    @property
    def gives(self) -> str:
        return "words" if self.fine else "bytes"

    @classmethod
    def fit(cls, features: Array) -> Self:
        """Scale by the mean and deviation of `features`. One that never varies is ignored."""
        deviations = features.std(axis=0)
        gains = _GAIN_ONE * STEPS_PER_DEVIATION / np.where(deviations > 0, deviations, np.inf)
        return cls(
            centres=np.rint(features.mean(axis=0)).astype(np.uint16),
            gains=np.rint(np.minimum(gains, 0xFFFF)).astype(np.uint16),
            fine=0,
        )

    def giving(self, forms: tuple[str, ...]) -> Self:
        """The same scaling, in the one of its two forms that the next stage takes."""
        return replace(self, fine=int("words" in forms))

    def check(self, shape: Shape) -> int:
        self.require_number("fine", 0, 1)
        self.require_table("centres", "H", shape.inputs)
        self.require_table("gains", "H", shape.inputs)
        self.require(self.centres.max() <= _MAX_FEATURE, "a centre out of range")
        return shape.inputs

    def run(self, inputs: Array) -> Array:
        step, middle = (_GAIN_ONE // 8, FINE_MIDDLE) if self.fine else (_GAIN_ONE, MIDDLE)
        scaled = (inputs.astype(np.int64) - self.centres) * self.gains + step // 2
        return np.asarray(np.clip(scaled // step + middle, 0, 2 * middle - 1))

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
