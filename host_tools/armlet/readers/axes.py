"""Which columns are the acceleration: by their names where they have any, and then by physics."""

import re
from dataclasses import dataclass

import numpy as np

from armlet.readers.gravity import REMOVED, likely_unit, stretches
from armlet.readers.names import ROLES, Name
from armlet.readers.table import Block
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

_UNITS = ("g", "mg", "m/s2", "code", "counts")
_REMEDY = "name the three with --columns"


@dataclass(frozen=True)
class Axes:
    columns: tuple[int, ...]
    gravity: tuple[int, ...] = ()
    """Columns to add, where a file has gravity apart from the rest."""
    unit: str | None = None

    def values(self, block: Block, *, strict: bool = True) -> Array:
        read = block.strict_numbers if strict else block.numbers
        values = np.column_stack([read(index) for index in self.columns])
        return values + np.column_stack([read(i) for i in self.gravity]) if self.gravity else values


def find_column(wanted: str, names: list[str] | None, width: int) -> int:
    """By its name, or the start of it, or its number from 1."""
    known, key = (
        [" ".join(name.casefold().split()) for name in names or ()],
        " ".join(wanted.casefold().split()),
    )
    for matches in (str.__eq__, str.startswith):
        if len(found := [index for index, name in enumerate(known) if matches(name, key)]) == 1:
            return found[0]
        if key.isdecimal() and 1 <= int(key) <= width:
            return int(key) - 1
    choices = ", ".join(map(repr, names)) if names else f"1 to {width}"
    raise ArmletError(f"it has no one column {wanted.strip()!r}; choose from {choices[:300]}")


def choose_axes(
    block: Block,
    names: list[str] | None,
    wanted: str | None,
    times: list[int],
    rate_hz: float | None,
) -> Axes:
    width = len(block.cells)
    parsed = [Name.of(name) for name in names] if names else [Name("", None, None)] * width
    if wanted:
        columns = tuple(
            find_column(name, names, width) for name in re.split("[,;]", wanted) if name.strip()
        )
        if len(columns) != 3 or len(set(columns)) != 3:
            raise ArmletError(
                f"{wanted!r} is not three columns; give x, y and z, with commas between"
            )
        return _with_unit(columns, parsed)

    def holding_gravity(choices: list[Axes]) -> list[Axes]:
        return [
            c for c in choices if likely_unit(stretches(c.values(block, strict=False), rate_hz))
        ]

    kinds = _triples(parsed)
    named = [_with_unit(columns, parsed) for columns in kinds.get("total", [])]
    # Some apps call acceleration without gravity just that, and put gravity beside it.
    sums = [
        Axes(axes.columns, gravity, axes.unit)
        for axes in (*named, *(_with_unit(columns, parsed) for columns in kinds.get("linear", [])))
        for gravity in kinds.get("gravity", [])
    ]
    plain = (
        [] if named or sums else [_with_unit(columns, parsed) for columns in kinds.get("plain", [])]
    )
    choices = named + sums + plain
    if not choices and kinds:
        found = " and ".join(
            names[columns[0]] for group in kinds.values() for columns in group if names
        )
        raise ArmletError(
            REMOVED
            if "linear" in kinds
            else f"it has {found}, but no acceleration; give that export, or {_REMEDY}"
        )
    choices = choices or _unnamed(block, parsed, times)
    if len(choices) > 1:
        passing = holding_gravity(named) or holding_gravity(choices)
        if not passing and not kinds:
            raise ArmletError(
                "no three of its columns hold gravity; give raw acceleration with gravity, or "
                f"{_REMEDY}"
            )
        if len(passing) > 1:
            listed = " and ".join(
                ",".join(str(index + 1) for index in axes.columns) for axes in passing[:4]
            )
            raise ArmletError(f"columns {listed} could each be the acceleration; {_REMEDY}")
        choices = passing or choices
    return choices[0]


def _triples(parsed: list[Name]) -> dict[str, list[tuple[int, ...]]]:
    """Each set of an x, a y and a z under one name, by its kind. A name may come round again."""
    families: dict[str, list[list[int]]] = {}
    for index, name in enumerate(parsed):
        if name.axis is not None:
            families.setdefault(name.words, [[], [], []])[name.axis].append(index)
    kinds: dict[str, list[tuple[int, ...]]] = {}
    for family in families.values():
        for columns in zip(*family, strict=False):
            kinds.setdefault(parsed[columns[0]].kind, []).append(columns)
    if not kinds and all(
        len(own := [i for i, n in enumerate(parsed) if n.axis == a]) == 1 for a in range(3)
    ):
        own = sorted(
            (i for i, n in enumerate(parsed) if n.axis is not None),
            key=lambda i: parsed[i].axis or 0,
        )
        kinds[parsed[own[0]].kind] = [tuple(own)]
    return kinds


def _with_unit(columns: tuple[int, ...], parsed: list[Name]) -> Axes:
    stated = {parsed[index].unit for index in columns} & set(_UNITS)
    if len(stated) > 1:
        raise ArmletError("its axes are in different units; convert them to one")
    return Axes(columns, unit=next(iter(stated), None))


def _unnamed(block: Block, parsed: list[Name], times: list[int]) -> list[Axes]:
    """Every three neighbours that are measurements, taken as x, y and z in order."""
    free = [
        index
        for index, name in enumerate(parsed)
        if index not in times
        and block.is_numeric(index)
        and name.kind in ("total", "plain")
        and not any(role.fullmatch(name.words) for role in ROLES.values())
    ]
    if len(free) < 3:
        raise ArmletError(
            f"it has {len(free)} column{'s' * (len(free) != 1)} of values, such as a magnitude, "
            "and not three axes; "
            "export x, y and z"
        )
    if len(free) > 3:
        head = block.rows(slice(5000))
        lively = [i for i in free if len(np.unique(head.numbers(i))) > 3 and not _is_norm(head, i)]
        free = lively if len(lively) >= 3 else free
    step = 3 if len(free) % 3 == 0 else 1
    triples = [tuple(free[at : at + 3]) for at in range(0, len(free) - 2, step)]
    return [_with_unit(t, parsed) for t in triples if t[2] - t[0] == 2 or len(free) == 3] or [
        Axes(triples[0])
    ]


def _is_norm(block: Block, index: int) -> bool:
    if index < 3:
        return False
    norms = np.linalg.norm([block.numbers(other) for other in range(index - 3, index)], axis=0)
    return bool(np.allclose(norms, block.numbers(index), rtol=0.01, equal_nan=True))
