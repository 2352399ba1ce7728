"""Random pieces from which batches of motion are made up. A batch is (window, time, 3), in g."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from armlet_export.arithmetic import CODES_PER_G, MAX_CODE, RATE_HZ, ZERO_G_CODE, Array


def phases(hz: Array, time: int, rng: np.random.Generator) -> Array:
    """The phase at each sample of a beat that is a little unsteady."""
    unsteady = 1 + rng.normal(0, 0.2, (len(hz), time, 1))
    return np.cumsum(2 * np.pi * hz * unsteady / RATE_HZ, axis=1)


def wave(angles: Array, rng: np.random.Generator) -> Array:
    """The sine of `angles`, which starts anywhere in each window."""
    return np.sin(angles + rng.uniform(0, 2 * np.pi, (len(angles), 1, 1)))


def drift(shape: tuple[int, ...], samples: float, rng: np.random.Generator) -> Array:
    """Noise with a deviation of about 1, which takes about `samples` to change."""
    return gaussian_filter1d(rng.normal(size=shape), samples, axis=1) * np.sqrt(3.5 * samples)


def spread(rng: np.random.Generator, least: float, most: float, count: int) -> Array:
    """A size for each window. Every doubling between `least` and `most` is as likely."""
    return np.exp(rng.uniform(np.log(least), np.log(most), (count, 1, 1)))


def unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-6)


def to_g(codes: Array) -> Array:
    return (codes.astype(np.float32) - ZERO_G_CODE) / CODES_PER_G


def to_codes(g: Array) -> Array:
    return np.clip(np.rint(g * CODES_PER_G + ZERO_G_CODE), 0, MAX_CODE).astype(np.uint8)
