"""When each sample was taken: from a time column, or from a rate."""

import re
from dataclasses import dataclass, field

import numpy as np

from armlet.readers.axes import find_column
from armlet.readers.dates import DateReader, is_clock
from armlet.readers.hints import PER_SECOND, Hints
from armlet.readers.names import Name
from armlet.readers.signal import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, check_rate
from armlet.readers.table import Block, Table
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

LONGEST_GAP_S = 0.5
_HEAD_ROWS = 20_000
_LEAST_RISING_ROWS = 8
_UNIX_TIME = 1e9
_SAME_RATE = 0.1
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


def choose_timing(block: Block, table: Table, hints: Hints, candidates: list[int]) -> Timing | None:
    """A time column wins over a stated rate, unless the user's own rate is quite another."""
    if hints.time:
        is_none = hints.time.lower() == "none"
        candidates = [] if is_none else [find_column(hints.time, table.names, len(block.cells))]
    head = block.rows(slice(_HEAD_ROWS))
    timings = [t for index in candidates if (t := _timing(head, table.names, index, hints))]
    if timings:
        best = min(timings, key=lambda timing: round(timing.repeats, 1))
        if not hints.rate_hz or abs(best.rate_hz / hints.rate_hz - 1) <= _SAME_RATE:
            return best
    if rate_hz := hints.rate_hz or table.rate_hz or _banner_rate(table.banner):
        check_rate(rate_hz)
        return Timing(rate_hz)
    if candidates:
        raise ArmletError(
            f"its column {candidates[0] + 1} gives no rate from {LOWEST_RATE_HZ} to "
            f"{HIGHEST_RATE_HZ} Hz, "
            "as it may only count rows or run backwards; give --rate, or --time and --time-unit"
        )
    return None


def _stamps(block: Block, column: int, date_column: int | None, dates: DateReader | None) -> Array:
    if dates is None:
        return block.numbers(column)
    return dates(block.cells[column], None if date_column is None else block.cells[date_column])


def _timing(block: Block, names: list[str] | None, index: int, hints: Hints) -> Timing | None:
    name = Name.of(names[index]) if names else Name("", None, None)
    is_date = is_clock(block.cells[index][0])
    before = block.cells[index - 1][0] if index else None
    has_date = (
        is_date and isinstance(before, str) and re.fullmatch(r"\d+[-/.]\w+[-/.]\d+", before.strip())
    )
    date_column = index - 1 if has_date else None
    stamps = _stamps(block, index, date_column, DateReader() if is_date else None)
    stamps = stamps[np.abs(stamps) < 1e30]
    changes = np.flatnonzero(np.diff(stamps)) + 1
    steps, counts = np.diff(stamps)[changes - 1], np.diff(changes, prepend=0)
    if not steps.size or np.median(steps) <= 0:
        return None
    usual = (steps > 0) & (steps <= 2.5 * np.quantile(steps, 0.9, method="lower"))
    usual[0] &= counts[0] == 1 or not usual[1:].any()  # a repeated first stamp may lack some rows
    if not usual.any():
        return None
    per_stamp = counts[usual].sum() / steps[usual].sum()
    stated = hints.time_unit or (name.unit if name.unit in PER_SECOND else None)
    if is_date or stated:
        units = ["date" if is_date else str(stated)]
    elif per_stamp == 1 and stamps[0] < _UNIX_TIME:
        return None  # rows, or milliseconds at 1 kHz
    else:
        units = ["s", "ms", "us", "ns", *["day"] * bool(1e4 < stamps[0] < 1e6)]
    for unit in units:
        per_second = PER_SECOND.get(unit, 1)
        if LOWEST_RATE_HZ * 0.98 <= per_stamp * per_second <= HIGHEST_RATE_HZ:
            gap_s = max(LONGEST_GAP_S, 1.5 * float(np.median(steps)) / per_second)
            return Timing(
                per_stamp * per_second,
                index,
                unit,
                date_column,
                gap_s,
                1 - (len(changes) + 1) / len(stamps),
            )
    return None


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
