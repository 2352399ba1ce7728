"""Training windows as other people might have made them.

A new wearer has the band at another angle, and moves at another pace and with another reach.
Varying those in the training windows stands in for the people who were not recorded.
"""

from collections.abc import Iterator
from numbers import Integral, Real

import numpy as np
from scipy.spatial.transform import Rotation

from armlet.recognisers.base import estimator
from armlet.recognisers.features import FeatureRecogniser
from armlet_export.arithmetic import MAX_CODE, ZERO_G_CODE, Array

# Standard deviations at a `variation` of 1. A band slips round the wrist, about x, most easily.
_TURN_DEGREES = (15, 8, 8)
_LOG_TEMPO = 0.12
_LOG_REACH = 0.15
_OFFSET_CODES = 0.7

_UNVARIED_SHARE = 0.2
_BATCH = 512


@estimator
class VariedRecogniser(FeatureRecogniser):
    """A recogniser that learns from `windows` windows, drawn at random and varied."""

    features: str = "broad"
    variation: float = 1.0

    def _training_features(self, signals: list[Array], targets: Array) -> tuple[Array, Array]:
        self._require("windows", Integral, 500, 1_000_000)
        self._require("variation", Real, 0, 4)
        rng, (window, hop) = self._rng(), self.window_and_hop()
        first, second = self.filter_, self.features_
        sources = _choose_sources(signals, targets, self.windows, window - hop, rng)
        batches = vary(signals, sources, window, self.variation, rng)
        return np.concatenate([second.run(first.run(batch)) for batch in batches]), targets[sources]


def _choose_sources(
    signals: list[Array], targets: Array, count: int, overlap: int, rng: np.random.Generator
) -> Array:
    """The signal to draw each window from.

    A label's share goes with the square root of its time: brief movements are not drowned out,
    and common ones keep some of their prior. Every label is drawn at least once.
    """
    weights = np.array([len(signal) - overlap for signal in signals], float)
    weights /= np.sqrt(np.bincount(targets, weights))[targets]
    firsts = np.unique(targets, return_index=True)[1]
    drawn = rng.choice(len(signals), count - len(firsts), p=weights / weights.sum())
    return np.concatenate([firsts, drawn])


def vary(
    signals: list[Array], sources: Array, window: int, variation: float, rng: np.random.Generator
) -> Iterator[Array]:
    """Batches of codes (window, time, 3): one window from anywhere in each of `sources`."""
    lengths = np.array([len(signal) for signal in signals])
    starts = np.cumsum(lengths) - lengths
    joined = np.concatenate([*signals, signals[-1][-1:]]).astype(np.float32) - ZERO_G_CODE
    for batch in np.array_split(sources, len(sources) // _BATCH + 1):
        count, room = len(batch), lengths[batch] - 1
        amount = variation * (rng.random((count, 1)) >= _UNVARIED_SHARE)

        tempo = np.exp(rng.normal(0, _LOG_TEMPO, count) * amount[:, 0])
        tempo = np.minimum(tempo, room / (window - 1))
        spare = np.maximum(room - tempo * (window - 1), 0)
        first = starts[batch] + np.floor(rng.random(count) * (np.floor(spare) + 1))
        times = first[:, None] + tempo[:, None] * np.arange(window)
        whole = times.astype(np.int64)
        before, after = joined.take(whole, axis=0), joined.take(whole + 1, axis=0)
        moved = before + (after - before) * (times - whole).astype(np.float32)[..., None]

        pose = moved.mean(axis=1, keepdims=True)
        reach = np.exp(rng.normal(0, _LOG_REACH, (count, 1)) * amount).astype(np.float32)
        moved = pose + (moved - pose) * reach[..., None]
        turns = rng.normal(0, _TURN_DEGREES, (count, 3)) * amount
        moved = moved @ Rotation.from_rotvec(turns, degrees=True).as_matrix().astype(np.float32)
        moved += (rng.normal(0, _OFFSET_CODES, (count, 3)) * amount)[:, None]
        yield np.clip(np.rint(moved + ZERO_G_CODE), 0, MAX_CODE).astype(np.uint8)
