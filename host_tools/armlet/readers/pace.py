"""How fast a column of stamps advances, in its own unit, whatever that is."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from armlet_export.arithmetic import Array

_LEAST_STEPS = 8
_BURST_WINDOW_ROWS = 256
_LEAST_BURSTS = 4
_CAUGHT_UP = 0.7


@dataclass(frozen=True)
class Pace:
    period: float
    """The mean step from row to row, without the gaps."""
    wait: float
    """The usual step from one stamp, or one burst of stamps, to the next."""
    repeats: float
    """The share of rows that have the stamp of the row before."""
    is_regular: bool
    """Whether most rows are one `wait` apart."""
    is_sound: bool
    """Whether the stamps are enough, and in good enough order, to doubt a person's word."""

    @classmethod
    def of(cls, stamps: Array, *, bursts: bool = False) -> Self | None:
        """With `bursts`, rows that come close together between waits are taken for packets."""
        steps = np.diff(stamps)
        changes = np.flatnonzero(steps)
        if not changes.size or (wait := float(np.median(steps[changes]))) <= 0:
            return None
        longest = 2.5 * np.quantile(steps[changes], 0.9, method="lower")
        if bursts:
            if not (wait := _wait_between_bursts(steps)):
                return None
            changes, longest = np.flatnonzero(steps > wait / 4), 2.5 * wait
        # The first and the last stamp may lack some of their rows.
        whole = steps[changes[0] : changes[-1]] if len(changes) > 1 else steps
        if (period := _mean_without_gaps(whole, longest)) <= 0:
            return None
        return cls(
            period,
            wait,
            1 - (int(np.count_nonzero(steps)) + 1) / len(stamps),
            bool(np.mean(np.abs(steps / wait - 1) < 0.1) > 0.55),
            bool(len(changes) >= _LEAST_STEPS and np.mean(steps < -longest) < 0.002),
        )


def _mean_without_gaps(steps: Array, longest: float) -> float:
    # A gap takes with it the rows that share the stamp after it.
    leaders = np.maximum.accumulate(np.where(steps, np.arange(len(steps)), 0))
    counted = np.abs(steps) <= longest
    if not counted[leaders].any() or (mean := steps[counted[leaders]].mean()) <= 0:
        return 0
    # But it is only a stall if most of the rows that belong in it come hurrying after.
    stamps = np.cumsum(steps * counted)
    for at in np.flatnonzero(steps > longest):
        end = at + int(_CAUGHT_UP * steps[at] / mean)
        counted[at] = end < len(steps) and stamps[end] - stamps[at] < steps[at] / 4
    return float(steps[counted[leaders]].mean())


def _wait_between_bursts(steps: Array) -> float:
    """Zero unless most of the time passes in a few steps, all through the file."""
    size = min(_BURST_WINDOW_ROWS, len(steps) // _LEAST_BURSTS)
    if size < _LEAST_BURSTS:
        return 0
    windows = steps[: len(steps) // size * size].reshape(-1, size)
    mean = np.quantile(windows.mean(axis=1), 0.25)
    waits = steps[steps > 2 * mean]
    return float(np.median(waits)) if 0 <= np.median(steps) < mean / 3 and waits.size else 0
