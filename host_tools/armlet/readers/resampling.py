"""From a stretch of samples, as evenly or unevenly as they came, to the band's signal."""

import math
from bisect import bisect_right
from fractions import Fraction

import numpy as np

from armlet.readers.signal import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, rate_ratio, to_codes, to_g
from armlet.readers.spool import BLOCK_ROWS, Spool, Stretch
from armlet_export.arithmetic import RATE_HZ, Array

_FILTER_REACH = 12  # samples, at the lower of the two rates
_UNSEEN = 0.501  # samples: an error of time that interpolation would not mend


def rate_of(intervals: float, duration_s: float, otherwise: float) -> float:
    """A round rate, if that is off by only a part of a sample in all."""
    rate_hz = intervals / duration_s if duration_s > 0 else otherwise
    for step_hz, samples in ((5, 0.5), (1, 0.2), (0.5, 0.1)):
        error_hz = abs((candidate := round(rate_hz / step_hz) * step_hz) - rate_hz)
        if error_hz * duration_s < samples and error_hz < 0.01 * rate_hz:
            return float(candidate)
    return float(f"{rate_hz:.6g}")


def resample(
    spool: Spool, stretch: Stretch, rate_hz: float, unit: str, mapping: list[tuple[int, int]]
) -> Array:
    """Codes at 32 Hz. Unless the stamps are even, the samples are first interpolated by time."""
    duration_s = stretch.end_s - stretch.start_s
    own_hz = rate_of(stretch.count - 1, duration_s, rate_hz)
    even = is_even(spool, stretch, float(RATE_HZ * _ratio(own_hz)), _UNSEEN)
    # On a grid at the sensor's own rate, only the samples that were lost are made up.
    ratio = _ratio(rate_hz if not even and own_hz < rate_hz < 2 * own_hz else own_hz)
    grid_hz, down = float(RATE_HZ * ratio), ratio.numerator
    count = stretch.count if even else math.floor(duration_s * grid_hz + 1e-6) + 1
    # Blocks overlap by the filter's reach, and begin where a sample of each rate coincide.
    margin = down * math.ceil(_FILTER_REACH * max(float(ratio), 1) / down)
    step = down * max(BLOCK_ROWS // 4 // down, 1)
    axes, signs = zip(*mapping, strict=True)
    parts = []
    for first in range(0, count, step):
        low, high = max(first - margin, 0), min(first + step + margin, count)
        if even:
            values = spool.read(stretch.first + low, high - low)["values"]
        else:
            values = _interpolate(spool, stretch, stretch.start_s + np.arange(low, high) / grid_hz)
        codes = to_codes(to_g(values.astype(float), unit)[:, axes] * signs, grid_hz)
        parts.append(codes[int((first - low) / ratio) :][: int(step / ratio)])
    return np.concatenate(parts)


def _ratio(rate_hz: float) -> Fraction:
    return rate_ratio(min(max(rate_hz, LOWEST_RATE_HZ), HIGHEST_RATE_HZ))


def is_even(spool: Spool, stretch: Stretch, rate_hz: float, within: float) -> bool:
    """Whether no time strays from an even clock by more than `within` samples."""
    done = 0
    for rows in spool.blocks(stretch.first, stretch.count):
        places = (rows["time"] - stretch.start_s) * rate_hz
        if np.abs(places - np.arange(done, done + len(rows))).max() > within:
            return False
        done += len(rows)
    return True


def _interpolate(spool: Spool, stretch: Stretch, times: Array) -> Array:
    rows = range(stretch.first, stretch.first + stretch.count)
    low, high = (
        bisect_right(rows, t, key=lambda row: spool.read(row, 1)["time"][0]) for t in times[[0, -1]]
    )
    low, high = max(low - 1, 0), min(high + 1, stretch.count)
    near = spool.read(stretch.first + low, high - low)
    return np.column_stack([np.interp(times, near["time"], axis) for axis in near["values"].T])
