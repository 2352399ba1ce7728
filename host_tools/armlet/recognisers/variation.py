"""Training windows as other people might have made them.

A new wearer has the band at another angle, and moves at another pace and with another reach, or
has it on the other wrist or turned round. Varying those in the training windows stands in for
the people who were not recorded. An exercise is also done as a patient might do it.
"""

from collections.abc import Iterable, Iterator
from itertools import compress, cycle
from numbers import Integral, Real

import numpy as np
from scipy.spatial.transform import Rotation

from armlet.recognisers.features import FeatureRecogniser
from armlet.recognisers.waves import spread, to_codes, to_g
from armlet.recognisers.weakness import TURN_HZ, at_paces, gravity_of, shrunk, trembling
from armlet_export.arithmetic import MAX_CODE, Array

# Standard deviations at a `variation` of 1. A band slips round the wrist, about x, most easily.
_TURN_DEGREES = (22, 12, 12)
_LOG_PACE = 0.2
_LOG_REACH = 0.25
_OFFSET_G = 1 / 30
# A patient may take three times as long over an exercise as those who recorded it, or hurry it.
_PATIENT_PACES = (1 / 3, 1.5)
# Of an exercise's varied windows. One window may be changed in all three ways.
_REPACED_SHARE, _SMALL_SHARE, TREMBLING_SHARE = 0.35, 0.25, 0.3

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
        self._places = rng.random(len(sources))
        return self._features_of(self._draw(sources, self._places, rng)), targets[sources]

    def _draw(self, sources: Array, places: Array, rng: np.random.Generator) -> Iterator[Array]:
        amounts = self.variation * np.where(self._own, _OWN_VARIATION, 1)
        window = self.window_and_hop()[0]
        for batch in vary(self._surrounded, sources, places, window, amounts, self._exercises, rng):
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
    places: Array,
    window: int,
    amounts: Array,
    exercises: Array,
    rng: np.random.Generator,
) -> Iterator[Array]:
    """Batches of codes (window, time, 3): one window from each of `sources`.

    `places` say where in its signal each window lies, from 0 at the start to under 1 at the end.
    `amounts` has the variation for each signal, and `exercises` marks those that may be weakened.
    """
    lengths = np.array([len(signal) for signal in signals])
    starts = np.cumsum(lengths) - lengths
    joined = to_g(np.concatenate([*signals, signals[-1][-1:]]))
    gravities = cycle([_gravity_in_exercises(joined, starts, exercises, hz) for hz in TURN_HZ])
    for rows in np.array_split(np.arange(len(sources)), len(sources) // _BATCH + 1):
        batch = sources[rows]
        count, room, gravity = len(batch), lengths[batch] - 1, next(gravities)
        amount = amounts[batch, None] * (rng.random((count, 1)) >= _UNVARIED_SHARE)
        paces = np.exp(rng.normal(0, _LOG_PACE, count) * amount[:, 0])
        weakened = np.flatnonzero(exercises[batch] & (amount[:, 0] > 0))
        repaced, small, shaky = (
            weakened[rng.random(len(weakened)) < share]
            for share in (_REPACED_SHARE, _SMALL_SHARE, TREMBLING_SHARE)
        )
        paces[repaced] = spread(rng, *_PATIENT_PACES, len(repaced)).ravel()
        paces = np.minimum(paces, room / (window - 1))
        spare = np.maximum(room - paces * (window - 1), 0)
        first = starts[batch] + np.floor(places[rows] * (np.floor(spare) + 1))
        times = first[:, None] + paces[:, None] * np.arange(window)

        g = _sample(joined, times)
        g[repaced] = at_paces(g[repaced], _sample(gravity, times[repaced]), paces[repaced], rng)
        # A set usually begins in its home pose, but a recording may begin anywhere in the set.
        into_set = room[small] * np.maximum(rng.uniform(-1, 1, len(small)), 0)
        homes = gravity[starts[batch[small]] + into_set.astype(int)]
        g[small] = shrunk(g[small], _sample(gravity, times[small]), homes, rng)
        g = _as_another_person(g, amount, rng)
        g[shaky] = trembling(g[shaky], rng)
        yield to_codes(g)


def _gravity_in_exercises(joined: Array, starts: Array, exercises: Array, turn_hz: float) -> Array:
    gravity = joined.copy()
    for signal in compress(np.split(gravity, starts[1:]), exercises):
        signal[:] = gravity_of(signal, turn_hz)
    return gravity


def _sample(signal: Array, times: Array) -> Array:
    whole = times.astype(np.int64)
    before, after = signal.take(whole, axis=0), signal.take(whole + 1, axis=0)
    return np.asarray(before + (after - before) * (times - whole).astype(np.float32)[..., None])


def _as_another_person(g: Array, amount: Array, rng: np.random.Generator) -> Array:
    """With another reach, and a band that sits at another angle and has other offsets."""
    count, pose = len(g), g.mean(axis=1, keepdims=True)
    reach = np.exp(rng.normal(0, _LOG_REACH, (count, 1)) * amount).astype(np.float32)
    turns = Rotation.from_rotvec(rng.normal(0, _TURN_DEGREES, (count, 3)) * amount, degrees=True)
    g = (pose + (g - pose) * reach[..., None]) @ turns.as_matrix().astype(np.float32)
    g += (rng.normal(0, _OFFSET_G, (count, 3)) * amount)[:, None]
    return g
