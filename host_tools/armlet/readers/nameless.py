"""Which columns may be one sensor's x, y and z, where no names say so."""

import numpy as np
import pandas as pd

from armlet.readers.gravity import possible_units
from armlet.readers.names import ROLES, Name
from armlet.readers.pull import stretches
from armlet.readers.table import Block
from armlet_export.errors import ArmletError

NAME_THEM = "name the three with --columns"
PROBE_ROWS = 5000
_IDLE_SHARE, _ONE_SENSOR_SHARE = 0.001, 0.1
_FLOAT_ERROR = 1e-9  # the deviation of a constant column is not quite 0
_MOST_FLAG_VALUES, _STILL_SHARE = 3, 0.1


def neighbouring_triples(
    block: Block, parsed: list[Name], times: list[int]
) -> list[tuple[int, ...]]:
    """Every three neighbours that are measurements, taken as x, y and z in order."""
    free = [
        index
        for index, name in enumerate(parsed)
        if index not in times
        and block.is_numeric(index)
        and name.kind in ("total", "plain")
        and not any(role.fullmatch(name.words) for role in ROLES.values())
    ]
    if len(free) < 3 and (others := [name.words for name in parsed if name.kind == "other"])[2:]:
        raise ArmletError(
            f"it has {', '.join(others[:4])}, but no acceleration; give that export, or {NAME_THEM}"
        )
    if len(free) < 3:
        raise ArmletError(
            f"it has {len(free)} column{'s' * (len(free) != 1)} of values, such as a magnitude, "
            "and not three axes; "
            "export x, y and z"
        )
    head = block.rows(slice(PROBE_ROWS))
    if len(free) > 3:
        threes = zip(free[::3], free[1::3], free[2::3], strict=False)
        still = {i for three in threes if _may_be_at_rest(head, three) for i in three}
        lively = [i for i in free if i in still or not (_is_flag(head, i) or _is_norm(head, i))]
        # If no three neighbours are left, one of the flags was an axis.
        free = lively if any({i + 1, i + 2} <= {*lively} for i in lively) else free
    step = 3 if len(free) % 3 == 0 else 1
    triples = [tuple(free[at : at + 3]) for at in range(0, len(free) - 2, step)]
    triples = [t for t in triples if not _has_idle_column(head, t)] or triples
    if step == 1:
        triples = [t for t in triples if not _straddles_sensors(head, t)] or triples
    return [t for t in triples if t[2] - t[0] == 2] or triples[:1]


def _is_flag(block: Block, index: int) -> bool:
    return len(np.unique(block.numbers(index))) <= _MOST_FLAG_VALUES


def _may_be_at_rest(block: Block, columns: tuple[int, ...]) -> bool:
    """At rest, codes and coarsely rounded values are as constant as flags."""
    values = np.column_stack([block.numbers(index) for index in columns])
    units = possible_units(stretches(values, None))
    is_still = (np.ptp(values, axis=0) < _STILL_SHARE * np.abs(values).max()).all()
    has_fractions = (values != np.rint(values)).any()  # flags of 0, 0 and 1 have gravity's size
    return "code" in units or bool(units and is_still and (has_fractions or units != ["g"]))


def _has_idle_column(block: Block, columns: tuple[int, ...]) -> bool:
    """Such as the step in time. The axes of one sensor share its noise."""
    least, middle, _ = sorted(pd.Series(block.numbers(index)).std() for index in columns)
    return bool(_FLOAT_ERROR < least < _IDLE_SHARE * middle)


def _straddles_sensors(block: Block, columns: tuple[int, ...]) -> bool:
    """From one row to the next, the axes of one sensor change by like amounts."""
    steps = [pd.Series(block.numbers(index)).diff().abs().mean() for index in columns]
    return bool(0 < min(steps) < _ONE_SENSOR_SHARE * max(steps))


def _is_norm(block: Block, index: int) -> bool:
    if index < 3:
        return False
    norms = np.linalg.norm([block.numbers(other) for other in range(index - 3, index)], axis=0)
    return bool(np.allclose(norms, block.numbers(index), rtol=0.01, equal_nan=True))
