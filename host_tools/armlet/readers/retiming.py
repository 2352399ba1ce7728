"""Gives a spool's samples the times at which they were taken, and finds the sensor's rate."""

from itertools import pairwise

import numpy as np

from armlet.readers.clock import LONGEST_WAIT_S
from armlet.readers.resampling import is_even, rate_of
from armlet.readers.spool import Spool, Stretch
from armlet.readers.timing import Timing
from armlet_export.arithmetic import Array

_PART_ROWS = 1 << 14
_WAITS_IN_PART = 16
_ON_TIME = 0.25  # periods
_CATCH_UP_S = 2


def retime(spool: Spool, timing: Timing) -> tuple[float, int]:
    """Returns the rate, and how many samples were lost in holes too short to be gaps."""
    if timing.column is None:
        return timing.rate_hz, round(_duration_s(spool) * timing.rate_hz) - _intervals(spool)
    _join_stalls(spool, timing)
    periods = sum(_retime(spool, stretch, timing) for stretch in spool.stretches)
    rate_hz = rate_of(periods, _duration_s(spool), timing.rate_hz)
    return rate_hz, max(round(periods) - _intervals(spool), 0)


def _duration_s(spool: Spool) -> float:
    return sum(stretch.end_s - stretch.start_s for stretch in spool.stretches)


def _intervals(spool: Spool) -> int:
    return spool.rows - len(spool.stretches)


def _join_stalls(spool: Spool, timing: Timing) -> None:
    """A silence is no gap if the samples that belong in it come just after it."""

    def least_delay_s(first: int, end: int) -> float:
        times = spool.read(first, end - first)["time"]
        return float((times - np.arange(first - near, end - near) / timing.rate_hz).min())

    joined, reach = spool.stretches[:1], int(_CATCH_UP_S * timing.rate_hz)
    for after in spool.stretches[1:]:
        before, near = joined[-1], after.first
        silence_s = after.start_s - before.end_s
        if before.key == after.key and timing.gap_s < silence_s < LONGEST_WAIT_S:
            was_s = least_delay_s(max(before.first, near - reach), near)
            is_s = least_delay_s(near, near + min(after.count, 2 * reach))
            if abs(is_s - was_s) < timing.gap_s / 4:
                before.count, before.end_s = before.count + after.count, after.end_s
                continue
        joined.append(after)
    spool.stretches = joined


def _retime(spool: Spool, stretch: Stretch, timing: Timing) -> float:
    """Returns how many of the sensor's periods the stretch lasts."""
    intervals, duration_s = stretch.count - 1, stretch.end_s - stretch.start_s
    if not intervals or (duration_s and is_even(spool, stretch, intervals / duration_s, _ON_TIME)):
        return intervals
    from armlet.readers.steadying import steady  # SciPy is slow to import

    size = max(_PART_ROWS, int(_WAITS_IN_PART * timing.gap_s * timing.rate_hz))
    first, end, margin = stretch.first, stretch.first + stretch.count, size // 8
    edges = np.linspace(first, end, -(-stretch.count // size) + 1).astype(int).tolist()
    periods, last_s = 0.0, -np.inf
    before: Array = spool.read(first, 0)  # rows of the part before, as they were stamped
    for low, high in pairwise(edges):
        rows = np.concatenate([before, spool.read(low, min(high + margin, end) - low)])
        times, period_s = steady(rows["time"].copy(), rows["values"], 1 / timing.rate_hz)
        own = slice(len(before), len(before) + high - low)
        part, before = rows[own].copy(), rows[own][-margin:]
        part["time"] = np.maximum(times[own], last_s)
        spool.rewrite(low, part)
        if low == first:
            stretch.start_s = last_s = float(part["time"][0])
        periods += (part["time"][-1] - last_s) / period_s
        stretch.end_s = last_s = float(part["time"][-1])
    return float(periods)
