"""The twin of `band.coach.trail`: what the limb did, at eight ticks a second."""

import numpy as np

from armlet_export.arithmetic import INTEGER, RATE_HZ, Array

TICK_SAMPLES = 4
TICK_HZ = RATE_HZ // TICK_SAMPLES
UNIT = 120
"""The length of a direction."""
EFFORT, SPEED = 3, 4
"""The columns after the direction's x, y and z."""

_TAPS = np.convolve(np.ones(8, int), [1, 0, 0, 1])
_ZERO_G_Q4 = 504
_ONE_G_Q4 = 21 * 16
_LEAST_MAGNITUDE_Q4 = 3 * _ONE_G_Q4 // 4
_MOST = 127


def make_trail(codes: Array) -> Array:
    """A row for each tick: the direction of gravity, the upward effort and the upward speed."""
    if len(codes) < TICK_SAMPLES:
        return np.empty((0, 5), np.int64)
    padded = np.pad(codes.astype(np.int64), ((len(_TAPS) - 1, 0), (0, 0)), mode="edge")
    sums = np.column_stack([np.convolve(axis, _TAPS, "valid") for axis in padded.T])
    axes_q4 = sums[TICK_SAMPLES - 1 :: TICK_SAMPLES] - _ZERO_G_Q4
    magnitudes_q4 = INTEGER.root((axes_q4**2).sum(axis=1))
    directions = UNIT * axes_q4 // np.maximum(magnitudes_q4, _LEAST_MAGNITUDE_Q4)[:, None]
    return np.column_stack([directions, _efforts_and_speeds(magnitudes_q4.tolist())])


def _efforts_and_speeds(magnitudes_q4: list[int]) -> Array:
    rows = []
    slow_mean = quick_mean = _ONE_G_Q4 << 6
    speed = 0
    for magnitude_q4 in magnitudes_q4:
        magnitude = magnitude_q4 << 6
        slow_mean += (magnitude - slow_mean) >> 6
        quick_mean += (magnitude - quick_mean) >> 3
        speed += magnitude - quick_mean - (speed >> 2)
        rows.append(((magnitude - slow_mean + 128) >> 8, (speed + 128) >> 8))
    return np.clip(rows, -_MOST, _MOST)


def make_flushed_trail(codes: Array) -> Array:
    """The trail of a signal that has ended: its last sample is repeated for a second."""
    return make_trail(np.concatenate([codes, np.repeat(codes[-1:], RATE_HZ, axis=0)]))


def sample_of(tick: int) -> int:
    """The middle of the eleven samples that a tick is made from."""
    return max(TICK_SAMPLES * tick - 2, 0)
