"""From the stamps that samples got to the times at which the sensor took them.

A sensor samples evenly, but its samples are often stamped as they arrive: late, in bursts, or by
a coarse clock. Take from each stamp the time that an even clock gives its row, and what is left
tells the cases apart:

    late arrivals          lost samples           uneven sampling
     |\\  |\\    |\\                ______              /\\    _/
    _| \\_| \\___| \\_        _____|                 _/\\/  \\/\\/
    return to a floor      step up for good       wander

Only the first is taken out.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_closing, grey_opening, uniform_filter1d

from armlet_export.arithmetic import Array

_LEAST_STAMPS = 4
_LEAST_BEATS = 3
_WINDOW_S = 1.0
"""A late sample is followed by a punctual one within this time, or within a few packets."""
_DRIFT_WINDOWS = 8
_REFITS = 3
_LEAST_LOSS = 0.65  # periods
_MOST_LOST = 0.35
"""A share of the samples. Beyond it, the mean rate describes a recording better."""
_CLEARLY_SMOOTHER = 0.95


class Steadied(NamedTuple):
    times: Array
    period_s: float
    """The sensor's own, which lost samples do not lengthen."""


def steady(stamps: Array, values: Array, period_s: float) -> Steadied:
    """`stamps` never fall, and have no gap. `period_s` is used if they are too few to tell."""
    steps = np.diff(stamps)
    own_period_s = _common_period(steps)
    if own_period_s and _beats(steps, own_period_s):
        even = np.linspace(stamps[0], stamps[-1], len(stamps))
        return Steadied(even, float(steps.mean()))
    fitted = _even_clock(stamps)
    if fitted and own_period_s and _show_losses(stamps, fitted):
        fitted = None
    kept = _spread(stamps, period_s)
    if fitted and not (
        steps.all()
        and _roughness(kept, values) < _CLEARLY_SMOOTHER * _roughness(fitted.times, values)
    ):
        return fitted
    mean_s = float(kept[-1] - kept[0]) / len(steps)
    few_lost = own_period_s and mean_s * (1 - _MOST_LOST) < own_period_s
    return Steadied(kept, own_period_s if own_period_s and few_lost else mean_s)


def _beats(steps: Array, tick_s: float) -> bool:
    """A clock that ticks a little faster than the samples come skips a tick at regular times."""
    ticks = np.rint(steps / tick_s)
    between = np.diff(np.flatnonzero(ticks == 2))
    if len(between) < _LEAST_BEATS or not np.isin(ticks, (1, 2)).all():
        return False
    return bool(np.ptp(between) <= 1 and np.ptp(np.cumsum(steps - steps.mean())) <= 2 * tick_s)


def _show_losses(stamps: Array, fitted: Steadied) -> bool:
    """Good stamps never hurry to catch up, and show each loss more exactly than a fit does."""
    longest_s = max(np.diff(fitted.times).max(), np.ptp(stamps - fitted.times))
    return bool(np.diff(stamps).min() > fitted.period_s / 2 and longest_s > 1.5 * fitted.period_s)


def _common_period(steps: Array) -> float | None:
    """The period of which the steps are multiples, as when good stamps skip lost samples."""
    short = np.quantile(steps, 0.2, method="lower")
    if short <= 0:
        return None
    periods = steps / steps[steps < 1.6 * short].mean()
    whole = np.maximum(periods.round(), 1)
    if np.mean(np.abs(periods - whole) < 0.3) < 0.95:
        return None
    return float(steps.sum() / whole.sum())


def _even_clock(stamps: Array) -> Steadied | None:
    """Runs of even samples with losses between them, or None if the stamps wander from that."""
    rows, steps = np.arange(len(stamps)), np.diff(stamps)
    mean_s = steps.mean()
    ends = np.flatnonzero(steps > mean_s / 2)  # of packets: the rows that waited least
    if len(ends) < _LEAST_STAMPS:
        return None
    lag = int(np.clip(_WINDOW_S / 2 / mean_s * len(ends) / len(rows), 1, len(ends) // 2))
    slopes = np.sort((stamps[ends[lag:]] - stamps[ends[:-lag]]) / (ends[lag:] - ends[:-lag]))
    # Losses lengthen some of the slopes, and a period that is too long would hide them.
    period_s = slopes[len(slopes) // 10 : len(slopes) * 2 // 5 + 1].mean()
    window = int(min(max(_WINDOW_S, 2.5 * steps.max()) / period_s, 2 * len(rows))) | 3
    least_loss = max(_LEAST_LOSS, len(rows) / len(ends) / 4)  # packets are lost whole
    for _ in range(_REFITS):
        delays = stamps - period_s * rows
        floor = grey_closing(grey_opening(delays, window), window)
        above = (delays - floor)[ends]
        losses = np.diff(floor) > max(least_loss * period_s, 2 * np.median(np.abs(above)))
        runs = np.append(0, np.cumsum(losses))
        stalled = above > max(3 * np.quantile(above, 0.7), period_s)
        punctual = ends[~stalled]
        along = punctual - _means(punctual, runs[punctual])
        if not along.any() or runs[-1] > len(ends) / 4 + 1:
            return None
        period_s += (along @ delays[punctual]) / (along @ along)
    floor = grey_closing(grey_opening(stamps - period_s * rows, window), window)
    level = _means(floor, runs)
    level += uniform_filter1d(floor - level, _DRIFT_WINDOWS * window)
    jitter_s = np.minimum(steps[~losses], np.quantile(steps, 0.999)).std()
    wanders = (floor - level).std() > 0.7 * jitter_s
    times = np.maximum.accumulate(level + period_s * rows)
    # No sample arrives long before it was taken.
    if wanders or (times - stamps).max() > 4 * (jitter_s + period_s):
        return None
    return Steadied(times, float(period_s))


def _means(values: Array, groups: Array) -> Array:
    """For each value, the mean of its group."""
    return np.asarray(np.bincount(groups, values)[groups] / np.bincount(groups)[groups])


def _spread(stamps: Array, period_s: float) -> Array:
    """Rows that share a stamp are spread over the time since the stamp before."""
    rows, ends = np.arange(len(stamps)), np.flatnonzero(np.diff(stamps))
    if len(ends) == len(stamps) - 1:
        return stamps
    if not len(ends):
        return np.asarray(stamps[0] + period_s * rows)
    # The first and the last stamp may lack some of their rows.
    beyond = rows - np.clip(rows, ends[0], ends[-1])
    return np.asarray(np.interp(rows, ends, stamps[ends]) + period_s * beyond)


def _roughness(times: Array, values: Array) -> float:
    """How far samples lie off the line between their neighbours. Wrong times make it more."""
    share = (times[1:-1] - times[:-2]) / np.maximum(times[2:] - times[:-2], 1e-9)
    line = values[:-2] + share[:, None] * (values[2:] - values[:-2])
    return float(np.abs(values[1:-1] - line).mean())
