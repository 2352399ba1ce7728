"""What one time column says: in which unit it may be, at what rate, and how far to trust it."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from armlet.readers.hints import PER_SECOND, Hints
from armlet.readers.names import Name
from armlet.readers.pace import Pace
from armlet.readers.signal import HIGHEST_RATE_HZ, LOWEST_RATE_HZ
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

LONGEST_WAIT_S = 3
"""For a packet of samples. A longer silence is always a gap."""
UNIX_TIME, _LATEST_UNIX_TIME = 1e9, 2.2e9
_SAME_RATE, _NEAR_RATE, _SAME_TICK = 0.1, 0.25, 0.02
_SLOWEST_RIVAL_HZ = 0.45
"""Loggers that write a row or two a second are common. Far slower ones are not."""
_FEW_TICKS = 10
_FASTEST_TAKE_HZ = 250
_PLAYBACK = 3
"""Uneven stamps that run this many times too fast may be those of a download."""
_UNITS = ("s", "ms", "us", "ns")
_OTHER_TICKS_HZ = (10, 100, 1024, 10_000, 25_600, 32_768, 100_000, 10_000_000)
_COUNTER = re.compile(r"\b(packet|samples?|index|idx|seq\w*|count\w*|frame|row|n[or]?|num\w*|id)\b")

UnitFrom = Literal["stamps", "name", "guess"]


class Reading(NamedTuple):
    """One way to read a column."""

    unit: str
    pace: Pace

    @property
    def rate_hz(self) -> float:
        return PER_SECOND.get(self.unit, 1) / self.pace.period

    @property
    def wait_s(self) -> float:
        return self.pace.wait / PER_SECOND.get(self.unit, 1)

    @property
    def is_usable(self) -> bool:
        return LOWEST_RATE_HZ * 0.98 <= self.rate_hz <= HIGHEST_RATE_HZ * 1.001

    def agrees(self, rate_hz: float, within: float = _SAME_RATE) -> bool:
        """Lost samples lower the mean rate, and leave the usual step as it is."""
        rates = [self.rate_hz, 1 / self.wait_s] if self.pace.is_regular else [self.rate_hz]
        return any(abs(own_hz / rate_hz - 1) <= within for own_hz in rates)


@dataclass(frozen=True)
class Clock:
    reading: Reading
    rival: Reading | None
    """In another unit, which the stamps do not rule out."""
    unit_from: UnitFrom
    may_be_count: bool

    @classmethod
    def of(cls, stamps: Array, name: Name, hints: Hints, *, is_date: bool) -> Self | None:
        """None if the column stands still, runs backwards or counts rows."""
        if not (pace := Pace.of(stamps)):
            return None
        bursts = Pace.of(stamps, bursts=True)
        units, unit_from = _units(stamps[0], bursts or pace, name, hints, is_date=is_date)
        is_named = name.is_time or bool(hints.time)
        counts_rows = not is_date and pace.period == 1 and stamps[0] < UNIX_TIME
        if unit_from == "guess" and (counts_rows or (_COUNTER.search(name.words) and not is_named)):
            return None
        readings = [Reading(unit, bursts) for unit in units] if bursts else []
        readings = [reading for reading in readings if _are_packets(reading, pace)]
        readings += [Reading(unit, pace) for unit in units]
        usable = [reading for reading in readings if reading.is_usable]
        meant = [reading for reading in usable if hints.rate_hz and reading.agrees(hints.rate_hz)]
        best = (meant or usable or readings)[0]
        rivals = (r for r in readings if not meant and _is_rival(r, best, stamps[0]))
        merely_rises = unit_from == "guess" and not is_named and not (stamps % 1).any()
        may_be_count = counts_rows or (
            merely_rises and (bool(name.words) or pace.period < _FEW_TICKS)
        )
        return cls(best, next(rivals, None), unit_from, may_be_count)

    def refutes(self, rate_hz: float) -> bool:
        """Whether no usual fault of a time column would explain how it differs from `rate_hz`."""
        own_hz, pace = self.reading.rate_hz, self.reading.pace
        ticks_hz = {
            "stamps": [],
            "name": [PER_SECOND[unit] for unit in _UNITS],
            "guess": [*PER_SECOND.values(), *_OTHER_TICKS_HZ],
        }[self.unit_from]
        return not (
            self.may_be_count
            or not pace.is_sound
            or own_hz > HIGHEST_RATE_HZ
            or any(abs(pace.period * rate_hz / tick_hz - 1) < _SAME_TICK for tick_hz in ticks_hz)
            or (not pace.is_regular and self.reading.agrees(rate_hz, _NEAR_RATE))
            or (not pace.is_regular and own_hz > _PLAYBACK * rate_hz)
        )

    def check_unit(self, values: Array) -> None:
        """Stamps 500 apart are 2 Hz in ms, or 2,000 Hz in us. Only the signal can tell which."""
        if not (rival := self.rival):
            return
        own_hz = self.reading.rate_hz
        if _is_gradual(values, max(own_hz, rival.rate_hz)) != (own_hz > rival.rate_hz):
            slow = "" if rival.is_usable else ", which is too slow to use"
            raise ArmletError(
                f"its time may be in {self.reading.unit} ({own_hz:.5g} Hz) or in {rival.unit} "
                f"({rival.rate_hz:.5g} Hz{slow}); give --time-unit"
            )


def _units(
    first: float, pace: Pace, name: Name, hints: Hints, *, is_date: bool
) -> tuple[list[str], UnitFrom]:
    """Those that the stamps may be in, and how that is known."""
    if is_date:
        return ["date"], "stamps"
    if hints.time_unit:
        return [hints.time_unit], "stamps"
    if name.unit in PER_SECOND:
        return [str(name.unit)], "name"
    for unit in _UNITS:
        # A clock that counts from power-on passes through these numbers too, but far faster.
        if _is_unix(first, unit) and Reading(unit, pace).rate_hz >= _SLOWEST_RIVAL_HZ:
            return [unit], "stamps"
    if 1e4 < first < 1e6 and Reading("day", pace).rate_hz >= _SLOWEST_RIVAL_HZ:
        return ["day"], "guess"  # as a spreadsheet counts them
    return list(_UNITS), "guess"


def _is_unix(stamp: float, unit: str) -> bool:
    return UNIX_TIME < stamp / PER_SECOND[unit] < _LATEST_UNIX_TIME


def _are_packets(bursts: Reading, rows: Pace) -> bool:
    """Or else the sensor sleeps between short takes, and the stamps within them are its own."""
    take = Reading(bursts.unit, rows)
    are_takes = rows.is_regular and take.is_usable and take.rate_hz <= _FASTEST_TAKE_HZ
    return bursts.wait_s <= LONGEST_WAIT_S and not are_takes


def _is_rival(other: Reading, best: Reading, first: float) -> bool:
    if other.pace is not best.pace or other.unit == best.unit or not best.is_usable:
        return False
    if other.rate_hz > best.rate_hz:
        return other.is_usable
    pace = other.pace
    if pace.repeats > 0.02 or (not pace.is_regular and 1 <= pace.wait < _FEW_TICKS):
        return False  # a slow logger keeps a steady beat
    is_dated = other.unit in ("s", "ms") and _is_unix(first, other.unit)
    return other.rate_hz >= _SLOWEST_RIVAL_HZ or (is_dated and other.wait_s <= 120)


def _is_gradual(values: Array, rate_hz: float) -> bool:
    """Whether the signal moves, but as little in a hundredth of a second as a limb does."""
    lags = np.linspace(1, max(rate_hz / 100, 1), 8).astype(int)
    if len(values) < 4 * lags[-1]:
        return False
    values = values.astype(float)
    change = max(np.square(values[lag:] - values[:-lag]).mean() for lag in lags)
    leap = np.linalg.norm(np.diff(values, axis=0), axis=1).max()
    gravity = np.median(np.linalg.norm(values, axis=1))
    return bool(change < values.var(axis=0).mean() / 2 and leap < gravity / 2)
