"""How to read a file, worked out from its first block: which table, which columns, which time."""

import re
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from armlet.readers.axes import Axes, choose_axes
from armlet.readers.containers import open_tables
from armlet.readers.gravity import likely_unit, settle_unit, stretches
from armlet.readers.hints import Hints
from armlet.readers.rows import only_acceleration
from armlet.readers.signal import standard_unit
from armlet.readers.table import Block, Table
from armlet.readers.timing import Timing, choose_timing, time_columns
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError

_EPOCHS = re.compile(
    r"epoch (period|length).*?[\s,:=](?!00:00:00)(\d\d:\d\d:\d\d|[1-9]\d*\b(?!:))", re.IGNORECASE
)
_OTHER_TABLES = re.compile(r"grav|gyr|magn|orient|meta|uncalib|linear|location", re.IGNORECASE)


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
    names = [name for name in names if not _OTHER_TABLES.search(Path(name).name)] or names
    plans, failures = {}, {}
    for name in sorted(names, key=lambda name: "acc" not in name.lower()):
        try:
            plan = _plan(openers[name](), hints)
            if len(names) > 1:
                settle_unit(
                    stretches(plan.axes.values(plan.first), plan.timing.rate_hz),
                    stated_unit(plan, hints),
                )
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


def _plan(table: Table, hints: Hints) -> Plan:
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
    axes = choose_axes(first, table.names, hints.columns, times, timing.rate_hz if timing else None)
    if not timing:
        parts = stretches(axes.values(first), None)
        stated = standard_unit(hints.unit) if hints.unit else axes.unit
        if failure or (stated or likely_unit(parts)) != "code":
            raise failure or ArmletError(
                "it has no time column and states no rate; give --rate, or rate_hz in "
                "recordings.csv"
            )
    return Plan(table, first, axes, timing or Timing(RATE_HZ))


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
