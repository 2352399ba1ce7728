"""Made-up windows that are none of the movements, from which a network learns `unknown`.

A classifier is sure of itself wherever it has seen nothing. These fill that space: the movements
under a foreign mounting, aimless and rhythmic motion, scrubbing, walking, and a wrist that barely
moves.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation
from sklearn.metrics import pairwise_distances_argmin_min
from sklearn.neighbors import NearestNeighbors

from armlet.recognisers.variation import WEARINGS
from armlet_export.arithmetic import CODES_PER_G, MAX_CODE, RATE_HZ, ZERO_G_CODE, Array

_MOUNTINGS = Rotation.create_group("O").as_matrix().round().astype(np.float32)
_COMPARED = 4000
_NEAR_QUANTILE = 0.7


def make_unknown_windows(
    real: Array, rng: np.random.Generator, *, gait: bool, rest: bool, scrub: bool
) -> Array:
    """About one made-up window for each of the `real` ones, in codes (window, time, 3).

    `gait` and `rest` add walking and resting; turn them off where those are among the labels.
    `scrub` adds quick strokes, which keep a toothbrush from being counted as an exercise. It is
    optional because such strokes are a little like running.
    """
    g = (real.astype(np.float32) - ZERO_G_CODE) / CODES_PER_G
    remounted, elsewhere, here, still, walking = np.split(
        g, [round(share * len(g)) for share in (0.45, 0.58, 0.71, 0.8)]
    )
    time, made = g.shape[1], [_remount(remounted, rng)]
    made.append(_wander(_unit(rng.normal(size=(len(elsewhere), 3))), time, rng, 0.08, 0.6))
    made.append(_wander(_poses(here), time, rng, 0.08, 0.6))
    if rest:
        poses = _unit(
            _poses(still) + rng.normal(size=(len(still), 3)) * rng.random((len(still), 1))
        )
        made.append(_wander(poses, time, rng, 0.003, 0.08))
    if gait:
        made.append(
            _walk(_unit(_poses(walking) + rng.normal(0, 0.2, (len(walking), 3))), time, rng)
        )
    if scrub:
        made.append(_scrub(_poses(g[::25]), time, rng))
    codes = np.concatenate(made) * CODES_PER_G + ZERO_G_CODE
    return np.clip(np.rint(codes), 0, MAX_CODE).astype(np.uint8)


def are_apart(made_up: Array, real: Array, rng: np.random.Generator) -> Array:
    """Which `made_up` rows lie farther from any `real` row than most real neighbours do."""
    mean, deviation = real.mean(axis=0), real.std(axis=0) + 1
    compared = real[rng.permutation(len(real))[:_COMPARED]]
    compared, made_up = (
        np.clip((rows - mean) / deviation, -4, 4).astype(np.float32) for rows in (compared, made_up)
    )
    spacing = NearestNeighbors(n_neighbors=1).fit(compared).kneighbors()[0]
    distances = pairwise_distances_argmin_min(made_up, compared)[1]
    return np.asarray(distances > np.quantile(spacing, _NEAR_QUANTILE))


def _remount(g: Array, rng: np.random.Generator) -> Array:
    """With the axes swapped about, where no way of wearing the band gives that pose."""
    turned = g @ _MOUNTINGS[rng.integers(len(_MOUNTINGS), size=len(g))]
    likeness = (_poses(g) * _poses(turned)) @ WEARINGS.T
    return turned[likeness.max(axis=1) < 0.8]


def _wander(poses: Array, time: int, rng: np.random.Generator, least: float, most: float) -> Array:
    """Gravity that turns about each pose by `least` to `most` g: aimlessly, or to a rhythm."""
    count = len(poses)
    motion = rng.normal(size=(count, time, 3))
    for part, sigma in zip(np.array_split(motion, 4), (2, 5, 10, 20), strict=True):
        part[:] = gaussian_filter1d(part, sigma, axis=1) * np.sqrt(3.5 * sigma)
    rhythmic = rng.random(count) < 0.4
    phases = _phases(_spread(rng, 0.25, 4, count), time, rng)
    waves = sum(
        _wave(turn * phases, rng) * rng.normal(size=(count, 1, 3)) / turn for turn in (1, 2)
    )
    motion[rhythmic] = (waves + 0.3 * motion)[rhythmic]
    motion *= _spread(rng, least, most, count) * rng.uniform(0.3, 1, (count, 1, 3))
    pushed = poses[:, None] + motion
    turned = _unit(pushed)
    shaken = rng.normal(size=motion.shape) * _spread(rng, 0.008, 0.008 + most / 10, count)
    return turned + rng.random((count, 1, 1)) ** 2 * (pushed - turned) + shaken


def _scrub(poses: Array, time: int, rng: np.random.Generator) -> Array:
    """Hard strokes to and fro, too quick for an exercise: brushing, whisking or shaking."""
    count = len(poses)
    strokes = _phases(rng.uniform(3.5, 7, (count, 1, 1)), time, rng)
    g = _wander(poses, time, rng, 0.05, 0.3)
    for most in (1, 0.4):
        way = _unit(rng.normal(size=(count, 1, 3)))
        g += way * _wave(strokes, rng) * _spread(rng, most / 4, most, count)
    return g


def _walk(poses: Array, time: int, rng: np.random.Generator) -> Array:
    """A bounce along gravity at each step, and a swing across it at each stride."""
    count = len(poses)
    steps = _phases(rng.uniform(1.2, 2.3, (count, 1, 1)), time, rng)
    bounce = sum(
        _wave(turn * steps, rng) * rng.random((count, 1, 1)) ** (turn - 1) / turn
        for turn in (1, 2, 3)
    )
    g = poses[:, None] * (1 + bounce * _spread(rng, 0.05, 0.35, count))
    for phases, most in ((steps / 2, 0.3), (steps, 0.15)):
        across = _unit(np.cross(poses, rng.normal(size=(count, 3))))
        g += across[:, None] * _wave(phases, rng) * _spread(rng, 0.02, most, count)
    drift = gaussian_filter1d(rng.normal(size=g.shape), 16, axis=1) * _spread(rng, 0.05, 0.8, count)
    return g + drift + rng.normal(size=g.shape) * _spread(rng, 0.015, 0.07, count)


def _phases(hz: Array, time: int, rng: np.random.Generator) -> Array:
    unsteady = 1 + rng.normal(0, 0.2, (len(hz), time, 1))
    return np.cumsum(2 * np.pi * hz * unsteady / RATE_HZ, axis=1)


def _wave(phases: Array, rng: np.random.Generator) -> Array:
    return np.sin(phases + rng.uniform(0, 2 * np.pi, (len(phases), 1, 1)))


def _spread(rng: np.random.Generator, least: float, most: float, count: int) -> Array:
    return np.exp(rng.uniform(np.log(least), np.log(most), (count, 1, 1)))


def _poses(g: Array) -> Array:
    return _unit(g.mean(axis=1))


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-6)
