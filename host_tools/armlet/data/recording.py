"""One file of samples: plain CSV, or the text files of the wrist ADL set."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from armlet.data.columns import PER_SECOND, Columns, named_columns, unnamed_columns
from armlet.data.signal import (
    HIGHEST_RATE_HZ,
    LOWEST_RATE_HZ,
    PER_G,
    check_rate,
    standard_unit,
    to_codes,
    to_g,
)
from armlet.data.table import Table, read_table
from armlet_export.arithmetic import MAX_CODE, RATE_HZ, Array
from armlet_export.errors import ArmletError

_LONGEST_GAP_S = 0.5
# The typical magnitude of a worn sensor, in g: loosely to test a stated unit, closely to guess one.
_POSSIBLE_G = (0.3, 4.0)
_LIKELY_G = (0.7, 2.0)


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples as they were read, and the same as the band would have sensed them."""

    name: str
    g: Array
    """Evenly spaced samples (time, 3), in g."""
    rate_hz: float
    unit: str
    """The unit that the file is in."""

    @property
    def duration_s(self) -> float:
        return len(self.g) / self.rate_hz

    @cached_property
    def codes(self) -> Array:
        """Samples (time, 3) at 32 Hz, in codes 0..63."""
        return to_codes(self.g, self.rate_hz)


def read_recording(
    path: str | os.PathLike[str], rate_hz: float | None = None, unit: str | None = None
) -> Recording:
    """Read a file of samples. `rate_hz` and `unit` overrule what the file says or suggests."""
    try:
        table = read_table(Path(path))
        first = table.rows[0]
        headed = not all(map(table.is_number, first))
        columns = named_columns(first) if headed else unnamed_columns(len(first))
        if len(table.rows) == headed:
            raise ArmletError("it has a header but no samples; give a file with rows in it")
        samples = np.column_stack([_column(table, headed, axis) for axis in columns.axes])
        unit = _settle_unit(samples, standard_unit(unit) if unit else columns.unit)
        if rate_hz is None and columns.time is not None:
            samples, rate_hz = _space_evenly(samples, table, columns)
        elif rate_hz is None and unit == "code":
            rate_hz = RATE_HZ
        elif rate_hz is None:
            raise ArmletError("it has no time column; give --rate, or rate_hz in recordings.csv")
        check_rate(rate_hz)
    except ArmletError as error:
        raise ArmletError(f"{path}: {error}") from error
    return Recording(os.fspath(path), to_g(samples, unit), float(rate_hz), unit)


def codes_as_csv(codes: Array) -> bytes:
    """A file that `read_recording` reads back exactly."""
    rows = (f"{index / RATE_HZ},{x},{y},{z}\n" for index, (x, y, z) in enumerate(codes))
    return "".join(["time (s),x (code),y (code),z (code)\n", *rows]).encode()


def _column(table: Table, start: int, index: int) -> Array:
    rows = table.rows[start:]
    width = len(table.rows[0])
    values = np.full(len(rows), np.nan)
    for at, row in enumerate(rows):
        if len(row) > width:
            raise ArmletError(
                f"line {table.lines[start + at]} has {len(row)} cells where the first has {width}; "
                "mend it, and write decimals with a point"
            )
        try:
            values[at] = table.number(row[index])
        except (ValueError, IndexError):
            break
    for at in np.flatnonzero(~(np.abs(values) < 1e30))[:1]:
        cell = rows[at][index] if index < len(rows[at]) else ""
        raise ArmletError(
            f"line {table.lines[start + at]} has {cell[:30]!r} in column {index + 1}, where a "
            "number belongs; mend or remove that line"
        )
    return values


def _settle_unit(samples: Array, stated: str | None) -> str:
    """The stated unit if gravity allows it; with none stated, the one that gravity shows."""
    are_codes = np.isin(samples, range(MAX_CODE + 1)).all()
    if stated == "code":
        if not are_codes:
            raise ArmletError("its values are not whole codes 0..63; give the right --unit")
        return stated
    magnitudes = {
        unit: float(np.median(np.linalg.norm(to_g(samples, unit), axis=1)))
        for unit in PER_G
        if are_codes or unit != "code"
    }
    if stated:
        if not _POSSIBLE_G[0] <= magnitudes[stated] <= _POSSIBLE_G[1]:
            raise ArmletError(
                f"read as {stated}, its typical magnitude is {magnitudes[stated]:.3g} g and not "
                "gravity's 1 g; give the right --unit, or export acceleration with gravity"
            )
        return stated
    likely = [unit for unit, g in magnitudes.items() if _LIKELY_G[0] <= g <= _LIKELY_G[1]]
    if not likely or not _holds_gravity(to_g(samples, likely[-1])):
        raise ArmletError(
            "gravity does not show its unit; export acceleration with gravity, "
            f"or give --unit ({', '.join(PER_G)}) or unit in recordings.csv"
        )
    return likely[-1]


def _holds_gravity(g: Array) -> bool:
    """Whether a steady pull is there: movement alone averages out over a few dozen samples."""
    stretches = np.array_split(g, max(len(g) // 64, 1))
    return bool(np.median([np.linalg.norm(stretch.mean(axis=0)) for stretch in stretches]) > 0.5)


def _space_evenly(samples: Array, table: Table, columns: Columns) -> tuple[Array, float]:
    """`samples` at even steps between the first and the last time stamp, and their rate."""
    assert columns.time is not None
    try:
        stamps = _column(table, 1, columns.time)
    except ArmletError as error:
        raise ArmletError(f"{error}, or give --rate") from error
    stamps -= stamps[0]
    steps = np.diff(stamps)
    for at in np.flatnonzero(steps < 0)[:1]:
        raise ArmletError(f"time runs backwards at line {table.lines[at + 2]}; sort or split it")
    per_stamp = len(steps) / stamps[-1] if stamps[-1] else 0
    units = [columns.time_unit] if columns.time_unit else list(PER_SECOND)
    usable = [u for u in units if LOWEST_RATE_HZ <= per_stamp * PER_SECOND[u] <= HIGHEST_RATE_HZ]
    if not usable:
        raise ArmletError("its time column gives no usable rate; give --rate")
    per_second = PER_SECOND[usable[0]]
    for at in np.flatnonzero(steps > _LONGEST_GAP_S * per_second)[:1]:
        raise ArmletError(
            f"time jumps by {steps[at] / per_second:g} s at line {table.lines[at + 2]}; "
            "split the file there, or give --rate if no samples are missing"
        )
    even = np.linspace(0, stamps[-1], len(stamps))
    # Stamps that stray by under a sample are rounding or jitter; beyond that, samples are missing.
    if np.abs(stamps - even).max() > even[1]:
        samples = np.column_stack([np.interp(even, stamps, axis) for axis in samples.T])
    return samples, float(f"{per_stamp * per_second:.5g}")
