"""A folder of recordings that `recordings.csv` lists."""

import math
import re
import unicodedata
from dataclasses import fields, replace
from functools import cache
from pathlib import Path, PureWindowsPath

from armlet.datasets.dataset import Dataset, Example, Spellings, examples_of, guessed_encoding
from armlet.datasets.files import FileReader
from armlet.datasets.text_rows import Table, read_table
from armlet.readers.hints import Hints
from armlet.readers.recording import Piece
from armlet.spreadsheet import from_cell, to_csv
from armlet_export.arithmetic import RATE_HZ
from armlet_export.atomic import write_atomically
from armlet_export.errors import ArmletError
from armlet_export.events import KINDS

MANIFEST = "recordings.csv"
_REQUIRED = ("file", "subject", "label")
_HINTS = tuple(field.name for field in fields(Hints))
_COLUMNS = (*_REQUIRED, "start_s", "end_s", "reps", *_HINTS)
_ALIASES = {
    "filename": "file",
    "file_name": "file",
    "path": "file",
    "person": "subject",
    "participant": "subject",
}
_KNOWN = re.compile("|".join((*_COLUMNS, *_ALIASES)), re.IGNORECASE)
_END_SLACK_S = 1.0  # people round the time at which a recording ends


def read_manifest(folder: Path, hints: Hints) -> Dataset:
    """`hints` apply wherever a row gives none of its own."""
    path = folder / MANIFEST
    table, start, header = _open(path, hints.encoding)
    if len(table.rows) == start + 1:
        raise ArmletError(f"{path}: it lists no recordings; add a row for each")
    reader, examples = _RowReader(folder, hints), []
    for row, line in zip(table.rows[start + 1 :], table.lines[start + 1 :], strict=True):
        try:
            if len(row) > len(header):
                raise ArmletError("has more cells than the header; quote any that hold a comma")
            cells = (from_cell(cell.strip()) for cell in row)
            if not row[0].startswith("# "):
                examples += reader.examples(dict(zip(header, cells, strict=False)))
        except ArmletError as error:
            raise ArmletError(f"{path} line {line}: {error}") from error
    notes = guessed_encoding(path, None if hints.encoding else table.encoding) + reader.files.notes
    if reader.odd_kinds:  # not an error, as a column of that name may mean something else
        notes += (
            f"{path}: the kind {min(reader.odd_kinds)!r} was passed over, as it is not one of "
            f"{', '.join(KINDS)}",
        )
    return Dataset(str(folder), tuple(examples), notes=notes)


def add_row(folder: Path, row: dict[str, str] | None) -> None:
    """Add to the folder's list, which is begun if there is none. With no row, only try it."""
    path = folder / MANIFEST
    if not path.exists():
        write_atomically(path, to_csv([_REQUIRED]).encode())
    table, _, header = _open(path, None)
    if not table.encoding.startswith("utf"):
        raise ArmletError(f"{path}: is in a code page that can only be guessed; save it as UTF-8")
    if row:
        rows = [*table.rows, [row.get(name, "") for name in header]]
        write_atomically(path, to_csv(rows, table.delimiter).encode())


def note_reps(folder: Path, file: str, reps: int) -> None:
    """Fill in the repetitions of `file`, in a column that is added if there is none."""
    table, start, header = _open(folder / MANIFEST, None)
    rows = [list(row) for row in table.rows]
    if "reps" not in header:
        rows[start].append("reps")
        header.append("reps")
    for row in rows[start + 1 :]:
        row += [""] * (len(header) - len(row))
        if row[header.index("file")] == file:
            row[header.index("reps")] = str(reps)
    write_atomically(folder / MANIFEST, to_csv(rows, table.delimiter).encode())


def _open(path: Path, encoding: str | None) -> tuple[Table, int, list[str]]:
    """The table, its header's row, which a title may come before, and the columns' names."""
    try:
        table = read_table(path, _KNOWN, encoding)
        matches = [
            sum(bool(_KNOWN.fullmatch(cell.strip())) for cell in row) for row in table.rows[:100]
        ]
        start = matches.index(max(matches))
        return table, start, _header(table.rows[start])
    except ArmletError as error:
        raise ArmletError(f"{path}: {error}") from error


def _header(cells: list[str]) -> list[str]:
    header = ["_".join(re.findall(r"[^\W_]+", cell.lower())) for cell in cells]
    header = [name if _ALIASES.get(name) in header else _ALIASES.get(name, name) for name in header]
    for name in _COLUMNS:
        if header.count(name) > 1:
            raise ArmletError(f"it has two {name} columns; remove one")
        if name in _REQUIRED and name not in header:
            raise ArmletError(f"it has no {name} column; start it with the line file,subject,label")
    # Passing over a column called `start` would label the whole file without a word.
    for name in {"start_s", "end_s", "rate_hz"} - set(header):
        for near in header:
            if near.partition("_")[0] in (name.partition("_")[0], name.replace("_", "")):
                raise ArmletError(f"it has a column {near!r}; if that is {name}, call it so")
    return header


class _RowReader:
    """Turns rows into examples, reading each file once and keeping one spelling of each name."""

    def __init__(self, folder: Path, hints: Hints) -> None:
        self._folder, self._hints, self._spellings = folder, hints, Spellings()
        self.files = FileReader(hints)
        self._pieces = cache(self._read)
        self.odd_kinds: set[str] = set()

    def examples(self, row: dict[str, str]) -> list[Example]:
        for name in _REQUIRED:
            if not row.get(name):
                raise ArmletError(f"its {name} is empty; fill it in, or remove the row")
        words = {name: row.get(name) or None for name in _HINTS if name != "rate_hz"}
        hints = Hints(_number(row, "rate_hz"), **words).over(self._hints)
        file = row["file"].replace("\\", "/")
        pieces = self._pieces(file, hints)
        duration_s = pieces[-1].start_s + len(pieces[-1].codes) / RATE_HZ
        start, end, reps = _number(row, "start_s") or 0, _number(row, "end_s"), _number(row, "reps")
        end = duration_s if end is None else end
        names = self._spellings.subject(row["subject"]), self._spellings.label(row["label"])
        found = examples_of(file, *names, pieces, start, end, None if reps is None else round(reps))
        if not found or end > duration_s + _END_SLACK_S:
            raise ArmletError(
                f"{start:g} s to {end:g} s is not a span of the {duration_s:g} s in {row['file']}; "
                "check start_s, end_s and rate_hz"
            )
        kind = row.get("kind", "").casefold()
        if kind and kind not in KINDS:
            self.odd_kinds.add(row["kind"])
            kind = ""
        return [replace(example, day=row.get("day", ""), kind=kind) for example in found]

    def _read(self, file: str, hints: Hints) -> tuple[Piece, ...]:
        return self.files.read(_locate(self._folder, file), hints).pieces


def _locate(folder: Path, file: str) -> Path:
    """The file as Windows would find it: in any case, and by the end of a foreign path."""
    if "\0" in file or len(file) > 250 or (folder / file).exists():
        return folder / file
    written = PureWindowsPath(file)
    for first in range(1, len(written.parts)) if written.anchor else [0]:
        found = [folder]
        for part in written.parts[first:]:
            found = [
                p
                for f in found
                if f.is_dir()
                for p in f.iterdir()
                if _folded(p.name) == _folded(part)
            ]
        if len(found) == 1:
            return found[0]
    return folder / file


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _number(row: dict[str, str], name: str) -> float | None:
    if not (cell := row.get(name)):
        return None
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise ArmletError(
            f"its {name}, {cell!r}, may be thousands or decimals; write it with a point or neither"
        )
    try:
        value = float(cell.replace(",", ".").replace("_", "?"))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ArmletError(f"its {name} is {cell!r}; give a number, 0 or more")
    return value
