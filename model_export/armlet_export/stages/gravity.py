"""Gravity and body acceleration, as Bruno et al. split them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.stages.base import Filter
from armlet_export.stages.codes import Codes

DELAY_SAMPLES = 64
STEPS_PER_CODE = 32
ZEROS = np.repeat([3072, 4096], 3)
"""What is added to each channel, as the band's buffers are unsigned."""

BINOMIAL = (1, 6, 15, 20, 15, 6, 1)
SECTIONS = ((8607, 10797), (12943, 7990), (17518, 2982))
"""The pull (Q22) and the drag (Q17) of each pair of poles, the best damped first."""


class Gravity(Filter):
    """Gravity x, y, z, then body x, y, z, in 32nds of a code. Both run 64 samples late.

    After a median of 3, gravity is a sixth-order Chebyshev I low-pass that starts settled on the
    first sample. Body is the signal, delayed as the filter delays it, less gravity.
    """

    gives = "gravity"
    channels = 6

    @property
    def scratch_bytes(self) -> int:
        return 3 * 128 + 4 * 32

    def run(self, inputs: Array) -> Array:
        medians = _medians(inputs)
        gravity_q20 = [_follow(axis) for axis in medians] if medians.size else medians
        gravity = np.array(gravity_q20, np.int32) + (1 << 14) >> 15
        return _split(medians, gravity).astype(np.int32)

    def reference(self, codes: Array) -> Array:
        medians = _medians(codes)
        start = medians[:, :1]
        return _split(medians, STEPS_PER_CODE * (start + low_pass(medians - start)))


def low_pass(values: Array) -> Array:
    """SciPy's filter along the last axis, from rest: 0.001 dB to 0.25 Hz, 100 dB down at 2 Hz."""
    from scipy.signal import cheby1, sosfilt  # slow to import, and loading a model needs none of it

    sections = cheby1(6, 0.001, 0.25, fs=RATE_HZ, output="sos")
    return sosfilt(sections, values) if values.size else values


def _delayed(rows: Array, samples: int) -> Array:
    """`rows` with their first value repeated `samples` times before them."""
    return np.hstack([np.repeat(rows[:, :1], samples, axis=1), rows])


def _medians(codes: Array) -> Array:
    rows = Codes().run(codes)
    return np.sort(sliding_window_view(_delayed(rows, 2), 3, axis=1))[..., 1] if rows.size else rows


def _split(medians: Array, gravity: Array) -> Array:
    late = _delayed(medians, DELAY_SAMPLES)[:, : medians.shape[1]]
    return np.vstack([gravity, STEPS_PER_CODE * late - gravity]) + ZEROS[:, None]


def _follow(medians: Array) -> list[int]:
    """The low-pass of one axis, in Q20. Its rounding feeds back, so it cannot be vectorised."""
    padded = _delayed(medians[None], len(BINOMIAL) - 1)[0]
    values: list[int] = (np.convolve(padded, BINOMIAL, "valid") << 14).tolist()
    for pull, drag in SECTIONS:
        level, speed = values[0], 0
        for t, value in enumerate(values):
            speed += (pull * (value - level + 2048 >> 12) >> 10) - (drag * (speed + 128 >> 8) >> 9)
            values[t] = level = level + speed
    return values
