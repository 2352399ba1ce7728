"""How to read a file, worked out from its first block: which table, which columns, which time."""

import re
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from armlet.readers.axes import Axes, choose_axes
from armlet.readers.containers import open_tables
from armlet.readers.gravity import possible_units, why_no_unit
from armlet.readers.hints import Hints
from armlet.readers.names import other_sensor
from armlet.readers.pull import stretches
from armlet.readers.rows import only_acceleration
from armlet.readers.signal import standard_unit
from armlet.readers.table import Block, Table
from armlet.readers.timing import Timing, choose_timing, time_columns
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError

_EPOCHS = re.compile(
    r"epoch (period|length).*?[\s,:=](?!00:00:00)(\d\d:\d\d:\d\d|[1-9]\d*\b(?!:))", re.IGNORECASE
)
_OTHER_TABLES = re.compile(r"grav|meta(?!wear|motion)|uncalib|linear|location", re.IGNORECASE)


@dataclass(frozen=True)
class Plan:
    """How to read a table, from its first block."""

    table: Table
    first: Block
    axes: Axes
    timing: Timing


def plan_reading(path: Path, hints: Hints, stack: ExitStack) -> Plan:
    openers = open_tables(path, hints.encoding, stack)
    names = list(openers)
    if hints.table and names != [""]:
        names = [
            n for n in names if hints.table.casefold() in (n.casefold(), Path(n).name.casefold())
        ]
        if not names:
            raise ArmletError(f"it has no table {hints.table!r}; choose from {', '.join(openers)}")
    names = [name for name in names if not _is_other_table(Path(name).name)] or names
    plans, failures = {}, {}
    for name in sorted(names, key=lambda name: "acc" not in name.lower()):
        try:
            plan = _plan(openers[name](), hints, Path(name).name or path.name)
            if len(names) > 1:
                parts = stretches(plan.axes.values(plan.first), plan.timing.rate_hz)
                if not possible_units(parts, stated := stated_unit(plan, hints)):
                    raise ArmletError(why_no_unit(parts, stated))
            plans[name] = plan
        except ArmletError as error:
            failures[name] = error
    if len(plans) > 1:
        raise ArmletError(f"it holds several recordings, {', '.join(plans)}; pick one with --table")
    for name, plan in plans.items():
        plan.table.facts |= {"table": name} if name else {}
        return plan
    name, failure = next(iter(failures.items()))
    raise ArmletError(f"in {name}, {failure}" if name else str(failure))


def _is_other_table(name: str) -> bool:
    return bool(other_sensor(name) or _OTHER_TABLES.search(name))


def _plan(table: Table, hints: Hints, title: str) -> Plan:
    first = next((block for block in table.blocks if len(block.lines)), None)
    if first is None:
        raise ArmletError("it has no samples; give a file with rows of numbers in it")
    if any(_EPOCHS.search(line) for line in table.banner):
        raise ArmletError(
            "it holds activity counts for each epoch, and not raw acceleration; export the raw data"
        )
    first = only_acceleration(table, first)
    times = time_columns(first, table.names)
    timing, failure = None, None
    try:
        timing = choose_timing(first, table, hints, times)
    except ArmletError as error:
        failure = error  # the wrong kind of file is the more useful thing to say
    axes = choose_axes(first, table.names, hints, times, timing.rate_hz if timing else None, title)
    if failure:
        raise failure
    if timing:
        return Plan(table, first, axes, timing)
    return _as_bare_codes(Plan(table, first, axes, Timing(RATE_HZ)), hints)


def _as_bare_codes(plan: Plan, hints: Hints) -> Plan:
    """Only the band's own signal needs no rate, so the lack of one speaks for codes."""
    stated = stated_unit(plan, hints)
    parts = stretches(plan.axes.values(plan.first), RATE_HZ)
    units = [stated] if stated else possible_units(parts)
    if "code" not in units:
        raise ArmletError(
            "it has no time column and states no rate; give --rate, or rate_hz in recordings.csv"
        )
    if rivals := [unit for unit in units if unit != "code"]:
        plan.table.warnings.append(
            f"read as the band's codes, as it has no rate; if it is in {' or '.join(rivals)}, "
            "give --unit and --rate"
        )
    return replace(plan, axes=replace(plan.axes, unit="code"))


def stated_unit(plan: Plan, hints: Hints) -> str | None:
    return standard_unit(hints.unit) if hints.unit else plan.axes.unit


def describe(plan: Plan) -> dict[str, object]:
    def title(index: int) -> str:
        return (plan.table.names[index] if plan.table.names else "") or f"column {index + 1}"

    timing = plan.timing
    return {
        "columns": [title(index) for index in plan.axes.columns],
        "gravity": "added from " + ", ".join(map(title, plan.axes.gravity))
        if plan.axes.gravity
        else "included",
        "time": None if timing.column is None else title(timing.column),
        "time_unit": timing.unit or None,
    }
