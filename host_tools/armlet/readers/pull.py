"""The steady pull in three columns, and how far movement may have taken it from 1 g.

Over half a second most movement averages out, and gravity stays. The bounds here are those of real
recordings, from sitting still to jumping jacks.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from armlet_export.arithmetic import Array

_USUAL_RATE_HZ = 50
# The pull in g. At rest only a sensor's calibration moves it, and any exercise adds a little.
_AT_REST_G = (0.85, 1.2)
_IN_EXERCISE_G = (0.7, 1.6)
# A fast arm also pulls outward: at each swing, or, as in jumping jacks, all the time.
_MOST_SWUNG_G, _MOST_WHIRLED_G = 2.0, 4.5
# Where one kind of movement ends and the next begins, in the ratios that `Pull` describes.
_STILL_SHAKE, _FEWEST_STILL = 0.04, 3
_TURNING_UNREST, _MOVING_UNREST = 0.15, 0.05
_NOISE_STEP = 1.3  # white noise has the root of 2
_GENTLE_SHAKE, _GENTLE_UNREST, _STEADY_SPREAD = 0.25, 0.7, 0.2
_HARD_SHAKE, _HARD_UNREST = 0.45, 0.4
_SWINGING_LEAN, _SWINGING_SPREAD = (0.5, 0.8), 0.6
_WHIRLING_SHAKE, _WHIRLING_FLOOR = 0.6, 0.58
_FLAILING_SHAKE, _FLAILING_LEAN, _FITFUL_UNREST = 0.65, 0.6, 2.1
_SPREAD_PER_SHAKE, _MOST_SPREAD, _MOST_UNREST = 5, 2.5, 6
# How far from 1 g the pull usually is.
_CALIBRATION_G, _MISS_PER_UNREST_G = 0.04, 0.1


def stretches(values: Array, rate_hz: float | None, count: int = 400) -> list[Array]:
    """Up to `count` half seconds, spread over `values`."""
    values = values[np.isfinite(values).all(axis=1)]
    length = max(min(round((rate_hz or _USUAL_RATE_HZ) / 2), len(values)), 1)
    starts = np.unique(np.linspace(0, len(values) // length - 1, count).astype(int)) * length
    return [values[start : start + length].copy() for start in starts if len(values)]


@dataclass(frozen=True)
class Pull:
    """`size` and `size_at_rest` are in the file's own numbers. The rest are ratios."""

    size: float
    """Of the mean of a usual half second."""
    size_at_rest: float | None
    """The same, of the half seconds without movement, if there are some."""
    spread: float
    """How much that size differs between half seconds."""
    shake: float
    """How far samples stray from the mean of their half second."""
    unrest: float
    """How much the size of single samples varies. Merely turning a sensor leaves it at 0."""
    floor: float
    """How much is left in the lightest tenth of the samples."""
    lean: float
    """How much is left in the mean of everything: 1 if it points one way, 0 if it averages out."""
    step: float = 0
    """How far a sample lies from the next."""

    @classmethod
    def of(cls, parts: list[Array], zero: float = 0.0) -> Self:
        # Loggers write zeros while a sensor is off.
        parts = [part.astype(float) - zero for part in parts if part.any()]
        means = np.array([part.mean(axis=0) for part in parts]).reshape(-1, 3)
        pulls = _sizes(means)
        if not parts or not (size := float(np.median(pulls))):
            return cls(0, None, 0, 0, 0, 0, 0)
        samples = _sizes(np.concatenate(parts))
        light, usual, heavy = np.quantile(samples, [0.1, 0.5, 0.9])
        if size < light and heavy - light < _TURNING_UNREST * usual:
            # Turned so fast that half a second blurs it, but not shaken: each sample is the pull.
            return cls(float(usual), None, 0, 0, float((heavy - light) / usual), 1, 0)
        shakes = np.array([_sizes(p - mean).mean() for p, mean in zip(parts, means, strict=True)])
        steps = [_sizes(np.diff(part, axis=0)).sum() / max(len(part) - 1, 1) for part in parts]
        still = pulls[shakes < _STILL_SHAKE * pulls]
        return cls(
            size=size,
            size_at_rest=float(np.median(still)) if len(still) >= _FEWEST_STILL else None,
            spread=float(np.ptp(np.quantile(pulls, [0.25, 0.75])) / size),
            shake=float(np.median(shakes) / size),
            unrest=float((heavy - light) / size),
            floor=float(light / size),
            lean=float(np.linalg.norm(means.mean(axis=0)) / samples.mean()),
            step=float(np.median(steps) / size),
        )

    @property
    def is_moving(self) -> bool:
        return self.unrest > _MOVING_UNREST

    @property
    def is_restless(self) -> bool:
        return self.unrest > _HARD_UNREST

    @property
    def is_hard(self) -> bool:
        return self.is_restless and self.shake > _HARD_SHAKE

    @property
    def is_erratic(self) -> bool:
        """Whether it jumps about as a gyroscope does: in bursts, or as noise upon its bias."""
        is_noise = self.is_hard and self.step > _NOISE_STEP * self.shake
        return is_noise or self.spread > _MOST_SPREAD or self.unrest > _MOST_UNREST

    @property
    def is_wild(self) -> bool:
        """Whether movement could have left this pull by itself. Gravity is seldom so buried."""
        flails = self.shake > _FLAILING_SHAKE and self.lean < _FLAILING_LEAN
        return flails or self.unrest > _FITFUL_UNREST

    @property
    def is_steady(self) -> bool:
        """Whether it keeps its size, whichever way it points."""
        is_gentle = self.shake < _GENTLE_SHAKE and self.unrest < _GENTLE_UNREST
        return self.size > 0 and is_gentle and self.spread < _STEADY_SPREAD

    @property
    def drifts(self) -> bool:
        """Whether its size changes with no movement to explain that, as angles do."""
        return self.spread > _STEADY_SPREAD + _SPREAD_PER_SHAKE * self.shake

    @property
    def bounds_g(self) -> tuple[float, float]:
        """What `size` can be in g, if this is gravity with so much movement."""
        least, most = (
            float(np.interp(self.unrest, (0, 1), ends))
            for ends in zip(_AT_REST_G, _IN_EXERCISE_G, strict=True)
        )
        swings = self.is_hard and _SWINGING_LEAN[0] < self.lean < _SWINGING_LEAN[1]
        if swings and self.floor > _WHIRLING_FLOOR and self.shake > _WHIRLING_SHAKE:
            return least, _MOST_WHIRLED_G
        if swings and self.spread > _SWINGING_SPREAD:
            return least, _MOST_SWUNG_G
        return least, most

    def fits(self, per_g: float) -> bool:
        least, most = self.bounds_g
        return least <= self.size / per_g <= most

    def miss(self, per_g: float) -> float:
        """How far `size` is from 1 g, where 1 is usual for so much movement."""
        return abs(self.size / per_g - 1) / (_CALIBRATION_G + _MISS_PER_UNREST_G * self.unrest)

    def fits_at_rest(self, per_g: float) -> bool:
        least, most = _AT_REST_G
        return self.size_at_rest is not None and least <= self.size_at_rest / per_g <= most


def _sizes(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=1))
