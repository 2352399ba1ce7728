"""The steps from a path to a `Recording`."""

from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, pairwise
from pathlib import Path
from tempfile import SpooledTemporaryFile

import numpy as np
import pandas as pd

from armlet.readers.containers import DAMAGE
from armlet.readers.dates import is_clock
from armlet.readers.gravity import settle_unit
from armlet.readers.hints import Hints
from armlet.readers.names import ROLES, Name
from armlet.readers.plan import Plan, describe, plan_reading, stated_unit
from armlet.readers.pull import stretches
from armlet.readers.recording import Piece, Recording
from armlet.readers.resampling import resample
from armlet.readers.retiming import retime
from armlet.readers.signal import to_g
from armlet.readers.spool import Spool
from armlet.readers.table import Block
from armlet.readers.timing import HEAD_ROWS
from armlet_export.arithmetic import CODES_PER_G, ZERO_G_CODE, Array
from armlet_export.errors import ArmletError

_IN_MEMORY_BYTES = 32 << 20
_HEAVY_CLIPPING = 0.2


def read(path: Path, name: str, hints: Hints, *, by_label: bool = False) -> Recording:
    """With `by_label`, pieces also end where label or person changes, and have those as keys."""
    with _opened(path, name) as stack, SpooledTemporaryFile(_IN_MEMORY_BYTES) as scratch:
        plan = plan_reading(path, hints, stack)
        spool = Spool(scratch, plan.timing)
        roles = label_columns(plan.table.names) if by_label else []
        if by_label and not roles:
            raise ArmletError(
                "it has no label and subject columns, so it is no dataset; give a folder of "
                "recordings"
            )
        missing = _fill(spool, plan, roles)
        return _convert(name, spool, plan, hints, missing)


def is_labelled(path: Path, hints: Hints) -> bool:
    """Whether the file is one long table of a whole dataset."""
    with _opened(path, str(path)) as stack:
        return bool(label_columns(plan_reading(path, hints, stack).table.names))


def label_columns(names: list[str] | None) -> list[int]:
    """The label's, the person's, and any that tells takes apart; or none unless both are there."""
    words = [Name.of(name).words for name in names or ()]
    found = [
        [i for i, text in enumerate(words) if pattern.fullmatch(text)] for pattern in ROLES.values()
    ]
    return [columns[0] for columns in found if columns] if found[0] and found[1] else []


@contextmanager
def _opened(path: Path, name: str) -> Iterator[ExitStack]:
    try:
        if "\0" in str(path):
            raise ArmletError("is not a possible file name; check the path")
        with ExitStack() as stack:
            yield stack
    except ArmletError as error:
        raise ArmletError(f"{name}: {error}") from error
    except DAMAGE as error:
        cause = getattr(error, "strerror", None) or error
        raise ArmletError(
            f"{name}: cannot be read ({cause}); check the path, or copy it again"
        ) from error


def _fill(spool: Spool, plan: Plan, roles: list[int]) -> int:
    """Returns how many rows had no acceleration. They leave holes in time."""
    missing = 0
    key: Hashable = None
    last_s, last_row = 0.0, plan.first.rows(slice(1))
    for block in chain([plan.first], plan.table.blocks):
        values = plan.axes.values(block)
        present = np.asarray(np.isfinite(values).all(axis=1))
        missing += int((~present).sum())
        if not present.any():
            if plan.timing.column is None:
                plan.timing.seconds(block)
            continue
        timed = plan.timing.column is not None
        times = (
            plan.timing.seconds(block.rows(present))
            if timed
            else plan.timing.seconds(block)[present]
        )
        block, values = block.rows(present), values[present]
        restarts = np.diff(times, prepend=last_s) < -plan.timing.gap_s
        if not roles:
            _add_takes(spool, times, values, block, last_row, restarts)
            last_s, last_row = times[-1], block.rows(np.array([-1]))
            continue
        changes = np.any(
            [np.diff(pd.factorize(block.cells[role])[0], prepend=-9) for role in roles], axis=0
        )
        edges = [*np.flatnonzero(changes | restarts).tolist(), len(times)]
        for first, end in pairwise(edges):
            if (now := tuple(_text(block.cells[role][first]) for role in roles)) != key or restarts[
                first
            ]:
                spool.cut(key := now)
            spool.add(times[first:end], values[first:end], block.lines[first:end])
        last_s = times[-1]
    spool.cut()
    if not spool.rows:
        raise ArmletError("no row has all three axes; give a file with x, y and z on one row")
    return missing


def _add_takes(
    spool: Spool, times: Array, values: Array, block: Block, last_row: Block, restarts: Array
) -> None:
    """Time may step back where a label changes, as takes are often joined out of order."""
    first = 0
    for at in np.flatnonzero(restarts).tolist():
        before = block.rows(slice(at - 1, at)) if at else last_row
        if _labels(before) != _labels(block.rows(slice(at, at + 1))):
            if first < at:
                spool.add(times[first:at], values[first:at], block.lines[first:at])
            spool.restart(float(times[at]), int(block.lines[at]))
            first = at
    spool.add(times[first:], values[first:], block.lines[first:])


def _labels(row: Block) -> list[str]:
    return [
        cell
        for index, (cell,) in enumerate(row.cells)
        if isinstance(cell, str) and not is_clock(cell) and np.isnan(row.numbers(index)[0])
    ]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    return str(cell).strip()


def _convert(name: str, spool: Spool, plan: Plan, hints: Hints, missing: int) -> Recording:
    if plan.timing.clock:
        plan.timing.clock.check_unit(spool.read(0, min(spool.rows, HEAD_ROWS))["values"])
    rate_hz, lost = retime(spool, plan.timing)
    found = spool.stretches
    share = 400 / spool.rows
    parts = [
        part
        for rows in spool.blocks(0, spool.rows)
        for part in stretches(rows["values"], rate_hz, int(share * len(rows)) + 1)
    ]
    unit = settle_unit(parts, stated_unit(plan, hints), plan.table.warnings)
    total, beyond = np.zeros(3), 0
    for rows in spool.blocks(0, spool.rows):
        g = to_g(rows["values"].astype(float), unit)
        total += g.sum(axis=0)
        beyond += int((np.abs(g) > ZERO_G_CODE / CODES_PER_G + 1e-6).any(axis=1).sum())
    pieces = [
        Piece(
            stretch.start_s - found[0].start_s,
            resample(spool, stretch, rate_hz, unit, hints.mapping),
            stretch.key,
        )
        for stretch in found
    ]
    facts = plan.table.facts | describe(plan) | {"missing_rows": missing}
    warnings = [*plan.table.warnings, *_warnings(spool, missing, beyond / spool.rows)]
    return Recording(
        name,
        tuple(pieces),
        spool.rows,
        rate_hz,
        unit,
        tuple(total / spool.rows),
        beyond / spool.rows,
        facts,
        tuple(f"{name}: {warning}" for warning in warnings),
        lost,
    )


def _warnings(spool: Spool, missing: int, clipped_share: float) -> Iterator[str]:
    if missing:
        yield (
            f"{missing:,} of {missing + spool.rows:,} rows lack an axis of acceleration, "
            "and were left out"
        )
    gaps = [
        (before.end_s, after.start_s - before.end_s)
        for before, after in pairwise(spool.stretches)
        # A labelled table is in pieces by its nature.
        if before.key is None and after.first not in spool.restarts
    ]
    if lines := list(spool.restarts.values()):
        more = f" and at {len(lines) - 1:,} more" if len(lines) > 1 else ""
        yield f"time steps back with a new label at line {lines[0]}{more}, so a new piece begins"
    if gaps:
        at_s, length_s = max(gaps, key=lambda gap: gap[1])
        which = "a gap" if len(gaps) == 1 else f"{len(gaps):,} gaps, the longest"
        yield (
            f"it has {which} of {length_s:.1f} s at {at_s - spool.stretches[0].start_s:.1f} s, "
            f"so it is read as {len(spool.stretches):,} pieces"
        )
    if clipped_share > _HEAVY_CLIPPING:
        yield (
            f"{clipped_share:.0%} of its samples are beyond the band's 1.5 g, and were clipped; "
            "check the unit, or move more gently"
        )
