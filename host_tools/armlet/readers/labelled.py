"""Lines in which each value follows its name, as for Arduino's plotter: `x:0.1,y:0.2,z:1`.

A sample may take several lines, and other sensors may have lines of their own.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from armlet.readers.events import ENDING_REASON, SENSOR_REASON, is_number
from armlet.readers.layout import UNIT
from armlet.readers.names import Name, sensors_in
from armlet.readers.printed import STAMP
from armlet.readers.table import Block, LeftOut, Table
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

Names: TypeAlias = tuple[str, ...]
_VALUE = re.compile(
    rf"(?<![\w.^])({STAMP}|[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?:nan|NaN|inf|ovf)\b))"
)
_LABEL = re.compile(
    r"([^\W\d][\w/]*)[)\]'\"]*(?: ?[(\[][^()\[\]]*[)\]])? *[:=](?=\s*[(\[]?\s*[-+]?\.?\d)"
)
_NO_LABEL = re.compile(rf"\d*(?:{STAMP}|\d:\d\d)(?:[-+]\d\d:\d\d)?|(?:[0-9A-Fa-f]{{2}}:){{5}}\w\w")
_UNIT_FIRST = re.compile(rf" ?[(\[]?({UNIT})[)\]]?(?![\w/]| *[:=])")
_DECIMAL_COMMA = re.compile(r"([:=] *[-+]?\d+),(?=\d+(?![.,]?\d))")
_AXIS_LAST = re.compile(r"(?:(.*)[ _.])?([xyzXYZ](?: ?[(\[].*)?)")
_STAMP_NAME = "time"
_JUDGED_LINES = 60
_LEAST_HEADINGS, _HEADING_SHARE = 3, 0.1
_RAREST_SHARE = 0.25


def is_labelled(lines: list[str]) -> bool:
    labelled = plain = 0
    tail = [line for line in lines if line.strip()][-_JUDGED_LINES:]
    for line in tail:
        line = _NO_LABEL.sub("", line)
        labels = len(_LABEL.findall(line))
        numbers = sum(map(is_number, re.split(r"[\s,;|\"]+", line)))
        leads = re.match(r"[^\w,;]*[^\W\d][^,;\t]*[:=][\s(\[]", line)
        if labels >= 3 or (labels and (numbers < 3 or leads)):
            labelled += 1
        else:
            plain += numbers >= 3
    return 3 * labelled > len(tail) and 10 * plain < labelled


def read_labelled(head: list[str], chunks: Iterator[str]) -> Table:
    reader = _LineReader(
        _headings(head),
        any(len(_DECIMAL_COMMA.findall(line)) >= 3 for line in head[-_JUDGED_LINES:]),
    )
    found = list(reader.read(head, 1))
    kinds = _sample_lines(found)
    start = next(line.number for line in found if _essentials(kinds[0]) <= set(line.names))
    names = [name for kind in kinds for name in kind]
    banner = head[: start - 1]
    table = Table(iter(()), names, banner, facts={"delimiter": "labels", "first_line": start})
    examples = {line.names: line.text for line in found[len(found) // 2 :] if line.names in kinds}
    table.blocks = _Samples(kinds, list(examples.values())).blocks(
        reader, chunks, start, table.warnings
    )
    return table


@dataclass(slots=True)
class _Line:
    number: int
    text: str
    names: Names
    values: list[str]


@dataclass
class _LineReader:
    headings: set[str]
    """Lines such as `Gyroscope:`, which say whose the next values are."""
    has_decimal_commas: bool
    _heading: str = ""

    def read(self, lines: Iterable[str], first: int) -> Iterator[_Line]:
        for number, text in enumerate(lines, first):
            if self.headings and (heading := _heading(text)) in self.headings:
                self._heading = heading
                continue
            parts = _VALUE.split(
                _DECIMAL_COMMA.sub(r"\1.", text) if self.has_decimal_commas else text
            )
            values = parts[1::2]
            stamps = tuple(":" in value for value in values)
            if not all(stamps) or any(gap.strip(" \t->[]") for gap in parts[::2]):
                yield _Line(number, text, _names(tuple(parts[::2]), stamps, self._heading), values)


def _headings(head: list[str]) -> set[str]:
    """One that names no sensor must come with most samples, or it is the message of an event."""
    commonest = max(Counter(_VALUE.sub("", line) for line in head).values())
    return {
        text
        for text, count in Counter(filter(None, map(_heading, head))).items()
        if count >= _LEAST_HEADINGS and (sensors_in(text) or count >= _HEADING_SHARE * commonest)
    }


def _heading(line: str) -> str:
    text = re.sub(STAMP, "", line).strip(" \t->[]:=*")
    is_title = text and not _VALUE.search(text)
    return text if is_title and (line.rstrip().endswith(":") or _is_sensor(text)) else ""


def _is_sensor(text: str) -> bool:
    return Name.of(text).kind != "plain"


@lru_cache(1024)
def _names(gaps: tuple[str, ...], stamps: tuple[bool, ...], heading: str) -> Names:
    """A name for each value, from the text between the values."""
    labels, units = [], []
    for place, gap in enumerate(gaps):
        unit = _UNIT_FIRST.match(gap) if place and not stamps[place - 1] else None
        if place:
            is_damaged = not unit and not stamps[place - 1] and re.match(r"[^\s,;|)\]}'\"/:]", gap)
            units.append(
                unit[1] if unit else "?" if is_damaged and not _LABEL.match(gap + "0") else ""
            )
        labels.append(_label(gap[unit.end() :] if unit else gap))
    names: list[str] = []
    while (at := len(names)) < len(stamps):
        group, own = labels[at]
        following = labels[at + 1 : len(stamps)]
        bare = next((n for n, label in enumerate(following) if any(label)), len(following))
        if stamps[at]:
            names.append(_STAMP_NAME)
        elif own and bare == 2:  # as in "Accel: 0.1, 0.2, 1.0"
            order = re.findall(r"\b[xyz]\b", own.lower())
            stem = re.sub(r"(?i)[(\[]?\b[xyz]\W+[xyz]\W+[xyz]\b[)\]]?", "", f"{group} {own}")
            names += [
                f"{stem.strip()} {axis}".strip() for axis in (order if len(order) == 3 else "xyz")
            ]
        elif Name.of(own).axis is not None:
            names += _triple(group or heading, [own, *(label for _, label in following[:2])])
        else:
            names += [own] if bare < 2 else [""] * (bare + 1)
        if len(names) - at == 3 and not any(units[at : at + 2]) and units[at + 2] != "?":
            units[at : at + 2] = [units[at + 2]] * 2  # one unit after all three
    return tuple(
        f"{name} ({unit})".strip() if unit else name
        for name, unit in zip(names, units, strict=True)
    )


def _label(gap: str) -> tuple[str, str]:
    """The group and the name in `, Accel: x = `."""
    gap = re.split(r"[,;|](?![^()\[\]]*[)\]])(?=.*\w)", gap)[-1]
    parts = [
        part.strip(" \t'\"{}>-,;|").lstrip(")] ").rstrip("([ ")
        for part in re.split(r"[:=]|->", gap)
    ]
    *groups, own = [part for part in parts if re.search(r"[^\W\d]", part)] or [""]
    return "".join(groups[-1:]), " ".join(own.split())


def _triple(group: str, labels: list[str]) -> list[str]:
    """In "Accel X: 1, Y: 2, Z: 3", the first label speaks for all three."""
    axes = [Name.of(label).axis for label in labels]
    if None in axes or len(set(axes)) < 3:
        labels = labels[:1]
    if (first := _AXIS_LAST.fullmatch(labels[0])) and first[1]:
        labels = [
            f"{first[1]} {own}" if len(own.partition("(")[0].strip()) == 1 else own
            for own in labels
        ]
    if _is_sensor(labels[0]) and not _is_sensor(group):
        return [f"{own} {group}".strip() for own in labels]
    return [f"{group} {own}".strip() for own in labels]


def _sample_lines(lines: list[_Line]) -> list[Names]:
    """The kinds of line that make up one sample, in their order."""
    counts = Counter(line.names for line in lines)
    parsed = {names: [Name.of(name) for name in names if name != _STAMP_NAME] for names in counts}
    usual = [n for n in counts if counts[n] >= _RAREST_SHARE * max(counts.values()) and parsed[n]]
    spatial = [
        n for n in usual if len(parsed[n]) >= 3 or any(p.axis is not None for p in parsed[n])
    ]
    wanted = [n for n in spatial if any(p.kind != "other" for p in parsed[n])] or spatial or usual
    if not wanted:
        raise ArmletError("it has no samples; give a file with rows of numbers in it")
    # Lines that differ only in what else they say are of one kind.
    commonest = {_essentials(names): names for names in sorted(wanted, key=counts.__getitem__)}
    wanted = [n for own, n in commonest.items() if not any(other < own for other in commonest)]
    least = min(counts[names] for names in wanted)
    timed = [n for n in counts if counts[n] >= 0.9 * least and _is_only_time(n)]
    kinds = [n for n in counts if n in wanted or n in timed]
    while len(kinds) > 1 and {p.axis for p in parsed[kinds[0]]} in ({1}, {2}):
        if not any({p.axis for p in parsed[names]} == {0} for names in kinds):
            break
        kinds.append(kinds.pop(0))  # the log began within a sample
    return kinds


@lru_cache(1024)
def _essentials(names: Names) -> frozenset[str]:
    """The names without which a line is no sample."""
    parsed = {name: Name.of(name) for name in names}
    axes = {name for name, p in parsed.items() if p.axis is not None and p.kind != "other"}
    named = {name for name in axes if parsed[name].kind == "total"}
    return frozenset(named or axes or names)


def _is_only_time(names: Names) -> bool:
    return set(names) - {_STAMP_NAME} != set() and all(Name.of(name).is_time for name in names)


class _Samples:
    """Joins lines into rows. A row ends when a kind of line comes round again."""

    def __init__(self, kinds: list[Names], examples: list[str]) -> None:
        self._kinds = kinds
        self._labels = [_labels_of(text) for text in examples]
        self._measured = {
            name
            for kind in kinds
            for name in _essentials(kind)
            if name and not Name.of(name).is_time
        }
        self._others, self._ending = LeftOut(SENSOR_REASON), LeftOut(ENDING_REASON)

    def blocks(
        self, reader: _LineReader, chunks: Iterator[str], start: int, warnings: list[str]
    ) -> Iterator[Block]:
        first, parts, began = 1, dict[Names, list[str]](), start
        for text in chunks:
            lines = text.split("\n")
            rows, numbers = [], []
            for line in reader.read(lines, first):
                is_unended = line.number == first + len(lines) - 1
                if line.number < start:
                    if any(Name.of(name).axis is not None for name in line.names):
                        self._others.add(line.number, line.text)
                elif kind := self._kind_of(line, is_unended, parts):
                    if kind in parts or (parts and kind == self._kinds[0]):
                        rows.append(self._row(parts))
                        numbers.append(began)
                        parts = {}
                    began = began if parts else line.number
                    parts[kind] = line.values
            if rows:
                yield _block(rows, numbers)
            first += len(lines) - 1
        if len(parts) == len(self._kinds):
            yield _block([self._row(parts)], [began])
        elif parts:
            self._ending.add(began, " ".join(next(iter(parts.values()))), len(parts))
        self._others.warn(warnings)
        self._ending.warn(warnings)

    def _row(self, parts: dict[Names, list[str]]) -> list[str]:
        return [value for kind in self._kinds for value in parts.get(kind) or ["nan"] * len(kind)]

    def _kind_of(self, line: _Line, is_unended: bool, before: dict[Names, list[str]]) -> Names:
        """Nothing, for a line that is left out."""
        if line.names in self._kinds:
            earlier = before.get(line.names, line.values)
            if not (is_unended and _is_cut(line.values, earlier)):
                return line.names
        else:
            values = dict(zip(line.names, line.values, strict=True))
            for kind in self._kinds:
                # A value with no name may be half of a number, and a name twice is two samples.
                is_clear = len(values) == len(line.names) and "" not in values.keys() - kind
                is_clear = is_clear and len(set(kind)) == len(kind)
                is_whole = not is_unended or _essentials(kind).isdisjoint(line.names[-1:])
                if is_clear and is_whole and _essentials(kind) <= values.keys():
                    line.values = [values.get(name, "nan") for name in kind]
                    return kind
        is_damaged = self._measured & set(line.names) or (
            _labels_of(line.text) in self._labels
            and all(len(line.names) != len(kind) for kind in self._kinds)
        )
        if is_damaged and not is_unended:
            raise ArmletError(
                f"line {line.number} has {line.text.strip()[:60]!r}, where a number is damaged or "
                "missing; mend or remove that line"
            )
        (self._ending if is_unended and is_damaged else self._others).add(line.number, line.text)
        return ()


def _labels_of(text: str) -> list[str]:
    return re.findall(r"([^\W\d]\w*)['\"]? *[:=]", _NO_LABEL.sub("", text))


def _is_cut(values: list[str], earlier: list[str]) -> bool:
    """Whether the last value has fewer decimals than values are always given."""
    *usual, last = (len(value.partition(".")[2]) for value in earlier[-3:] + values[-1:])
    return len(set(usual)) == 1 and last < usual[0]


def _block(rows: list[list[str]], numbers: list[int]) -> Block:
    return Block([_column(cells) for cells in zip(*rows, strict=True)], np.array(numbers))


def _column(cells: tuple[str, ...]) -> Array:
    with suppress(ValueError):
        return np.array(cells, float)
    return np.array(cells, object)
