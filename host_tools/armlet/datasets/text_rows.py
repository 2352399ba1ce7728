"""A small list of text, such as recordings.csv, as rows of cells."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from armlet.readers import limits
from armlet.readers.text import find_encoding, text_chunks
from armlet_export.errors import ArmletError

_DELIMITERS = ",;\t| "
_SNIFFED_LINES = 100


@dataclass(frozen=True)
class Table:
    """The rows of a file that are not empty, and the line that each ends on."""

    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    encoding: str


def read_table(path: Path, header: re.Pattern[str], encoding: str | None = None) -> Table:
    """The delimiter is the one that gives a line the most cells matching `header`."""
    try:
        limits.require_within(path.stat().st_size, limits.MOST_WHOLE_BYTES, "bytes")
        content = path.read_bytes()
    except OSError as error:
        raise ArmletError(f"cannot be read ({error.strerror}); check the path") from error
    encoding = encoding or find_encoding(content + b"\n\n")
    text = "".join(text_chunks(io.BytesIO(content), encoding)).lstrip("\ufeff")
    head = text.split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES]
    delimiter = max(
        _DELIMITERS,
        key=lambda d: max(
            sum(bool(header.fullmatch(c.strip(' "'))) for c in line.split(d)) for line in head
        ),
    )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, lines = [], []
    try:
        for row in reader:
            while row and not row[-1].strip():
                row.pop()
            if row:
                rows.append(row)
                lines.append(reader.line_num)
    except csv.Error as error:
        raise ArmletError(f"line {reader.line_num} is not CSV ({error}); mend it") from error
    if not rows:
        raise ArmletError("the file is empty; give one with rows in it")
    return Table(rows, lines, delimiter, encoding)
