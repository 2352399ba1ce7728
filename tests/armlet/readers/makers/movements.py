"""A stretch of a real recording, and what each sensor of a device would have made of it."""

import importlib.metadata
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from armlet.datasets.shoulder import read_shoulder

STANDARD_GRAVITY = 9.80665
# Folder: files, rate in Hz, value at zero g, value for each g.
SHARED_SETS = {
    "wrist-adl": ("*/*.txt", 32, 31.5, 21),
    "activity-arm": ("p*.csv", 25, 0, STANDARD_GRAVITY),
    "activity-leg": ("p*.csv", 25, 0, STANDARD_GRAVITY),
    "posture-waist": ("u*.csv", 50, 0, 1),
    "therapy-sessions": ("*.npy", 32, 0, 1000),
    "gym": ("*.npy", 32, 0, 1000),
    "work-shifts": ("*.npy", 32, 0, 1000),
}
SHOULDER_HZ = 50
LENGTHS_S = {(2, 5): 5, (5, 30): 12, (30, 180): 1}
GRAVITY_SMOOTHING_S = 0.25


@dataclass(frozen=True)
class Movement:
    source: str
    rate_hz: float
    total_g: np.ndarray
    gravity_g: np.ndarray
    turning_rad_s: np.ndarray
    """Measured for `shoulder`. For the other sets, worked out from how gravity turns."""

    @property
    def is_still(self):
        return self.total_g.std(axis=0).max() < 0.1

    @property
    def is_hard(self):
        """Whether the limb's own pull is no longer small beside gravity."""
        return abs(np.linalg.norm(self.total_g, axis=1).mean() - 1) > 0.25

    def field_gauss(self, chance):
        """The earth's field, which dips at a fixed angle, and a little of the device's own."""
        north = np.cross(self.gravity_g, chance.noise(1, 3))
        dip = np.radians(chance.between(20, 75))
        field = np.cos(dip) * _unit(north) - np.sin(dip) * self.gravity_g
        own = chance.noise(0.02, 3) + chance.noise(0.004, field.shape)
        return chance.between(0.25, 0.65) * field + own


def draw_movement(chance, shared, rate_hz, least_s):
    source = chance.pick({"shoulder": 4} | dict.fromkeys(SHARED_SETS, 1))
    if source == "shoulder":
        values, own_hz = chance.pick(_shoulder()), SHOULDER_HZ
    else:
        pattern, own_hz, zero, per_g = SHARED_SETS[source]
        values = (_load(chance.pick(_paths(shared / source, pattern))) - zero) / per_g
    whole_s = (len(values) - 1) / own_hz
    length_s = min(max(chance.between(*chance.pick(LENGTHS_S)), least_s), whole_s)
    first = int(chance.between(0, whole_s - length_s) * own_hz)
    values = values[first : first + int(length_s * own_hz) + 1]
    gravity = _unit(gaussian_filter1d(values[:, :3], GRAVITY_SMOOTHING_S * own_hz, axis=0))
    turning = values[:, 3:]
    if not turning.size:
        turning = np.cross(np.gradient(gravity, axis=0) * own_hz, gravity)
        turning += chance.noise(0.01, 3) + chance.noise(0.01, turning.shape)
    places = np.arange(0, len(values) - 1, own_hz / rate_hz)

    def sampled(axes):
        return np.column_stack([np.interp(places, np.arange(len(axes)), axis) for axis in axes.T])

    return Movement(source, rate_hz, sampled(values[:, :3]), sampled(gravity), sampled(turning))


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@cache
def _shoulder():
    read_shoulder()  # checks the pickle's hash
    path = importlib.metadata.distribution("seglearn").locate_file(
        "seglearn/data/watch_dataset.npy"
    )
    return np.load(path, allow_pickle=True).item()["X"]


@cache
def _paths(folder, pattern):
    return sorted(folder.glob(pattern))


def _load(path):
    if path.suffix == ".npy":
        return np.load(path)
    return np.loadtxt(path) if path.suffix == ".txt" else pd.read_csv(path).to_numpy()
