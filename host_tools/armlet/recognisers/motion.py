"""Tells from one recording's signal what sort of motion it holds."""

from dataclasses import dataclass
from enum import Enum
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d
from scipy.signal import correlate, periodogram

from armlet_export.arithmetic import CODES_PER_G, RATE_HZ, ZERO_G_CODE, Array
from armlet_export.events import count_runs

_WINDOW_SAMPLES = 4 * RATE_HZ
_SLOWEST_STEP_HZ, _FASTEST_STEP_HZ = 1.2, 3.5
_TINY = 1e-9

_RESTING_G = 0.04
_FAINT_G = 0.1
_LIVELY_QUANTILE = 0.9
_SCRUBBING_FAST_SHARE = 0.7

_LEAST_IMPACT_SHARE = 0.04
_CLEAN_BOUNCE_G, _CLEAN_SLOW_SHARE = 0.04, 0.08
_UPRIGHT_BOUNCE_G, _UPRIGHT_SLOW_SHARE, _UPRIGHT_SHARE = 0.1, 0.45, 0.4

_MOST_SET_REPS, _MOST_BOUNCING_REPS = 100, 60
_COUNTED_SHARE = 0.5
_ONE_SET_SHARE, _ONE_SET_REPS = 0.8, 5
_REGULAR = 0.35
_COMPARED_SAMPLES, _DRIFT_SAMPLES = 24 * RATE_HZ, 4 * RATE_HZ


class Motion(Enum):
    REST = "the band hardly moves"
    GAIT = "steps, or a rhythm that goes on for longer than any set"
    SETS = "repetitions of an exercise"
    LOOSE = "something comes round again, but unevenly, as in combing or eating"
    OTHER = "nothing that could be counted"


def motion_of(codes: Array) -> Motion:
    g = (codes.astype(float) - ZERO_G_CODE) / CODES_PER_G
    spectrum = _Spectrum.of(g)
    if spectrum.lively_g < _RESTING_G:
        return Motion.REST
    if spectrum.has_steps():
        return Motion.GAIT
    runs = count_runs(codes)
    counted_share = sum(run.end - run.start for run in runs) / len(codes)
    if counted_share < _COUNTED_SHARE or spectrum.is_scrubbing():
        return Motion.OTHER
    longest = max(runs, key=lambda run: run.reps)
    if longest.reps > (_MOST_BOUNCING_REPS if spectrum.bounces() else _MOST_SET_REPS):
        return Motion.GAIT
    # A tired arm keeps no steady beat, but its set is unbroken.
    is_one_set = (
        longest.reps >= _ONE_SET_REPS
        and longest.end - longest.start >= _ONE_SET_SHARE * len(codes)
        and spectrum.motion_g >= _FAINT_G
    )
    return Motion.SETS if is_one_set or _regularity(g) >= _REGULAR else Motion.LOOSE


@dataclass(frozen=True)
class _Spectrum:
    """Medians over a signal's windows. Sizes are root mean squares, and shares are of power.

    The length of the acceleration changes with a push along gravity, and not with a turn.
    """

    motion_g: float
    lively_g: float
    """`motion_g` of the liveliest windows, as an exercise with holds is mostly still."""
    fast_share: float
    """Of the motion, what is quicker than any step: impacts, or strokes."""
    bounce_g: float
    """How the length changes at the rate of steps."""
    upright_share: float
    """Of the motion at that rate, what is bounce."""
    slow_share: float
    """Of the length's changes up to that rate, those that are slower than steps."""

    @classmethod
    def of(cls, g: Array) -> Self:
        size = min(_WINDOW_SAMPLES, len(g))
        windows = sliding_window_view(g, size, axis=0)[:: _WINDOW_SAMPLES // 2]
        hz, axes = periodogram(windows, RATE_HZ, "hann")
        _, length = periodogram(np.linalg.norm(windows, axis=1), RATE_HZ, "hann")
        motion, length = (power * RATE_HZ / size for power in (axes.sum(axis=1), length))
        slow, fast = hz < _SLOWEST_STEP_HZ, hz > _FASTEST_STEP_HZ
        steps = ~slow & ~fast
        total, bounce = motion.sum(axis=1), length[:, steps].sum(axis=1)

        def share(part: Array, whole: Array) -> float:
            return float(np.median(part.sum(axis=1) / (whole.sum(axis=1) + _TINY)))

        return cls(
            motion_g=float(np.median(np.sqrt(total))),
            lively_g=float(np.quantile(np.sqrt(total), _LIVELY_QUANTILE)),
            fast_share=share(motion[:, fast], motion),
            bounce_g=float(np.median(np.sqrt(bounce))),
            upright_share=share(length[:, steps], motion[:, steps]),
            slow_share=share(length[:, slow], length[:, ~fast]),
        )

    def has_steps(self) -> bool:
        """Impacts, and a bounce that is either clean, or strong and along gravity."""
        is_clean = self.bounce_g >= _CLEAN_BOUNCE_G and self.slow_share <= _CLEAN_SLOW_SHARE
        is_upright = self.bounces() and self.slow_share <= _UPRIGHT_SLOW_SHARE
        return self.fast_share >= _LEAST_IMPACT_SHARE and (is_clean or is_upright)

    def bounces(self) -> bool:
        return self.bounce_g >= _UPRIGHT_BOUNCE_G and self.upright_share >= _UPRIGHT_SHARE

    def is_scrubbing(self) -> bool:
        return self.fast_share >= _SCRUBBING_FAST_SHARE


def _regularity(g: Array) -> float:
    """How well the signal matches itself one beat later, from 0 to 1."""
    parts = np.array_split(g, max(len(g) // _COMPARED_SAMPLES, 1))
    return float(np.median([_best_echo(part) for part in parts]))


def _best_echo(g: Array) -> float:
    """The highest autocorrelation after it first turns negative."""
    swing = g - gaussian_filter1d(g, _DRIFT_SAMPLES, axis=0)
    lags = np.arange(len(g) // 2)
    products = sum(correlate(axis, axis)[len(g) - 1 + lags] for axis in swing.T)
    energy = np.append(0, np.cumsum((swing**2).sum(axis=1)))
    echoes = products / np.sqrt(energy[len(g) - lags] * (energy[-1] - energy[lags]) + _TINY)
    return float(echoes[np.logical_or.accumulate(echoes < 0)].max(initial=0))
