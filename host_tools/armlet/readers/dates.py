"""Dates and times of day, in any usual spelling, as seconds."""

import re
import warnings
from datetime import datetime

import numpy as np
import pandas as pd
from dateutil import parser

from armlet_export.arithmetic import Array

_CLOCK = re.compile(
    r"^(.*?)(?<![\d:])(\d{1,3}):(\d\d)(?::(\d\d))?(?:([.,:])(\d+))?\s*(?:([AaPp])\.?[Mm]\.?)?(.*)$"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?")
_DAY_S = 86_400


def is_clock(cell: object) -> bool:
    return isinstance(cell, str) and bool(_CLOCK.match(cell))


class DateReader:
    """Reads one column, block after block. Only the time between rows matters.

    So a date is parsed only where it changes, and 01/02 is read the way that steps least.
    """

    def __init__(self) -> None:
        self._date: str | None = None
        self._day_s = self._clock_s = 0.0

    def __call__(self, cells: Array, dates: Array | None = None) -> Array:
        """NaN stands for a cell that is no time. `dates` is a column that has the date apart."""
        text = pd.Series(cells).astype(str).str.strip()
        if _ISO.fullmatch(str(text.iloc[0])):
            stamps = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
            return np.asarray((stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds())
        parts = text.str.extract(_CLOCK)
        hours, minutes, seconds = (parts[at].astype(float).to_numpy() for at in (1, 2, 3))
        half = parts[6].fillna("").str.lower().to_numpy(str)
        hours = np.where(half == "", hours, hours % 12 + 12 * (half == "p"))
        digits = parts[5].fillna("0")
        # After a colon the digits are milliseconds, which some loggers do not pad.
        fraction = digits.astype(float) / 10.0 ** np.where(
            parts[4] == ":", np.maximum(digits.str.len(), 3), digits.str.len()
        )
        # A spreadsheet shows 12:04:09.1 as 04:09.1.
        short = np.isnan(seconds) & parts[5].notna().to_numpy()
        clock = np.where(
            short, 60 * hours + minutes, 3600 * hours + 60 * minutes + np.nan_to_num(seconds)
        )
        days = (parts[0] + " " + parts[7]) if dates is None else pd.Series(dates).astype(str)
        return self._unwrap(
            clock + fraction.to_numpy(),
            days.fillna("").to_numpy(str),
            3600 if short.any() else _DAY_S,
        )

    def _unwrap(self, clock: Array, days: Array, period_s: int) -> Array:
        valid = np.flatnonzero(~np.isnan(clock))
        if not valid.size:
            return clock
        times, days = clock[valid], days[valid]
        before = np.append(self._date if self._date is not None else days[0], days[:-1])
        wrapped = (
            np.diff(times, prepend=self._clock_s if self._date is not None else times[0])
            < -0.9 * period_s
        )
        steps = np.where(wrapped & (np.char.strip(days) == ""), float(period_s), 0.0)
        for at in np.flatnonzero(days != before):
            steps[at] = _step_s(str(before[at]), str(days[at]))
        offsets = self._day_s + np.cumsum(steps)
        self._date, self._day_s, self._clock_s = str(days[-1]), offsets[-1], times[-1]
        clock[valid] = times + offsets
        return clock


def _step_s(earlier: str, later: str) -> float:
    steps = []
    for day_first in (False, True):
        try:
            steps.append((_parse(later, day_first) - _parse(earlier, day_first)).total_seconds())
        except (ValueError, OverflowError, TypeError):
            return _DAY_S  # such as a month's name in another language
    return min(steps, key=abs)


def _parse(date: str, day_first: bool) -> datetime:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a time zone's name that it does not know
        day, _, zone = (
            re.sub(r"T(?= |$)", "", date).strip().rpartition(" ")
            if re.search(r" [-+]\d\d:?\d\d$", date)
            else (date, "", "")
        )
        return parser.parse(f"{day.strip(' T,')} 00:00 {zone}", dayfirst=day_first)
