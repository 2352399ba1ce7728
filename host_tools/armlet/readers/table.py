"""A table of any origin: the lines above it, and its columns a block of rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

MISSING = ("", "nan", "na", "n/a", "null", "none", "-")


@dataclass(frozen=True)
class Block:
    cells: list[Array]
    """A column is floats, with NaN where it is empty, or else objects."""
    lines: Array

    def rows(self, chosen: Array | slice) -> "Block":
        return Block([column[chosen] for column in self.cells], self.lines[chosen])

    def numbers(self, index: int) -> Array:
        """A column as floats, with NaN for whatever is no number."""
        column = self.cells[index]
        if column.dtype.kind != "f":
            text = pd.Series(column).astype(str).str.strip(" ;'").str.replace(",", ".")
            column = pd.to_numeric(text, errors="coerce").to_numpy(float)
        return column

    def strict_numbers(self, index: int) -> Array:
        """The same, but only a cell that says that it is missing may be no number."""
        values, column = self.numbers(index), self.cells[index]
        for at in np.flatnonzero(~(np.abs(values) < 1e30)):
            if (cell := str(column[at]).strip()).lower() not in MISSING:
                raise ArmletError(
                    f"line {self.lines[at]} has {cell[:30]!r} in column {index + 1}, where a "
                    "number belongs; mend or remove that line"
                )
        return values

    def is_numeric(self, index: int) -> bool:
        sample = self.rows(slice(200))
        filled = np.count_nonzero(~pd.isna(sample.cells[index]))
        return bool(2 * np.isfinite(sample.numbers(index)).sum() > filled) or (
            self.cells[index].dtype.kind == "f" and not np.isnan(self.cells[index]).all()
        )


@dataclass
class Table:
    blocks: Iterator[Block]
    names: list[str] | None = None
    banner: list[str] = field(default_factory=list)
    """The lines above the header."""
    rate_hz: float | None = None
    """One that the file states, other than in its banner."""
    facts: dict[str, object] = field(default_factory=dict)
    """How it was understood, for `inspect`."""
    warnings: list[str] = field(default_factory=list)
    """What was left out or is in doubt. It is complete once the last block has been read."""


def block_of(frame: pd.DataFrame, first_line: int) -> Block:
    """`frame` without its empty rows."""
    cells = [
        column.to_numpy(float if column.dtype.kind in "fiu" else object)
        for _, column in frame.items()
    ]
    block = Block(cells, first_line + np.arange(len(frame)))
    filled = ~np.logical_and.reduce([pd.isna(column) for column in cells])
    return block if filled.all() else block.rows(filled)


class LeftOut:
    """Counts the rows that are left out for one reason, which follows "left out 3 rows"."""

    def __init__(self, reason: str, place: str = "line") -> None:
        self._reason, self._place = reason, place
        self._count, self._first = 0, ""

    def add(self, line: int, text: str, count: int = 1) -> None:
        if count and not self._count:
            self._first = f"{self._place} {line}: {' '.join(text.split())[:40]!r}"
        self._count += count

    def warn(self, warnings: list[str]) -> None:
        if self._count == 1:
            warnings.append(f"left out 1 row {self._reason} ({self._first})")
        elif self._count:
            warnings.append(
                f"left out {self._count:,} rows {self._reason} (the first is {self._first})"
            )
