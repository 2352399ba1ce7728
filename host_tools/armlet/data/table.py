"""Delimited text as rows of cells. Every text file that Armlet reads comes through here."""

import codecs
import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from armlet_export.errors import ArmletError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,"
_SNIFFED_CHARACTERS = 1 << 14


@dataclass(frozen=True)
class Table:
    """The rows of a file that are not empty, and the line that each ends on."""

    rows: list[list[str]]
    lines: list[int]
    decimal_comma: bool
    """Whether a comma inside a number can only be its decimal mark."""

    def number(self, cell: str) -> float:
        """The value of `cell`. Raises `ValueError` if it holds none."""
        cell = cell.replace("\N{MINUS SIGN}", "-").replace("_", "?")
        return float(cell.replace(",", ".") if self.decimal_comma else cell)

    def is_number(self, cell: str) -> bool:
        try:
            self.number(cell)
        except ValueError:
            return False
        return True


def read_table(path: Path) -> Table:
    """Read text split by commas, semicolons, tabs or spaces. Errors leave the path out."""
    text = _decode(path)
    delimiter = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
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
    return Table(rows, lines, decimal_comma=delimiter != ",")


def _decode(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ArmletError(f"cannot be read ({error.strerror}); check the path") from error
    except ValueError as error:
        raise ArmletError("is not a possible file name; check the path") from error
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ArmletError(f"line {line} is not UTF-8 text; save it as CSV in UTF-8") from error
    if "\0" in text:
        raise ArmletError("is not UTF-8 text; save it as CSV in UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _delimiter(text: str) -> str:
    """The delimiter in most of the first lines. Commas come last, as they may be decimal marks."""
    lines = [line for line in text[:_SNIFFED_CHARACTERS].split("\n") if line.strip()]
    bare = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in lines]
    for delimiter in _DELIMITERS:
        if 2 * sum(delimiter in line for line in bare) > len(bare):
            return delimiter
    return " "
