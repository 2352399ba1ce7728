"""Training windows as other people might have made them.

A new wearer has the band at another angle, and moves at another pace and with another reach, or
has it on the other wrist or turned round. Varying those in the training windows stands in for
the people who were not recorded.
"""

from collections.abc import Iterable, Iterator
from numbers import Integral, Real

import numpy as np
from scipy.spatial.transform import Rotation

from armlet.recognisers.features import FeatureRecogniser
from armlet_export.arithmetic import MAX_CODE, ZERO_G_CODE, Array

# Standard deviations at a `variation` of 1. A band slips round the wrist, about x, most easily.
_TURN_DEGREES = (22, 12, 12)
_LOG_TEMPO = 0.2
_LOG_REACH = 0.25
_OFFSET_CODES = 0.7
# A patient may take three times as long over an exercise as those who recorded it, or hurry it.
_REPACED_SHARE, _SLOWEST, _QUICKEST = 0.19, 3.0, 1.8

WEARINGS = np.array([(1, 1, 1), (1, -1, 1), (-1, -1, 1), (-1, 1, 1)], np.float32)
"""The signs of x, y and z: as recorded, on the other wrist, turned round, and both."""
_OTHER_WEARING_SHARE = 0.07

_UNVARIED_SHARE = 0.2
_OWN_SHARE, _OWN_VARIATION = 0.3, 0.5  # of a wearer who is being adapted to
_BATCH = 512


class VariedRecogniser(FeatureRecogniser):
    """A recogniser that learns from windows which are drawn at random and then varied.

    Parameters
    ----------
    windows : int
        How many varied windows to learn from.
    variation : float
        How much the band's angle and the movement's pace and reach are varied, from 0 for not at
        all to 4.
    any_way : bool
        Whether the band may be on either wrist, and either way round.
    """

    personal = True

    features: str = "broad"
    variation: float = 1.0
    any_way: bool = True

    def _training_features(self, signals: list[Array], targets: Array) -> tuple[Array, Array]:
        self._require("windows", Integral, 500, 1_000_000)
        self._require("variation", Real, 0, 4)
        self._require_choice("any_way", (True, False))
        rng = self._rng()
        sources = self._choose_sources(signals, targets, self.windows, rng)
        return self._features_of(self._draw(sources, rng)), targets[sources]

    def _draw(self, sources: Array, rng: np.random.Generator) -> Iterator[Array]:
        amounts = self.variation * np.where(self._own, _OWN_VARIATION, 1)
        window = self.window_and_hop()[0]
        for batch in vary(self._surrounded, sources, window, amounts, self._exercises, rng):
            yield wear(batch, rng) if self.any_way else batch

    def _features_of(self, batches: Iterable[Array]) -> Array:
        return np.concatenate([self.features_.run(self.filter_.run(batch)) for batch in batches])

    def _choose_sources(
        self, signals: list[Array], targets: Array, count: int, rng: np.random.Generator
    ) -> Array:
        """The signal to draw each window from. Every label is drawn at least once.

        The windows of one signal are much alike, so a signal's share grows only with the square
        root of its length. Likewise, a person's share of a label grows with the square root of
        how many signals they gave. A common label is still drawn more often than a rare one.
        """
        window, hop = self.window_and_hop()
        weights = np.sqrt([len(signal) - window + hop for signal in signals])
        priors = np.bincount(targets, weights) ** 0.85
        pairs = self._people * len(priors) + targets
        weights /= np.sqrt(np.bincount(pairs)[pairs])
        totals, own = np.bincount(targets, weights), np.bincount(targets, weights * self._own)
        shares = np.where(own == totals, 1, _OWN_SHARE * (own > 0))  # of each label, the wearer's
        mine, theirs = shares / np.maximum(own, 1), (1 - shares) / np.maximum(totals - own, 1)
        weights *= np.where(self._own, mine[targets], theirs[targets]) * priors[targets]
        firsts = np.unique(targets, return_index=True)[1]
        drawn = rng.choice(len(signals), max(count - len(firsts), 0), p=weights / weights.sum())
        return np.concatenate([firsts, drawn])


def wear(codes: Array, rng: np.random.Generator) -> Array:
    """A batch of windows, with some of them as if the band were worn in one of the other ways."""
    shares = [1 - 3 * _OTHER_WEARING_SHARE, *[_OTHER_WEARING_SHARE] * 3]
    signs = rng.choice(WEARINGS, len(codes), p=shares)
    return np.where(signs[:, None] < 0, MAX_CODE - codes, codes)


def vary(
    signals: list[Array],
    sources: Array,
    window: int,
    amounts: Array,
    exercises: Array,
    rng: np.random.Generator,
) -> Iterator[Array]:
    """Batches of codes (window, time, 3): one window from anywhere in each of `sources`.

    `amounts` has the variation for each signal, and `exercises` marks those of any pace.
    """
    lengths = np.array([len(signal) for signal in signals])
    starts = np.cumsum(lengths) - lengths
    joined = np.concatenate([*signals, signals[-1][-1:]]).astype(np.float32) - ZERO_G_CODE
    for batch in np.array_split(sources, len(sources) // _BATCH + 1):
        count, room = len(batch), lengths[batch] - 1
        amount = amounts[batch, None] * (rng.random((count, 1)) >= _UNVARIED_SHARE)

        tempo = np.exp(rng.normal(0, _LOG_TEMPO, count) * amount[:, 0])
        repaced = np.flatnonzero(exercises[batch] & (amount[:, 0] > 0))
        repaced = repaced[rng.random(len(repaced)) < _REPACED_SHARE]
        tempo[repaced] = np.exp(rng.uniform(-np.log(_SLOWEST), np.log(_QUICKEST), len(repaced)))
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
