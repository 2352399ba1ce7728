"""A folder of recordings that `recordings.csv` lists."""

import math
import unicodedata
from functools import cache
from pathlib import Path

from armlet.data.dataset import Dataset, Example, reported_label
from armlet.data.recording import read_recording
from armlet.data.table import Table, read_table
from armlet.spreadsheet import from_cell, to_csv
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.atomic import write_atomically
from armlet_export.errors import ArmletError

MANIFEST = "recordings.csv"
_REQUIRED = ("file", "subject", "label")
_OPTIONAL = ("start_s", "end_s", "rate_hz", "unit", "reps")
_END_SLACK_S = 1.0  # people round the time at which a recording ends


def read_manifest(folder: Path) -> Dataset:
    path = folder / MANIFEST
    try:
        table = read_table(path)
        header = _header(table)
    except ArmletError as error:
        raise ArmletError(f"{path}: {error}") from error
    if len(table.rows) == 1:
        raise ArmletError(f"{path}: it lists no recordings; add a row for each")
    reader = _RowReader(folder, table)
    examples = []
    for row, line in zip(table.rows[1:], table.lines[1:], strict=True):
        try:
            if len(row) > len(header):
                raise ArmletError("has more cells than the header; quote any that hold a comma")
            examples.append(reader.example(dict(zip(header, map(str.strip, row), strict=False))))
        except ArmletError as error:
            raise ArmletError(f"{path} line {line}: {error}") from error
    return Dataset(str(folder), tuple(examples))


def add_row(folder: Path, row: dict[str, str] | None) -> None:
    """Add to the folder's list, which is begun if there is none. With no row, only try it."""
    path = folder / MANIFEST
    if not path.exists():
        write_atomically(path, to_csv([_REQUIRED]).encode())
    try:
        table = read_table(path)
        header = _header(table)
    except ArmletError as error:
        raise ArmletError(f"{path}: {error}") from error
    if row:
        # A list that a spreadsheet saved may have decimal commas, which must not become separators.
        rows = [*table.rows, [row.get(name, "") for name in header]]
        write_atomically(path, to_csv(rows, ";" if table.decimal_comma else ",").encode())


def _header(table: Table) -> list[str]:
    header = ["_".join(cell.lower().replace("-", " ").split()) for cell in table.rows[0]]
    for name in (*_REQUIRED, *_OPTIONAL):
        if header.count(name) > 1:
            raise ArmletError(f"it has two {name} columns; remove one")
        # Passing over a column called `start` would label the whole file without a word.
        stem = name.partition("_")[0]
        for near in (
            cell for cell in header if cell.partition("_")[0] in (stem, name.replace("_", ""))
        ):
            if "_" in name and name not in header:
                raise ArmletError(f"it has a column {near!r}; if that is {name}, call it so")
        if name in _REQUIRED and name not in header:
            raise ArmletError(f"it has no {name} column; start it with the line file,subject,label")
    return header


class _RowReader:
    """Turns rows into examples, reading each file once and keeping one spelling of each name."""

    def __init__(self, folder: Path, table: Table) -> None:
        self._folder = folder
        self._table = table
        self._spellings: dict[tuple[str, str], str] = {}
        self._stream = cache(self._read_stream)

    def example(self, row: dict[str, str]) -> Example:
        for name in _REQUIRED:
            if not row.get(name):
                raise ArmletError(f"its {name} is empty; fill it in, or remove the row")
        file = row["file"].replace("\\", "/")
        stream = self._stream(file, self._number(row, "rate_hz"), row.get("unit") or None)
        start, end = self._span(row, len(stream) / RATE_HZ)
        reps = self._number(row, "reps")
        return Example(
            name=file,
            subject=self._name(row, "subject"),
            label=reported_label(self._name(row, "label")),
            stream=stream,
            start=round(start * RATE_HZ),
            end=round(end * RATE_HZ),
            reps=None if reps is None else round(reps),
        )

    def _read_stream(self, file: str, rate_hz: float | None, unit: str | None) -> Array:
        return read_recording(self._folder / file, rate_hz, unit).codes

    def _span(self, row: dict[str, str], duration_s: float) -> tuple[float, float]:
        start, end = self._number(row, "start_s") or 0, self._number(row, "end_s")
        end = duration_s if end is None else end
        if start >= min(end, duration_s) or end > duration_s + _END_SLACK_S:
            raise ArmletError(
                f"{start:g} s to {end:g} s is not a span of the {duration_s:g} s in {row['file']}; "
                "check start_s, end_s and rate_hz"
            )
        return start, min(end, duration_s)

    def _number(self, row: dict[str, str], name: str) -> float | None:
        if not (cell := row.get(name)):
            return None
        if not self._table.is_number(cell) or not 0 <= self._table.number(cell) < math.inf:
            raise ArmletError(f"its {name} is {cell!r}; give a number, 0 or more")
        return self._table.number(cell)

    def _name(self, row: dict[str, str], column: str) -> str:
        name = " ".join(unicodedata.normalize("NFC", from_cell(row[column])).split())
        return self._spellings.setdefault((column, name.casefold()), name)
