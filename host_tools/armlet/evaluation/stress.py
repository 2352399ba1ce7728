"""Alters healthy people's recordings, to stress the coach as a weak or trembling arm might.

Each function takes and gives a signal (time, 3) in g at 32 Hz. None of them makes a patient's
exercise: they only show whether counting survives one kind of change.
"""

import os
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfiltfilt
from scipy.spatial.transform import Rotation

from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError

# A brisk curl turns the arm at about 1 Hz, and tremor begins at about 4 Hz. This keeps 2 Hz.
_TURN_FILTER = butter(2, 2, fs=RATE_HZ, output="sos")
_MG_PER_G = 1000
_TINY = 1e-9


def split_gravity(g: Array) -> tuple[Array, Array]:
    """Gravity, and the arm's own acceleration.

    With no gyroscope this is an estimate: gravity is 1 g in the direction of the slow part.
    """
    gravity = _unit(sosfiltfilt(_TURN_FILTER, g, axis=0, padlen=min(RATE_HZ, len(g) - 1)))
    return gravity, g - gravity


def at_pace(g: Array, share: float) -> Array:
    """At half the pace, gravity keeps its path and the arm's own acceleration is a quarter."""
    gravity, own = split_gravity(g)
    slowed = CubicSpline(np.arange(len(g)), gravity + share**2 * own)
    return slowed(np.minimum(share * np.arange(round(len(g) / share)), len(g) - 1))


def at_range(g: Array, share: float, start: int = 0) -> Array:
    """Gravity turns `share` as far from the starting pose: that of the second before `start`.

    The arm's own acceleration keeps its size, and turns with gravity.
    """
    gravity, _ = split_gravity(g)
    (home,) = _unit(g[max(start - RATE_HZ, 0) : start + 1].mean(axis=0, keepdims=True))
    angles = np.arccos(np.clip(gravity @ home, -1, 1))[:, None]
    toward_home = Rotation.from_rotvec((1 - share) * angles * _unit(np.cross(gravity, home)))
    return toward_home.apply(g)


def read_tremors(folder: str | os.PathLike[str], severity: int) -> list[Array]:
    """The files `severityN-*.npy`: tremor without gravity, in mg at 32 Hz."""
    paths = sorted(Path(folder).glob(f"severity{severity}-*.npy"))
    if not paths:
        raise ArmletError(f"{folder}: has no severity{severity}-*.npy; give the folder of tremor")
    return [np.load(path) / _MG_PER_G for path in paths]


def with_tremor(g: Array, tremors: list[Array], rng: np.random.Generator) -> Array:
    """One of `tremors` is chosen, and added over and over from end to end."""
    return g + np.resize(tremors[rng.integers(len(tremors))], g.shape)


def slipped(g: Array, degrees: float) -> Array:
    """The band has slipped round the limb, which is about x."""
    return g @ Rotation.from_euler("x", degrees, degrees=True).as_matrix().T


def turned_round(g: Array) -> Array:
    """The band still faces outward, but its x points the other way along the limb."""
    return g * (-1, -1, 1)


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), _TINY)
