"""When each sample was taken: from a time column, or from a rate."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from armlet.readers.axes import find_column
from armlet.readers.dates import DateReader, is_clock
from armlet.readers.hints import PER_SECOND, Hints
from armlet.readers.names import Name
from armlet.readers.pace import Pace
from armlet.readers.signal import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, check_rate
from armlet.readers.table import Block, Table
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

LONGEST_GAP_S = 0.5
LONGEST_WAIT_S = 3
"""For a packet of samples. A longer silence is always a gap."""
HEAD_ROWS = 20_000
_LEAST_RISING_ROWS = 8
_UNIX_TIME = 1e9
_LATEST_UNIX_TIME = 2.2e9
_SAME_RATE = 0.1
_NEAR_RATE = 0.25
_ADVISED_RATE_HZ = 25
_SLOWEST_RIVAL_HZ = 0.45
"""Loggers that write a row or two a second are common. Far slower ones are not."""
_FASTEST_TAKE_HZ = 250
_FEW_TICKS = 10
_UNITS = ("s", "ms", "us", "ns")
_TICKS_HZ = (10, 100, 1024, 10_000, 25_600, 32_768, 100_000, 10_000_000)
"""Other clocks by which devices count time."""
_PLAYBACK = 3
"""Uneven stamps that run this many times too fast may be those of a download."""
_INSIST = "give --time none and --rate"
_COUNTER = re.compile(
    r"\b(packet|samples?|index|idx|seq\w*|count\w*|frame|row|n|no|nr|num\w*|id)\b"
)
_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|frequency|\brate|\bodr|\bfs)(?:[ _]*\(?hz\)?)?"
    r"[\s\"]*[:=,;\t ][\s\"]*(\d+(?:[.,]\d+)?)(?![\d.,]*\s*k)"
    r"|(\d+(?:[.,]\d+)?)\s*hz",
    re.IGNORECASE,
)


@dataclass
class Timing:
    """Without a `column`, rows are `1 / rate_hz` apart."""

    rate_hz: float
    column: int | None = None
    unit: str = ""
    """One of `PER_SECOND`, or `date`."""
    date_column: int | None = None
    gap_s: float = LONGEST_GAP_S
    repeats: float = 0
    """The share of rows that have the stamp of the row before."""
    rival: tuple[str, float] | None = None
    """Another unit that the stamps may be in, with its rate. See `settle_time_unit`."""
    _rows: int = 0
    _dates: DateReader = field(default_factory=DateReader)
    _origin: float | None = None

    def seconds(self, block: Block) -> Array:
        """Since the first row. Call it on each block in turn."""
        if self.column is None:
            self._rows += len(block.lines)
            return (self._rows - len(block.lines) + np.arange(len(block.lines))) / self.rate_hz
        stamps = _stamps(
            block, self.column, self.date_column, self._dates if self.unit == "date" else None
        )
        for at in np.flatnonzero(~np.isfinite(stamps))[:1]:
            raise ArmletError(
                f"line {block.lines[at]} has {str(block.cells[self.column][at])[:40]!r} where a "
                "time "
                "belongs; mend it, or give --time none and --rate"
            )
        self._origin = stamps[0] if self._origin is None else self._origin
        return (stamps - self._origin) / PER_SECOND.get(self.unit, 1)


def time_columns(block: Block, names: list[str] | None) -> list[int]:
    """Those that are called so, that hold times of day, or that only count upward."""
    found, head = [], block.rows(slice(500))
    for index, column in enumerate(head.cells):
        name = Name.of(names[index]) if names else Name("", None, None)
        steps = (
            np.diff(head.numbers(index))
            if len(head.cells) > 3 and name.axis is None
            else np.zeros(0)
        )
        # Only Unix time is believed if it repeats itself: a temperature may creep up just so.
        least = 0.001 if len(steps) and head.numbers(index)[0] > _UNIX_TIME else 0.5
        rising = (
            len(steps) >= _LEAST_RISING_ROWS
            and np.mean(steps >= 0) > 0.98
            and np.mean(steps > 0) > least
        )
        if name.is_time or is_clock(column[0]) or rising:
            found.append(index)
    return found


@dataclass(frozen=True)
class _Clock:
    """A time column, read in the unit that suits it best."""

    timing: Timing
    title: str
    pace: Pace
    unit_from: Literal["stamps", "name", "guess"]
    may_count_rows: bool

    @property
    def is_usable(self) -> bool:
        return _is_usable(self.timing.rate_hz)

    def agrees(self, rate_hz: float, within: float = _SAME_RATE) -> bool:
        """Lost samples lower the mean rate, and leave the usual step as it is."""
        rates = [self.timing.rate_hz]
        if self.pace.is_regular:
            rates.append(self.timing.rate_hz * self.pace.period / self.pace.wait)
        return any(abs(own_hz / rate_hz - 1) <= within for own_hz in rates)

    def refutes(self, rate_hz: float) -> bool:
        """Whether no usual fault of a time column would explain how it differs from `rate_hz`."""
        own_hz, pace = self.timing.rate_hz, self.pace
        ticks_hz = {
            "stamps": [],
            "name": [PER_SECOND[unit] for unit in _UNITS],
            "guess": [*PER_SECOND.values(), *_TICKS_HZ],
        }[self.unit_from]
        return not (
            self.may_count_rows
            or not pace.is_sound
            or own_hz > HIGHEST_RATE_HZ
            or any(abs(pace.period * rate_hz / tick_hz - 1) < 0.03 for tick_hz in ticks_hz)
            or (not pace.is_regular and self.agrees(rate_hz, _NEAR_RATE))
            or (not pace.is_regular and own_hz > _PLAYBACK * rate_hz)
        )


def choose_timing(block: Block, table: Table, hints: Hints, candidates: list[int]) -> Timing | None:
    """A time column wins over a stated rate, which is for files whose column is absent or bad."""
    if hints.time:
        is_none = hints.time.lower() == "none"
        candidates = [] if is_none else [find_column(hints.time, table.names, len(block.cells))]
    head = block.rows(slice(HEAD_ROWS))
    clocks = [c for index in candidates if (c := _clock(head, table, index, hints))]
    clocks.sort(key=lambda clock: (not clock.is_usable, round(clock.pace.repeats, 1)))
    # A unit is not guessed against a column that knows its own.
    if known := next((c for c in clocks if c.unit_from != "guess" and c.pace.is_sound), None):
        for clock in clocks:
            if clock.unit_from == "guess" and clock.agrees(known.timing.rate_hz):
                clock.timing.rival = None
        clocks = [c for c in clocks if c.unit_from != "guess" or not c.timing.rival]
    for clock in clocks:
        if clock.is_usable and (not hints.rate_hz or clock.agrees(hints.rate_hz)):
            return clock.timing
    rate_hz = hints.rate_hz or table.rate_hz or _banner_rate(table.banner)
    for clock in clocks:
        if clock.refutes(rate_hz) if rate_hz else clock.timing.rate_hz < LOWEST_RATE_HZ:
            raise ArmletError(_objection(clock, rate_hz))
    if rate_hz:
        check_rate(rate_hz)
        table.warnings += [
            f"its {clock.title} suggests {clock.timing.rate_hz:.4g} Hz, but {rate_hz:g} Hz was "
            "used, as stated; give --time none if that is right"
            for clock in clocks[:1]
            if not clock.may_count_rows
        ]
        return Timing(rate_hz)
    if candidates:
        raise ArmletError(
            f"its column {candidates[0] + 1} gives no rate from {LOWEST_RATE_HZ} to "
            f"{HIGHEST_RATE_HZ} Hz, "
            "as it may only count rows or run backwards; give --rate, or --time and --time-unit"
        )
    return None


def settle_time_unit(timing: Timing, values: Array) -> None:
    """Stamps 500 apart are 2 Hz in ms, or 2,000 Hz in us. Only the signal can tell which."""
    assert timing.rival
    unit, rate_hz = timing.rival
    if _is_gradual(values, max(rate_hz, timing.rate_hz)) != (timing.rate_hz > rate_hz):
        slow = "" if _is_usable(rate_hz) else ", which is too slow to use"
        raise ArmletError(
            f"its time may be in {timing.unit} ({timing.rate_hz:.5g} Hz) or in {unit} "
            f"({rate_hz:.5g} Hz{slow}); give --time-unit"
        )


def _is_gradual(values: Array, rate_hz: float) -> bool:
    """Whether the signal moves, but as little in a hundredth of a second as a limb does."""
    lags = np.linspace(1, rate_hz / 100, 8).astype(int)
    if len(values) < 4 * lags[-1]:
        return False
    values = values.astype(float)
    change = max(np.square(values[lag:] - values[:-lag]).mean() for lag in lags)
    leap = np.linalg.norm(np.diff(values, axis=0), axis=1).max()
    gravity = np.median(np.linalg.norm(values, axis=1))
    return bool(change < values.var(axis=0).mean() / 2 and leap < gravity / 2)


def _is_usable(rate_hz: float) -> bool:
    return LOWEST_RATE_HZ * 0.98 <= rate_hz <= HIGHEST_RATE_HZ * 1.001


def _objection(clock: _Clock, rate_hz: float | None) -> str:
    found = f"its {clock.title} gives {clock.timing.rate_hz:.3g} Hz"
    if not clock.is_usable:
        return (
            f"{found}, which is too slow; record at {_ADVISED_RATE_HZ} Hz or more "
            f"(if that column is wrong, {_INSIST})"
        )
    return (
        f"its {clock.title} gives {clock.timing.rate_hz:.5g} Hz, and not the {rate_hz:g} Hz that "
        "was given; leave out --rate, or insist with --time none"
    )


def _stamps(block: Block, column: int, date_column: int | None, dates: DateReader | None) -> Array:
    if dates is None:
        return block.numbers(column)
    return dates(block.cells[column], None if date_column is None else block.cells[date_column])


def _clock(block: Block, table: Table, index: int, hints: Hints) -> _Clock | None:
    names = table.names
    name = Name.of(names[index]) if names else Name("", None, None)
    is_date = is_clock(block.cells[index][0])
    before = block.cells[index - 1][0] if index else None
    has_date = (
        is_date and isinstance(before, str) and re.fullmatch(r"\d+[-/.]\w+[-/.]\d+", before.strip())
    )
    date_column = index - 1 if has_date else None
    stamps = _stamps(block, index, date_column, DateReader() if is_date else None)
    stamps = stamps[np.abs(stamps) < 1e30]
    if not (pace := Pace.of(stamps)):
        return None
    in_bursts = Pace.of(stamps, bursts=True)
    units, unit_from = _units(stamps[0], in_bursts or pace, name, hints, is_date=is_date)
    counts_rows = not is_date and pace.period == 1 and stamps[0] < _UNIX_TIME
    is_counter = _COUNTER.search(name.words) and not (name.is_time or hints.time or is_date)
    if unit_from == "guess" and (counts_rows or is_counter):
        return None  # rows, or milliseconds at 1 kHz
    readings = [
        (unit, PER_SECOND.get(unit, 1) / way.period, way)
        for way in (in_bursts, pace)
        for unit in units
        if way and (way is pace or _are_packets(way, pace, PER_SECOND.get(unit, 1)))
    ]
    usable = [reading for reading in readings if _is_usable(reading[1])]
    meant = [r for r in usable if hints.rate_hz and abs(r[1] / hints.rate_hz - 1) <= _SAME_RATE]
    unit, rate_hz, pace = (meant or usable or readings)[0]
    gap_s = max(LONGEST_GAP_S, 1.5 * pace.wait / PER_SECOND.get(unit, 1))
    timing = Timing(rate_hz, index, unit, date_column, gap_s, pace.repeats)
    rivals = [
        (other, other_hz)
        for other, other_hz, way in readings
        if way is pace
        and other != unit
        and other != "day"
        and unit != "day"
        and _SLOWEST_RIVAL_HZ <= other_hz <= HIGHEST_RATE_HZ * 1.001
    ]
    # No logger that wakes every second or two does so at random.
    is_erratic = not pace.is_regular and 1 <= pace.wait < _FEW_TICKS
    if rivals and not is_erratic and not meant and not _states(table, rate_hz):
        timing.rival = rivals[0]
    title = f"column {names[index].strip()!r}" if names and names[index] else f"column {index + 1}"
    # A column that merely rises, such as a packet's number, need not be time at all.
    is_time = is_date or name.is_time or bool(hints.time) or unit_from != "guess"
    is_time = is_time or bool((stamps % 1).any()) or not names
    return _Clock(timing, title, pace, unit_from, counts_rows or not is_time)


def _units(
    first: float, pace: Pace, name: Name, hints: Hints, *, is_date: bool
) -> tuple[list[str], Literal["stamps", "name", "guess"]]:
    """Those that the stamps may be in, and how that is known."""
    if is_date:
        return ["date"], "stamps"
    if hints.time_unit:
        return [hints.time_unit], "stamps"
    if name.unit in PER_SECOND:
        return [str(name.unit)], "name"
    for unit in _UNITS:
        # A clock that counts from power-on passes through these numbers too, but far faster.
        is_today = _UNIX_TIME < first / PER_SECOND[unit] < _LATEST_UNIX_TIME
        if is_today and PER_SECOND[unit] / pace.period >= _SLOWEST_RIVAL_HZ:
            return [unit], "stamps"
    if 1e4 < first < 1e6 and pace.period < 2.5 * PER_SECOND["day"]:
        return ["day"], "guess"
    return list(_UNITS), "guess"


def _are_packets(bursts: Pace, within: Pace, per_second: float) -> bool:
    """Or else the sensor sleeps between short takes, and the stamps within them are its own."""
    own_rate = (
        within.is_regular and LOWEST_RATE_HZ <= per_second / within.period <= _FASTEST_TAKE_HZ
    )
    return bursts.wait / per_second <= LONGEST_WAIT_S and not own_rate


def _states(table: Table, rate_hz: float) -> bool:
    stated_hz = table.rate_hz or _banner_rate(table.banner)
    return bool(stated_hz and abs(rate_hz / stated_hz - 1) <= _SAME_RATE)


def _banner_rate(banner: list[str]) -> float | None:
    found = [(line, m) for line in banner for m in _STATED_RATE.finditer(line)]
    for hint in (r"acc", r"sampl|rate|freq", r""):
        rates = {
            float((m[1] or m[2]).replace(",", "."))
            for line, m in found
            if re.search(hint, line, re.IGNORECASE)
            and not re.search(r"^\W*(filter|cut|gyr|mag|heart)", line, re.IGNORECASE)
        }
        if len(rates) > 1:
            raise ArmletError(f"its banner names several rates, {sorted(rates)}; give --rate")
        if rates:
            return rates.pop()
    return None
