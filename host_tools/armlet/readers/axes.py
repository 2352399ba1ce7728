"""Which columns are the acceleration: by their names where they have any, and then by physics."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from armlet.readers.gravity import REMOVED, is_calm, is_plainly_m_s2, possible_units
from armlet.readers.hints import Hints
from armlet.readers.nameless import NAME_THEM, PROBE_ROWS, neighbouring_triples
from armlet.readers.names import Name, names_accelerometer, other_sensor
from armlet.readers.pull import Pull, stretches
from armlet.readers.signal import standard_unit
from armlet.readers.table import Block
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

_UNITS = ("g", "mg", "m/s2", "code", "counts")
_BARE = re.compile(r"(axis)? ?(g|mg|codes?|counts?|lsb)?")  # an axis, with at most its unit
_GX = re.compile(r"g( counts?| lsb)?")
_LINEAR_TITLE = re.compile(r"(linear|user)[ _-]?acc", re.IGNORECASE)
_QUATERNION_ERROR, _LEAST_FOURTH_PART = 0.004, 0.1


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
    hints: Hints,
    times: list[int],
    rate_hz: float | None,
    title: str,
) -> Axes:
    """`title` is the name of the file, of the zip's member or of the sheet."""
    width = len(block.cells)
    parsed = [Name.of(name) for name in names] if names else [Name("", None, None)] * width
    if hints.columns:
        return _with_unit(_wanted(hints.columns, names, width), parsed)

    def parts(axes: Axes) -> list[Array]:
        return stretches(axes.values(block, strict=False), rate_hz)

    def shown(axes: Axes, unit: str | None = None) -> list[str]:
        return possible_units(parts(axes), unit)

    def stated(axes: Axes) -> str | None:
        return standard_unit(hints.unit) if hints.unit else axes.unit

    def believed(axes: Axes) -> Axes:
        """Movement can pass for gravity, so columns that are not calm need more than a fit."""
        if named or sums or hints.unit or is_calm(own := parts(axes)):
            return axes
        _refuse_if_suspect(axes, parsed, title)
        is_told = axes.unit or any(map(names_accelerometer, _titles(block, title)))
        if not is_told and possible_units(own):
            apart = [other for other in ranks[0] if not {*other.columns} & {*axes.columns}]
            _refuse_if_in_doubt(axes, own, [parts(other) for other in apart])
        return axes

    kinds = {
        kind: [_with_unit(columns, parsed) for columns in triples]
        for kind, triples in _triples(parsed).items()
    }
    named, linear, plain = (kinds.get(kind, []) for kind in ("total", "linear", "plain"))
    # Some apps call acceleration without gravity just that, and put gravity beside it.
    sums = [
        Axes(axes.columns, gravity.columns, axes.unit)
        for axes in linear or named
        for gravity in kinds.get("gravity", [])
    ]
    if named or sums:
        bare = [
            a
            for a in plain
            if _BARE.fullmatch(parsed[a.columns[0]].words) and not _is_gx(a, parsed)
        ]
        ranks, fallback = [named, bare, sums], (named or sums)[0]
    elif linear and not plain:
        # ROS calls acceleration linear as against angular, and leaves gravity in it.
        if with_gravity := [axes for axes in linear if is_plainly_m_s2(parts(axes))]:
            return _only(with_gravity)
        raise ArmletError(REMOVED)
    elif kinds and not plain:
        found = " and ".join(names[a.columns[0]] for k in kinds.values() for a in k if names)
        raise ArmletError(f"it has {found}, but no acceleration; give that export, or {NAME_THEM}")
    else:
        choices = plain or [
            _with_unit(t, parsed) for t in neighbouring_triples(block, parsed, times)
        ]
        choices = _not_other_sensors(choices, block, title)
        ranks, fallback = [choices], choices[0]
    if sum(map(len, ranks)) == 1:
        return believed(fallback)  # its unit is checked later, on the whole of the file
    found_axes = (
        _best(ranks, lambda axes: bool(shown(axes) and shown(axes, stated(axes))))
        or _best(ranks, lambda axes: bool(shown(axes, stated(axes))))  # hard movement
        or _best(ranks, lambda axes: bool(shown(axes)))  # a wrong unit, which is refused later
    )
    if not found_axes and not kinds:
        spans = " and ".join(f"{a.columns[0] + 1} to {a.columns[2] + 1}" for a in ranks[0][:4])
        raise ArmletError(
            f"columns {spans} hold no gravity; give raw acceleration with gravity, or "
            f"{NAME_THEM} and give --unit"
        )
    return believed(found_axes or fallback)


def _wanted(text: str, names: list[str] | None, width: int) -> tuple[int, ...]:
    columns = tuple(
        find_column(name, names, width) for name in re.split("[,;]", text) if name.strip()
    )
    if len(columns) != 3 or len(set(columns)) != 3:
        raise ArmletError(f"{text!r} is not three columns; give x, y and z, with commas between")
    return columns


def _best(ranks: list[list[Axes]], holds_gravity: Callable[[Axes], bool]) -> Axes | None:
    """The one that holds gravity, in the first rank that has any."""
    for rank in ranks:
        if holding := [axes for axes in rank if holds_gravity(axes)]:
            return _only(holding)
    return None


def _only(choices: list[Axes]) -> Axes:
    if len(choices) > 1:
        raise ArmletError(f"columns {_listed(choices)} could each be the acceleration; {NAME_THEM}")
    return choices[0]


def _listed(choices: list[Axes]) -> str:
    return " and ".join(",".join(str(i + 1) for i in axes.columns) for axes in choices[:4])


def _titles(block: Block, title: str) -> list[str]:
    """With the words that are the same on every row."""
    cells = block.rows(slice(PROBE_ROWS)).cells
    return [title, *(str(c[0]) for c in cells if c.dtype == object and (c == c[0]).all())]


def _not_other_sensors(choices: list[Axes], block: Block, title: str) -> list[Axes]:
    """Columns that are not named as acceleration may be a sensor's that gravity cannot expose."""
    head = block.rows(slice(PROBE_ROWS))
    is_one_sensor = len({index for axes in choices for index in axes.columns}) < 2 * 3
    for name in _titles(block, title) if is_one_sensor else ():
        if sensor := other_sensor(name):
            raise ArmletError(
                f"{name[:80]!r} says that it is from {sensor}; give the accelerometer's export or, "
                f"if this is acceleration, --columns {_listed(choices[:1])}"
            )
    if kept := [axes for axes in choices if not _in_quaternion(head, axes.columns)]:
        return kept
    raise ArmletError(
        f"columns {_listed(choices)} are part of a quaternion, which is an orientation; give the "
        f"accelerometer's export, or {NAME_THEM}"
    )


def _refuse_if_suspect(axes: Axes, parsed: list[Name], title: str) -> None:
    """These names are mostly not of acceleration with gravity."""
    remedy = f"if this is acceleration with gravity, give --columns {_listed([axes])}"
    if _LINEAR_TITLE.search(title):
        raise ArmletError(f"{title[:80]!r} says that {REMOVED}; {remedy}")
    if _is_gx(axes, parsed):
        raise ArmletError(
            "gx, gy and gz are usually a gyroscope's, and they show no steady gravity; give the "
            f"accelerometer's export or, {remedy}"
        )


def _refuse_if_in_doubt(axes: Axes, parts: list[Array], others: list[list[Array]]) -> None:
    """If every other sensor is calm, the one that moves is as likely the device's gyroscope."""
    if Pull.of(parts).is_wild or (others and all(map(is_calm, others))):
        raise ArmletError(
            f"columns {_listed([axes])} do not name their sensor, and move too much to show "
            "gravity, so they could be a gyroscope's or linear acceleration; if they are "
            "acceleration with gravity, give --unit"
        )


def _is_gx(axes: Axes, parsed: list[Name]) -> bool:
    return bool(_GX.fullmatch(parsed[axes.columns[0]].words)) and axes.unit in (None, "counts")


def _in_quaternion(block: Block, columns: tuple[int, ...]) -> bool:
    """Whether a neighbour makes their size just 1, far more nearly than it is without."""
    squares = sum(block.numbers(index) ** 2 for index in columns)
    for index in (min(columns) - 1, max(columns) + 1):
        if 0 <= index < len(block.cells) and block.cells[index].dtype.kind == "f":
            fourth = block.numbers(index)
            if (np.abs(fourth) > _LEAST_FOURTH_PART).any() and (
                np.abs(squares + fourth**2 - 1) < _QUATERNION_ERROR
            ).all():
                return True
    return False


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
    if "total" not in kinds:  # such as acc1, acc2 and acc3
        own = [i for i, name in enumerate(parsed) if name.kind == "total" and not name.is_time]
        if len(own) == 3 and own[2] - own[0] == 2 and all(parsed[i].axis is None for i in own):
            kinds["total"] = [tuple(own)]
    return kinds


def _with_unit(columns: tuple[int, ...], parsed: list[Name]) -> Axes:
    stated = {parsed[index].unit for index in columns} & set(_UNITS)
    if len(stated) > 1:
        raise ArmletError("its axes are in different units; convert them to one")
    return Axes(columns, unit=next(iter(stated), None))
