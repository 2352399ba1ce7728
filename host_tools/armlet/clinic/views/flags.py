"""Reads trends: what has changed, and what needs a clinician's eye.

The thresholds are rules of thumb. None has been checked against patients.
"""

from dataclasses import dataclass
from datetime import date
from statistics import fmean
from typing import Literal

from armlet.clinic.views.trends import Course, Series, Trend

WEEK_DAYS = 7
FLAG_DAYS = 4 * WEEK_DAYS
_FEWEST_DAYS = 2  # on each side of a comparison, so that one bad day raises no flag
_PAIN_POINTS = 1.5
_RANGE_SHARE = 0.1
_LEAST_RANGE = {"°": 5, " cm": 2}

Direction = Literal["rising", "steady", "falling"]


@dataclass(frozen=True)
class Change:
    before: float
    now: float


@dataclass(frozen=True)
class Flags:
    rising_pain: Change | None
    falling_range: list[str]
    """The labels of the exercises."""


def flags_of(course: Course, today: date) -> Flags:
    """The last seven days against the three weeks before them."""
    pain = _lately(course.pain, today)
    return Flags(
        rising_pain=pain if pain and pain.now - pain.before >= _PAIN_POINTS else None,
        falling_range=[
            label
            for label, trend in course.exercises.items()
            if _direction(trend, _lately(trend.range, today)) == "falling"
        ],
    )


def overall(series: Series) -> Change | None:
    """The first week of records against the last, or a shorter record's two halves."""
    if not series:
        return None
    first, last = min(series), max(series)
    span = min(WEEK_DAYS, ((last - first).days + 1) // 2)
    return _change(
        [value for day, value in series.items() if (day - first).days < span],
        [value for day, value in series.items() if (last - day).days < span],
    )


def range_direction(trend: Trend) -> Direction | None:
    """Over the whole of `trend`; None if it is too early to say."""
    return _direction(trend, overall(trend.range))


def _lately(series: Series, today: date) -> Change | None:
    ages = {(today - day).days: value for day, value in series.items()}
    return _change(
        [value for age, value in ages.items() if WEEK_DAYS <= age < FLAG_DAYS],
        [value for age, value in ages.items() if 0 <= age < WEEK_DAYS],
    )


def _change(before: list[float], now: list[float]) -> Change | None:
    return Change(fmean(before), fmean(now)) if min(len(before), len(now)) >= _FEWEST_DAYS else None


def _direction(trend: Trend, change: Change | None) -> Direction | None:
    if not change:
        return None
    gain = change.now - change.before
    if abs(gain) < max(_RANGE_SHARE * change.before, _LEAST_RANGE[trend.unit]):
        return "steady"
    return "rising" if gain > 0 else "falling"
