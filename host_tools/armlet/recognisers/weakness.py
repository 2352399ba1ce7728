"""How a slow, weak or trembling arm changes the training windows of an exercise.

The sensor reads gravity plus the arm's own acceleration, and weakness changes those two in
different ways. No patient's exercise was at hand to fit this to, so each change is drawn from a
wide range. `evaluation.stress` tests the result with its own code, and with real tremor.
"""

from functools import cache

import numpy as np
from scipy.signal import butter, sosfiltfilt

from armlet.recognisers.waves import drift, phases, spread, unit, wave
from armlet_export.arithmetic import RATE_HZ, Array

# With no gyroscope, gravity can only be taken as the slow part of the signal. Nobody knows where
# that ends, so training uses each of these in turn.
TURN_HZ = (0.8, 1.3, 2.2)
_PACE_POWERS = (1, 2.3)  # the truth is 2, but only for acceleration that was told from gravity
_RANGE_SHARES = (0.4, 0.8)
_TREMOR_HZ = (3.5, 8)
_TREMOR_G = (0.02, 0.4)
_TREMOR_PARTS = ((1, 0.7), (1, 0.3), (2, 0.25))  # each is a harmonic, and its size
_SWAY_G = (0.005, 0.2)  # a trembling hand also wanders slowly


def gravity_of(g: Array, turn_hz: float) -> Array:
    """1 g in the direction of a signal's slow part."""
    return unit(sosfiltfilt(_low_pass(turn_hz), g, axis=0, padlen=min(RATE_HZ, len(g) - 1)))


@cache
def _low_pass(hz: float) -> Array:
    return butter(2, hz, fs=RATE_HZ, output="sos")


def at_paces(g: Array, gravity: Array, paces: Array, rng: np.random.Generator) -> Array:
    """Windows that were stretched in time to `paces`, with the acceleration that then remains."""
    shares = paces ** rng.uniform(*_PACE_POWERS, len(g))
    return gravity + (g - gravity) * shares[:, None, None]


def shrunk(g: Array, gravity: Array, homes: Array, rng: np.random.Generator) -> Array:
    """Gravity turns only part of the way from each window's home pose."""
    shares = rng.uniform(*_RANGE_SHARES, (len(g), 1, 1))
    g = gravity + (g - gravity) * shares ** rng.random((len(g), 1, 1))
    axes = unit(np.cross(gravity, homes[:, None]))
    angles = (1 - shares) * np.arccos(np.clip(gravity @ homes[..., None], -1, 1))
    along = axes * (axes * g).sum(axis=-1, keepdims=True)
    return along + (g - along) * np.cos(angles) + np.cross(axes, g) * np.sin(angles)


def trembling(g: Array, rng: np.random.Generator) -> Array:
    """With a made-up tremor, which waxes and wanes."""
    count, time, _ = g.shape
    beat = phases(rng.uniform(*_TREMOR_HZ, (count, 1, 1)), time, rng)
    tremor = sum(
        wave(harmonic * beat, rng) * rng.normal(0, size, (count, 1, 3))
        for harmonic, size in _TREMOR_PARTS
    )
    tremor = tremor * np.abs(1 + drift((count, time, 1), 16, rng) / 2) + rng.normal(
        0, 0.15, g.shape
    )
    sway = drift(g.shape, 6, rng) * spread(rng, *_SWAY_G, count)
    return g + tremor * spread(rng, *_TREMOR_G, count) + sway
