"""Where the table starts in a text file, and how its cells are spelled."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from armlet_export.errors import ArmletError

DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
_NUMBER = re.compile(r"\s*'?[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?[\s;]*")
_SAMPLE_LINES = 24
_HEADER_LINES = 3
_UNIX_TIME = 1e8


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    width: int
    start: int
    """The index of the first line of samples."""
    names: list[str] | None
    banner: list[str]
    rate_hz: float | None


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def split(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def find_layout(lines: list[str]) -> Layout:
    """The last of `lines` show what a row of samples is like; the first such is the start."""
    filled = [index for index, line in enumerate(lines) if line.strip(" \t,;|")]
    if not filled:
        raise ArmletError("the file is empty; give one with rows in it")
    tail = [lines[index] for index in filled[-_SAMPLE_LINES:]]
    delimiter = max(
        DELIMITERS, key=lambda d: sum(is_number(c) for line in tail for c in split(line, d))
    )
    rows = [row for line in tail if any(map(is_number, row := split(line, delimiter)))]
    if not rows:
        raise ArmletError("it has no samples; give a file with rows of numbers in it")
    counts = Counter(index for row in rows for index, cell in enumerate(row) if is_number(cell))
    numeric = [index for index, count in counts.items() if 2 * count > len(rows)] or list(counts)

    def fits(index: int) -> bool:
        row = split(lines[index], delimiter)
        cells = [row[at] for at in numeric if at < len(row) and row[at]]
        return 2 * len(cells) > len(numeric) and all(map(is_number, cells))

    start = _first_row(filled, fits)
    # A row that fits only in part is a sample with a fault, and must not pass for a banner.
    while start and 2 * sum(map(is_number, split(lines[filled[start - 1]], delimiter))) > len(
        numeric
    ):
        start -= 1
    width, rate_hz = max(map(len, rows)), None
    leading = [split(lines[index], delimiter) for index in filled[start : start + 2]]
    if leading[0] == [str(index) for index in range(width)] and len(filled) > start + 1:
        start += 1  # the header that pandas gives to unnamed columns
    elif len(filled) > start + 2 and (rate_hz := _start_and_rate(leading)):
        start += 2
    above = [lines[index] for index in filled[:start]]
    names, header_at = _header(above, delimiter, width)
    has_commas = any("," in cell for row in rows for cell in row if is_number(cell))
    width = max(width, len(names or ()))
    return Layout(
        delimiter, ".,"[has_commas], width, filled[start], names, above[:header_at], rate_hz
    )


def _first_row(filled: list[int], fits: Callable[[int], bool]) -> int:
    run = 0
    for place, index in enumerate(filled):
        run = run + 1 if fits(index) else 0
        if run == 3:
            return place - 2
    for place, index in enumerate(filled):
        if fits(index):
            return place
    raise ArmletError("its rows are not alike; give a table with a row for each sample")


def _start_and_rate(rows: list[list[str]]) -> float | None:
    """Some wearables put each column's start time in the first row, and its rate in the second."""
    if len(rows) == 2 and all(len(row) > 1 == len(set(row)) and is_number(row[0]) for row in rows):
        start, rate_hz = (float(row[0].replace(",", ".").strip("';")) for row in rows)
        return rate_hz if start > _UNIX_TIME > rate_hz else None
    return None


def _header(above: list[str], delimiter: str, width: int) -> tuple[list[str] | None, int]:
    """The columns' names, and the line where they begin. Units may have a line of their own."""
    found: list[list[str]] = []
    for line in reversed(above[-_HEADER_LINES:]):
        line = line.lstrip("#%/ ")
        row = split(re.sub(r" +(?=[(\[])", "", line) if delimiter == " " else line, delimiter)
        if len(row) < min(width, 2) or any(map(is_number, row)) or (found and len(row) != width):
            break
        if len(row) == width + 1 and re.fullmatch(r"\W*(head|col|field)\w*:?", row[0], re.I):
            row = row[1:]
        if len(row) == width - 1:
            row = (
                ["", *row] if re.search(r"[zZ]", row[-1]) else [*row, ""]
            )  # R leaves its index unnamed
        if (
            len(row) < width
            and 2 * len(row) < width + 2
            and re.search(r"x.*y.*z", line, re.IGNORECASE)
        ):
            raise ArmletError(
                f"its rows have {width} cells where its header has {len(row)}; "
                "write decimals with a point, or separate cells with semicolons"
            )
        if len(row) < width or (delimiter == " " and len(row) != width):
            break
        found.insert(0, row)
    if not found:
        return None, len(above)
    return [" ".join(cells).strip() for cells in zip(*found, strict=False)], len(above) - len(found)
