"""When each sample was taken: from a time column, or from a rate."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from armlet.readers.axes import find_column
from armlet.readers.clock import UNIX_TIME, Clock
from armlet.readers.dates import DateReader, is_clock
from armlet.readers.hints import PER_SECOND, Hints
from armlet.readers.names import Name
from armlet.readers.signal import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, check_rate
from armlet.readers.table import Block, Table
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

LONGEST_GAP_S = 0.5
HEAD_ROWS = 20_000
_LEAST_RISING_ROWS = 8
_ADVISED_RATE_HZ = 25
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
    clock: Clock | None = None
    """What the head of `column` says."""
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
        least = 0.001 if len(steps) and head.numbers(index)[0] > UNIX_TIME else 0.5
        rising = (
            len(steps) >= _LEAST_RISING_ROWS
            and np.mean(steps >= 0) > 0.98
            and np.mean(steps > 0) > least
        )
        if (
            name.is_time
            or is_clock(column[0])
            or rising
            or (not name.words and _is_packet_time(steps))
        ):
            found.append(index)
    return found


def _is_packet_time(steps: Array) -> bool:
    """It never falls, and rises every few rows, but not by ones as a packet's number does."""
    rises = np.flatnonzero(steps)
    if len(rises) < _LEAST_RISING_ROWS or not (steps >= 0).all() or np.median(steps[rises]) == 1:
        return False
    sizes = np.diff(rises, prepend=-1, append=len(steps))
    return bool(sizes.max() <= 3 * np.median(sizes))


def choose_timing(block: Block, table: Table, hints: Hints, candidates: list[int]) -> Timing | None:
    """A time column wins over a stated rate, which is for files whose column is absent or bad."""
    if hints.time:
        is_none = hints.time.lower() == "none"
        candidates = [] if is_none else [find_column(hints.time, table.names, len(block.cells))]
    head = block.rows(slice(HEAD_ROWS))
    clocks = _best_first(
        {index: c for index in candidates if (c := _clock(head, table.names, index, hints))}
    )
    for index, clock in clocks.items():
        if clock.reading.is_usable and (not hints.rate_hz or clock.reading.agrees(hints.rate_hz)):
            return _timing(head, table, index, clock)
    rate_hz = hints.rate_hz or _stated_rate(table)
    for index, clock in clocks.items():
        if clock.refutes(rate_hz) if rate_hz else clock.reading.rate_hz < LOWEST_RATE_HZ:
            raise ArmletError(f"its {_title(table, index)} gives {_objection(clock, rate_hz)}")
    if rate_hz:
        check_rate(rate_hz)
        table.warnings += [
            f"its {_title(table, index)} suggests {clock.reading.rate_hz:.5g} Hz, but the stated "
            f"{rate_hz:g} Hz was used; give --time none if that is right"
            for index, clock in clocks.items()
            if not clock.may_be_count
        ][:1]
        return Timing(rate_hz)
    if candidates:
        raise ArmletError(
            f"its {_title(table, candidates[0])} gives no rate from {LOWEST_RATE_HZ} to "
            f"{HIGHEST_RATE_HZ} Hz, "
            "as it may only count rows or run backwards; give --rate, or --time and --time-unit"
        )
    return None


def _best_first(clocks: dict[int, Clock]) -> dict[int, Clock]:
    """The finest usable one comes first. A column that knows its unit settles the others'."""
    sure = [
        c.reading for c in clocks.values() if c.unit_from != "guess" and c.reading.pace.is_sound
    ]
    settled = {}
    for index, clock in clocks.items():
        if clock.unit_from != "guess" or not sure:
            settled[index] = clock
        elif clock.reading.agrees(sure[0].rate_hz):
            settled[index] = replace(clock, rival=None)
        elif sure[0].rate_hz < LOWEST_RATE_HZ:
            continue  # in a slow log, a temperature may creep up as if it were a faster clock
        elif not clock.reading.agrees(1000 * sure[0].rate_hz):
            settled[index] = clock

    def rank(index: int) -> tuple[bool, float]:
        reading = settled[index].reading
        return not reading.is_usable, round(reading.pace.repeats, 1)

    return {index: settled[index] for index in sorted(settled, key=rank)}


def _objection(clock: Clock, rate_hz: float | None) -> str:
    reading, rival = clock.reading, clock.rival
    if not reading.is_usable:
        return (
            f"{reading.rate_hz:.2g} Hz, which is too slow; record at {_ADVISED_RATE_HZ} Hz or "
            "more (if that column is wrong, give --time none and --rate)"
        )
    other = f" in {reading.unit} or {rival.rate_hz:.5g} Hz in {rival.unit}" if rival else ""
    return (
        f"{round(reading.rate_hz, 1):g} Hz{other}, and not the {rate_hz:g} Hz that was given; "
        "leave out --rate, or insist with --time none"
    )


def _title(table: Table, index: int) -> str:
    name = table.names[index].strip() if table.names else ""
    return f"column {name!r}" if name else f"column {index + 1}"


def _timing(block: Block, table: Table, index: int, clock: Clock) -> Timing:
    reading = clock.reading
    if clock.rival and (stated_hz := _stated_rate(table)) and reading.agrees(stated_hz):
        clock = replace(clock, rival=None)
    gap_s = max(LONGEST_GAP_S, 1.5 * reading.wait_s)
    return Timing(reading.rate_hz, index, reading.unit, _date_column(block, index), gap_s, clock)


def _clock(block: Block, names: list[str] | None, index: int, hints: Hints) -> Clock | None:
    name = Name.of(names[index]) if names else Name("", None, None)
    is_date = is_clock(block.cells[index][0])
    stamps = _stamps(block, index, _date_column(block, index), DateReader() if is_date else None)
    return Clock.of(stamps[np.abs(stamps) < 1e30], name, hints, is_date=is_date)


def _date_column(block: Block, index: int) -> int | None:
    """The one before, if it has the date of this one's time of day."""
    before = block.cells[index - 1][0] if index else None
    is_date = isinstance(before, str) and re.fullmatch(r"\d+[-/.]\w+[-/.]\d+", before.strip())
    return index - 1 if is_date and is_clock(block.cells[index][0]) else None


def _stamps(block: Block, column: int, date_column: int | None, dates: DateReader | None) -> Array:
    if dates is None:
        return block.numbers(column)
    return dates(block.cells[column], None if date_column is None else block.cells[date_column])


def _stated_rate(table: Table) -> float | None:
    return table.rate_hz or _banner_rate(table.banner)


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
