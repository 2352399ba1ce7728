"""Mahalanobis distance to the expected curves of movements, point by point or under DTW."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from armlet_export.arithmetic import MAX_LABELS, Array
from armlet_export.stages.base import Shape, WindowStage
from armlet_export.stages.gravity import STEPS_PER_CODE, ZEROS
from armlet_export.warping import cheapest_path

STEPS_PER_DISTANCE = 256
MAX_DISTANCE = 0xFFFF
LEAST_EFFORT = 1 / 16
LEAST_VARIANCE = 1 / 12
"""In codes squared: the sensor's own rounding. It also keeps the whitening within 16 bits."""

_POINT_WORDS = 18
_MAX_COST = (1 << 18) - 1
_MAX_MEAN = (1 << 13) - 1
_ZERO_WHITENING = 1 << 15
_LOWER = np.tril_indices(3)


@dataclass(frozen=True)
class Curve:
    """One movement in floats: at each instant, gravity's and body's mean and covariance."""

    instants: Array
    """Rising indices into a window."""
    means: Array
    """(instant, gravity or body, axis), in codes."""
    covariances: Array
    """(instant, gravity or body, axis, axis)."""

    @property
    def whitening(self) -> Array:
        """Lower triangles W for which |W (x - mean)|^2 is the squared Mahalanobis distance."""
        return np.linalg.inv(np.linalg.cholesky(self.covariances))

    def distances(self, windows: Array, band: int, effort: bool) -> Array:
        """The float reference of `Curves`, on the gravity filter's (window, channel, time)."""
        gravity, body = self.parts(
            (windows[..., self.instants] - ZEROS[:, None]) / STEPS_PER_CODE, band
        )
        ratio = body + LEAST_EFFORT
        return (gravity + (2 * (ratio + 1 / ratio - 2) if effort else body)) / 2

    def parts(self, values: Array, band: int) -> Array:
        """Gravity's and body's mean squared distances, from (window, channel, instant) in codes."""
        whitening, seen = self.whitening, _by_instant(values)

        def costs(row: int, columns: slice) -> Array:
            deviations = whitening[row] @ (seen[columns] - self.means[row, ..., None])
            return np.minimum((deviations**2).sum(axis=2), _MAX_COST / STEPS_PER_DISTANCE)

        return cheapest_path(costs, len(seen), len(seen), band) / len(seen)


@dataclass(frozen=True, eq=False)
class Curves(WindowStage):
    """For each curve: the squared distance, averaged over its instants and both parts, in Q8.

    Gravity and body are warped apart, by at most `band` instants. With none, it is point by point.

    A distance cannot tell a still arm from a swinging one, as both stay within the swing's spread.
    So with `effort`, body's distance b counts as 2 (r + 1 / r - 2), where r = b + 1/16. That is
    least at r = 1, and the covariances are scaled to put the movement itself there.
    """

    takes = ("gravity",)
    gives = "distances"

    instants: Array
    points: Array
    """For gravity and then body at each instant: three means, then six whitening entries in Q18."""
    ends: Array
    """Where each curve's instants end."""
    band: int
    effort: int

    @classmethod
    def from_curves(cls, curves: Sequence[Curve], band: int, effort: bool) -> Self:
        means = STEPS_PER_CODE * np.concatenate([c.means for c in curves]) + ZEROS.reshape(2, 3)
        whitening = np.concatenate([curve.whitening for curve in curves])[..., *_LOWER]
        whitening = whitening * 2**18 / STEPS_PER_CODE + _ZERO_WHITENING
        points = np.dstack([np.clip(means, 0, _MAX_MEAN), np.clip(whitening, 0, 0xFFFF)])
        return cls(
            instants=np.concatenate([curve.instants for curve in curves]).astype(np.uint16),
            points=np.rint(points).astype(np.uint16).ravel(),
            ends=np.cumsum([len(curve.instants) for curve in curves]).astype(np.uint16),
            band=band,
            effort=int(effort),
        )

    @property
    def scratch_bytes(self) -> int:
        return 4 * int(np.diff(self.ends, prepend=0).max())

    @property
    def ulab_bytes(self) -> int:
        return 512 * len(self.ends) + 2 * self.scratch_bytes * (2 * self.band + 40)

    def check(self, shape: Shape) -> int:
        self.require_number("band", 0, shape.window_samples)
        self.require_number("effort", 0, 1)
        self.require_table("instants", "H")
        self.require_table("points", "H", _POINT_WORDS * len(self.instants))
        self.require_table("ends", "H")
        fits = 0 < len(self.ends) <= MAX_LABELS and self.ends[-1] == len(self.instants)
        self.require(fits and (np.diff(self.ends, prepend=0) > 0).all(), "an end out of range")
        for instants in np.split(self.instants.astype(int), self.ends[:-1]):
            rising = (np.diff(instants, append=shape.window_samples) > 0).all()
            self.require(rising, "an instant out of range")
        self.require(self.points.reshape(-1, 9)[:, :3].max() <= _MAX_MEAN, "a mean out of range")
        return len(self.ends)

    def run(self, inputs: Array) -> Array:
        points = np.split(self.points.reshape(-1, 2, 9).astype(np.int32), self.ends[:-1])
        curves = zip(np.split(self.instants, self.ends[:-1]), points, strict=True)
        found = np.column_stack([self._distances(inputs, *curve) for curve in curves])
        return np.minimum(found, MAX_DISTANCE)

    def _distances(self, windows: Array, instants: Array, points: Array) -> Array:
        seen = _by_instant(windows[..., instants])
        whitening = np.zeros(
            (len(points), 2, 3, 3)
        )  # doubles hold the sums exactly, and are faster
        whitening[..., *_LOWER] = points[..., 3:] - _ZERO_WHITENING

        def costs(row: int, columns: slice) -> Array:
            sums = (whitening[row] @ (seen[columns] - points[row, :, :3, None])).astype(np.int64)
            deviations_q6 = sums + 2048 >> 12
            return np.minimum((deviations_q6**2).sum(axis=2) + 8 >> 4, _MAX_COST)

        count = len(seen)
        gravity, body = cheapest_path(costs, count, count, self.band)
        if self.effort:
            ratio_q12 = (np.minimum(body, (1 << 26) - 257) << 4) // count + 256
            body = np.minimum(ratio_q12 + (1 << 24) // ratio_q12 - 8192 >> 3, 1 << 17) * count
        return (gravity + body + count) // (2 * count)


def _by_instant(values: Array) -> Array:
    """From (window, channel, instant) to (instant, gravity or body, axis, window)."""
    return values.T.reshape(values.shape[2], 2, 3, len(values))
