"""Which rows of a table are samples of acceleration.

Some loggers give every sensor rows of its own, under the same x, y and z, with a column that says
whose each row is. A column of labels looks much the same, and must never cost a row.
"""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd

from armlet.readers.events import EVENT_WORD, SENSOR_REASON
from armlet.readers.names import ROLES, Name
from armlet.readers.table import Block, LeftOut, Table
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

_SENSOR_COLUMN = re.compile(r"sensor( ?(type|name|id))?")
_ACCELEROMETER = re.compile(r"\b(acce?l?|acceleromet\w+|total ?acceleration)\b")
_OTHER_SENSOR = re.compile(
    r"\b(gyro?|gyroscope|magn?|magnetometer|magnetic field|gravity|baro(meter)?|gps|ppg|ecg|hr"
    r"|temp(erature)?|lin(ear)? ?acc\w*)\b"
)
_ANY_SAMPLE = re.compile(r"data|sample|imu")
_MOST_SENSORS = 40
_JUDGED_ROWS = 20_000
_LEAST_TURNS = 10
_LONGEST_TURN_ROWS = 10


def only_acceleration(table: Table, first: Block) -> Block:
    """The first block that has any. The table's later blocks are sifted as they are read."""
    for index, column in enumerate(first.cells):
        title = Name.of(table.names[index]).words if table.names else ""
        is_titled = bool(_SENSOR_COLUMN.fullmatch(title))
        if any(role.fullmatch(title) for role in ROLES.values()):
            continue
        if (column.dtype != object and not is_titled) or len(set(column[:200])) > _MOST_SENSORS:
            continue
        if (wanted := _wanted(first, index, is_titled)) is not None:
            return _keep_rows(table, first, index, wanted)
    return first


def _wanted(block: Block, index: int, is_titled: bool) -> str | None:
    """The accelerometer's name; "" if it is yet to come; None if the column is not of sensors."""
    column = block.cells[index]
    cells = [cell for cell in pd.unique(column) if not pd.isna(cell)]
    if not 0 < len(cells) <= _MOST_SENSORS:
        return None
    names = {str(cell): Name.of(str(cell)) for cell in cells}
    sure = [cell for cell in names if _is_accelerometer(cell)]
    sensors = [cell for cell in names if cell not in sure and _OTHER_SENSOR.search(_words(cell))]
    events = [cell for cell in names if EVENT_WORD.search(cell)]
    likely = sure or [cell for cell, name in names.items() if name.kind == "total"]
    if not likely:
        samples = [cell for cell in names if _ANY_SAMPLE.fullmatch(cell.strip().lower())]
        if len(samples) == 1 and len(samples + events + sensors) == len(names) > 1:
            return samples[0]
        if is_titled and len(names) > 1 and _take_turns(column):
            raise _several(index, [f"{c:g}" if isinstance(c, float) else str(c) for c in cells])
        return "" if is_titled and len(sensors) == len(names) else None
    is_sure = sure and (sensors or len(sure + events) == len(names))
    if not (
        is_sure or is_titled or _take_turns(column) or _differ_in_size(block, index, likely[0])
    ):
        return None
    for better in (r"total|including|with ?grav", r"^(?!.*uncal)"):
        likely = [cell for cell in likely if re.search(better, cell, re.IGNORECASE)] or likely
    if len(likely) > 1:
        raise _several(index, likely)
    return likely[0]


def _words(cell: str) -> str:
    return Name.of(cell).words


def _is_accelerometer(cell: str) -> bool:
    name = Name.of(cell)
    return name.kind == "total" and bool(_ACCELEROMETER.search(name.words))


def _several(index: int, cells: list[str]) -> ArmletError:
    return ArmletError(
        f"by column {index + 1}, its rows are of several sensors, {', '.join(cells)[:200]}; "
        "keep only the rows of one accelerometer"
    )


def _take_turns(column: Array) -> bool:
    """Sensors alternate many times a second. A label lasts for a movement."""
    codes = pd.factorize(column[:_JUDGED_ROWS])[0]
    turns = np.count_nonzero(np.diff(codes[codes >= 0]))
    return bool(turns >= max(_LEAST_TURNS, len(codes) / _LONGEST_TURN_ROWS))


def _differ_in_size(block: Block, index: int, cell: str) -> bool:
    """Gravity keeps an accelerometer's rows at about one size, whatever their label."""
    numeric = [column for column in block.cells if column.dtype.kind == "f"]
    lively = [c for c in numeric if min(np.mean(np.diff(c) < 0), np.mean(np.diff(c) > 0)) > 0.1]
    if len(lively) != 3:
        return False
    sizes = (
        pd.Series(np.linalg.norm(lively, axis=0)).groupby(block.cells[index].astype(str)).median()
    )
    ratios = (sizes / sizes[cell]).drop(cell)
    is_sensor = [Name.of(name).kind != "plain" or name.lower() == "g" for name in ratios.index]
    return bool(is_sensor and all(is_sensor) and not ratios.between(1 / 2.5, 2.5).all())


def _keep_rows(table: Table, first: Block, index: int, wanted: str) -> Block:
    left_out = LeftOut(SENSOR_REASON)

    def sift(blocks: Iterator[Block], wanted: str) -> Iterator[Block]:
        for block in blocks:
            column = block.cells[index]
            wanted = wanted or next(filter(_is_accelerometer, map(str, pd.unique(column))), "")
            kept = np.asarray(column == wanted)
            for at in np.flatnonzero(~kept)[:1]:
                left_out.add(block.lines[at], str(column[at]), int((~kept).sum()))
            if kept.any():
                table.facts["rows"] = wanted
                yield block.rows(kept)
        left_out.warn(table.warnings)

    table.blocks = sift(chain([first], table.blocks), wanted)
    if (block := next(table.blocks, None)) is None:
        raise ArmletError(
            f"its rows are of {first.cells[index][0]}, and none is an accelerometer's; "
            "give that export"
        )
    return block
