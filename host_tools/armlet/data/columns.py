"""Which columns of a table are the three axes and the time, and what units their names state."""

import re
from dataclasses import dataclass

from armlet.data.signal import PER_G
from armlet_export.errors import ArmletError

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_AXIS_NAME = re.compile(r"(?:a|acc|accel|acceleration|accelerometer)?([xyz])(?:axis|acc|accel)?")
_TIME_NAME = re.compile(r"t|time|timestamp|seconds|secondselapsed|elapsed|epoch")
_UNIT_SUFFIX = re.compile(r"(.*?)(?:\s*[(\[](.*)[)\]]|_(s|ms|us|ns|g|mg))")


@dataclass(frozen=True)
class Columns:
    axes: tuple[int, ...]
    unit: str | None = None
    time: int | None = None
    time_unit: str | None = None


def unnamed_columns(width: int) -> Columns:
    """The columns of a table with no header."""
    if width != 3:
        raise ArmletError(
            f"its first row has {width} numbers and no header says which are the axes; "
            "add a first line such as time,x,y,z"
        )
    return Columns(axes=(0, 1, 2))


def named_columns(header: list[str]) -> Columns:
    """The columns that `header` names. Any others are ignored."""
    names, units = zip(*map(_name_and_unit, header), strict=True)
    letters = [match[1] if (match := _AXIS_NAME.fullmatch(name)) else "" for name in names]
    if any(letters.count(axis) != 1 for axis in "xyz"):
        raise ArmletError(
            f"its first line, {', '.join(header)[:60]!r}, does not name x, y and z once each; "
            "start the file with a header such as time,x,y,z, for acceleration with gravity"
        )
    axes = tuple(letters.index(axis) for axis in "xyz")
    stated = {units[axis] for axis in axes}
    if len(stated) > 1:
        raise ArmletError("its axes are in different units; convert them to one")
    unit = stated.pop()
    time = next((index for index, name in enumerate(names) if _TIME_NAME.fullmatch(name)), None)
    time_unit = units[time] if time is not None and units[time] in PER_SECOND else None
    return Columns(axes, unit if unit in PER_G else None, time, time_unit)


def _name_and_unit(cell: str) -> tuple[str, str]:
    cell = cell.strip().lower()
    match = _UNIT_SUFFIX.fullmatch(cell)
    name, unit = (match[1], match[2] or match[3] or "") if match else (cell, "")
    return re.sub(r"[\W_]", "", name), re.sub(r"[\s^]", "", unit).replace("²", "2")
