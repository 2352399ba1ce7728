"""What a program or a serial monitor prints around the cells of a row: stamps, brackets, units."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

from armlet.readers.events import SampleRow
from armlet.readers.layout import UNIT, Layout, find_layout, split, telling_lines

STAMP = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:[.:]\d+)?"
# Arduino's monitor writes "12:00:01.123 -> ", PlatformIO's " > ", and others "[12:00:01.123] ".
_MONITOR = re.compile(rf"^\[?({STAMP})(?: *(?:-?>|→)|\]) ?", re.MULTILINE)
_COMMA_IN_STAMP = re.compile(r"(?<=\d:\d\d:\d\d),(?=\d+(?: *(?:-?>|→)|\]))")
_BRACKETS = re.compile(r"[(\[]+ *(?=[-+]?\.?\d)|(?<=[\d.]) *[)\]]+")
_BEFORE_TUPLE = re.compile(r"(?<=[\d)\]]) +(?=[(\[][^)\]\n]*,)")
_TUPLE = re.compile(
    r"(?:^|[\s,])[(\[] *[-+]?\.?\d[-+\d.e]*(?:[, ] *[-+]?\.?\d[-+\d.e]*){2}|^[(\[].*,.*[)\]]$"
)
_UNIT_AFTER = re.compile(rf"(?<=\d) ?({UNIT})(?![^\s,;|\"])")
_JUDGED_LINES = 24
_JUDGED_CHARACTERS = 20_000


@dataclass(frozen=True)
class Printing:
    stamped: bool
    bracketed: bool
    with_units: bool

    @classmethod
    def of(cls, lines: list[str]) -> Self:
        tail = telling_lines(lines)
        bare = [_MONITOR.sub("", line) for line in tail]

        def mostly(found: list[object]) -> bool:
            return 2 * sum(map(bool, found)) > len(tail)

        return cls(
            mostly([_MONITOR.match(line) for line in tail]),
            mostly([_TUPLE.search(line) for line in bare]),
            mostly([_has_units(line) for line in bare]),
        )

    def layout(self, lines: list[str]) -> Layout:
        """That of the `plain` text, in which the monitor's stamp is the first column."""
        if self.stamped:
            lines = [_MONITOR.sub("", line) for line in lines]
        layout = find_layout([self._bare(line) for line in lines])
        if self.with_units:
            layout = replace(layout, names=_with_units(layout, lines[layout.start :]))
        if not self.stamped:
            return layout
        sample = layout.sample
        numeric, stamps, labels = (
            tuple(at + 1 for at in columns)
            for columns in (sample.numeric, sample.stamps, sample.labels)
        )
        return replace(
            layout,
            width=layout.width + 1,
            sample=SampleRow(numeric, (0, *stamps), labels),
            names=layout.names and ["time", *layout.names],
        )

    def plain(self, text: str, layout: Layout) -> str:
        if self.stamped:
            quote = '"' * (layout.delimiter == " ")  # a date and a time are one cell
            # A line with no stamp keeps its cells in their columns.
            text = re.sub(
                rf"(?m)(?:{_MONITOR.pattern}|^(?=.))", rf"{quote}\1{quote}{layout.delimiter}", text
            )
            text = re.sub(
                rf"(?m)^{quote}{STAMP}{quote}{re.escape(layout.delimiter)}[ \t]*$", "", text
            )
        return self._bare(text)

    def _bare(self, text: str) -> str:
        text = _UNIT_AFTER.sub("", text) if self.with_units else text
        if self.bracketed:
            text = _BRACKETS.sub("", _BEFORE_TUPLE.sub(", ", text))
        return text


def with_points_in_stamps(chunks: Iterator[str]) -> Iterator[str]:
    """Some monitors follow the computer's language, and write `12:00:01,123 -> `."""
    first = next(chunks, "")
    chunks = chain([first], chunks)
    if _COMMA_IN_STAMP.search(first, 0, _JUDGED_CHARACTERS):
        return (_COMMA_IN_STAMP.sub(".", text) for text in chunks)
    return chunks


def _has_units(line: str) -> bool:
    """After three numbers, or once after them all. A label such as `2G` is not enough."""
    units = _UNIT_AFTER.findall(line)
    return len(units) >= 3 or bool(re.search(r"\.\d+ ?(m/s\S+|m?g)\s*$", line))


def _with_units(layout: Layout, lines: list[str]) -> list[str]:
    """The names, with the unit that most rows give to each column."""
    glued = (_UNIT_AFTER.sub(r"\1", line) for line in lines[:_JUDGED_LINES])
    units = Counter(
        tuple("".join(_UNIT_AFTER.findall(cell)) for cell in split(line, layout.delimiter))
        for line in glued
    ).most_common(1)[0][0]
    names = layout.names or [""] * layout.width
    return [
        f"{name} ({units[at]})".strip()
        if units[at : at + 1] not in ((), ("",)) and sum(map(bool, units)) >= 3
        else name
        for at, name in enumerate(names)
    ]
