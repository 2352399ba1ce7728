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

from armlet.recognisers.variation import TREMBLING_SHARE, WEARINGS
from armlet.recognisers.waves import drift, phases, spread, to_codes, to_g, unit, wave
from armlet.recognisers.weakness import trembling
from armlet_export.arithmetic import Array

_MOUNTINGS = Rotation.create_group("O").as_matrix().round().astype(np.float32)
_COMPARED = 4000
# Each of these is a least and a most.
_RESTING_G, _SCRUBBING_G, _MOVING_G = (0.003, 0.08), (0.05, 0.3), (0.08, 0.6)
_ANY_RHYTHM_HZ, _BRISK_RHYTHM_HZ = (0.25, 4.0), (1.0, 4.0)


def make_unknown_windows(
    real: Array, rng: np.random.Generator, *, gait: bool, rest: bool, exercises: bool
) -> Array:
    """About one made-up window for each of the `real` ones, in codes (window, time, 3).

    `gait` and `rest` add walking and resting; turn them off where those are among the labels.
    `exercises` suits a model that has some. It leaves out slow rhythms, which are how a slow
    patient reads. It adds tremor, which must not come to mean exercise, and quick strokes, which
    keep a toothbrush from being counted but are a little like running.
    """
    g = to_g(real)
    remounted, elsewhere, here, still, walking = np.split(
        g, [round(share * len(g)) for share in (0.45, 0.58, 0.71, 0.8)]
    )
    time, made = g.shape[1], [_remount(remounted, rng)]
    rhythm_hz = _BRISK_RHYTHM_HZ if exercises else _ANY_RHYTHM_HZ
    anywhere = unit(rng.normal(size=(len(elsewhere), 3)))
    made += [_wander(poses, time, rng, _MOVING_G, rhythm_hz) for poses in (anywhere, _poses(here))]
    if rest:
        poses = unit(_poses(still) + rng.normal(size=(len(still), 3)) * rng.random((len(still), 1)))
        made.append(_wander(poses, time, rng, _RESTING_G, rhythm_hz))
    if gait:
        made.append(_walk(unit(_poses(walking) + rng.normal(0, 0.2, (len(walking), 3))), time, rng))
    if not exercises:
        return to_codes(np.concatenate(made))
    g = np.concatenate([*made, _scrub(_poses(g[::25]), time, rng)])
    shaky = rng.random(len(g)) < TREMBLING_SHARE
    g[shaky] = trembling(g[shaky], rng)
    return to_codes(g)


def find_apart(
    made_up: Array, real: Array, share: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Which `made_up` rows lie farther from any `real` row than `share` of real neighbours do.

    Also gives the index of a `real` row that is near each.
    """
    mean, deviation = real.mean(axis=0), real.std(axis=0) + 1
    chosen = rng.permutation(len(real))[:_COMPARED]
    compared, made_up = (
        np.clip((rows - mean) / deviation, -4, 4).astype(np.float32)
        for rows in (real[chosen], made_up)
    )
    spacing = NearestNeighbors(n_neighbors=1).fit(compared).kneighbors()[0]
    nearest, distances = pairwise_distances_argmin_min(made_up, compared)
    return distances > np.quantile(spacing, share), chosen[nearest]


def _remount(g: Array, rng: np.random.Generator) -> Array:
    """With the axes swapped about, where no way of wearing the band gives that pose."""
    turned = g @ _MOUNTINGS[rng.integers(len(_MOUNTINGS), size=len(g))]
    likeness = (_poses(g) * _poses(turned)) @ WEARINGS.T
    return turned[likeness.max(axis=1) < 0.8]


def _wander(
    poses: Array,
    time: int,
    rng: np.random.Generator,
    size_g: tuple[float, float],
    rhythm_hz: tuple[float, float],
) -> Array:
    """Gravity that turns about each pose: aimlessly, or to a rhythm."""
    count, (least, most) = len(poses), size_g
    parts = zip(np.array_split(poses, 4), (2, 5, 10, 20), strict=True)
    motion = np.concatenate([drift((len(part), time, 3), samples, rng) for part, samples in parts])
    rhythmic = rng.random(count) < 0.4
    beat = phases(spread(rng, *rhythm_hz, count), time, rng)
    waves = sum(wave(turn * beat, rng) * rng.normal(size=(count, 1, 3)) / turn for turn in (1, 2))
    motion[rhythmic] = (waves + 0.3 * motion)[rhythmic]
    motion *= spread(rng, least, most, count) * rng.uniform(0.3, 1, (count, 1, 3))
    pushed = poses[:, None] + motion
    turned = unit(pushed)
    shaken = rng.normal(size=motion.shape) * spread(rng, 0.008, 0.008 + most / 10, count)
    return turned + rng.random((count, 1, 1)) ** 2 * (pushed - turned) + shaken


def _scrub(poses: Array, time: int, rng: np.random.Generator) -> Array:
    """Hard strokes to and fro, too quick for an exercise: brushing, whisking or shaking."""
    count = len(poses)
    strokes = phases(rng.uniform(3.5, 7, (count, 1, 1)), time, rng)
    g = _wander(poses, time, rng, _SCRUBBING_G, _BRISK_RHYTHM_HZ)
    for most in (1, 0.4):
        way = unit(rng.normal(size=(count, 1, 3)))
        g += way * wave(strokes, rng) * spread(rng, most / 4, most, count)
    return g


def _walk(poses: Array, time: int, rng: np.random.Generator) -> Array:
    """A bounce along gravity at each step, and a swing across it at each stride."""
    count = len(poses)
    steps = phases(rng.uniform(1.2, 2.3, (count, 1, 1)), time, rng)
    bounce = sum(
        wave(turn * steps, rng) * rng.random((count, 1, 1)) ** (turn - 1) / turn
        for turn in (1, 2, 3)
    )
    g = poses[:, None] * (1 + bounce * spread(rng, 0.05, 0.35, count))
    for beat, most in ((steps / 2, 0.3), (steps, 0.15)):
        across = unit(np.cross(poses, rng.normal(size=(count, 3))))
        g += across[:, None] * wave(beat, rng) * spread(rng, 0.02, most, count)
    sway = gaussian_filter1d(rng.normal(size=g.shape), 16, axis=1) * spread(rng, 0.05, 0.8, count)
    return g + sway + rng.normal(size=g.shape) * spread(rng, 0.015, 0.07, count)


def _poses(g: Array) -> Array:
    return unit(g.mean(axis=1))
