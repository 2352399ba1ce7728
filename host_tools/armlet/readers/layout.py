"""Where the table starts in a text file, and how its cells are spelled."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from armlet.readers.events import CLOCK, EVENT_WORD, SampleRow, is_number
from armlet.readers.names import Name
from armlet_export.errors import ArmletError

DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
UNIT = (
    r"(?:m/s(?:ec)?(?:\^?2|²|/s)|m/s|m?[gG]|rad/s(?:ec)?|(?:deg|°)/s(?:ec)?|m?dps|[uµμm]T|[Gg]auss"
    r"|deg(?:rees)? ?C?|°C?|C|[muµμn]?s|sec|m?V|hPa|%|LSB|counts)"
)
_UNIT_CELL = re.compile(rf"{UNIT}|[(\[].*[)\]]|-?", re.IGNORECASE)
_SAMPLE_LINES = 24
_LONGEST_MESSAGES = 200
_LONE_NUMBER = re.compile(r"(?<![\w.:])\d+\.?\d*(?:[eE][-+]?\d+)?(?![\d.:x])")
_HEADER_LINES = 3
_UNIX_TIME = 1e8


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    width: int
    sample: SampleRow
    start: int
    """The index of the first line of samples."""
    names: list[str] | None
    banner: list[str]
    rate_hz: float | None
    events: list[int]
    """The indexes of messages below the header, and of rows under an earlier copy of it."""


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
    texts = [lines[index] for index in filled]
    tail = telling_lines(texts)
    delimiter = max(
        DELIMITERS, key=lambda d: sum(is_number(c) for line in tail for c in split(line, d))
    )
    rows = [row for line in tail if any(map(is_number, row := split(line, delimiter)))]
    if not rows:
        raise ArmletError("it has no samples; give a file with rows of numbers in it")
    sample = _sample_row(rows)
    rows = [row for row in rows if not sample.is_event(row)] or rows
    width, rate_hz = max(map(len, rows)), None
    start = _first_run(texts, delimiter, sample)
    names, header = _header(texts[:start], delimiter, width)
    start = _first_sample(texts[: start + 1], header.stop if names else 0, delimiter, sample)
    leading = [split(text, delimiter) for text in texts[start : start + 2]]
    if leading[0] == [str(index) for index in range(width)] and len(filled) > start + 1:
        start += 1  # the header that pandas gives to unnamed columns
    elif len(filled) > start + 2 and (rate_hz := _start_and_rate(leading)):
        start += 2
    if not names:
        header = range(start, start)
        names = _names_in_rows([row for row in rows if len(row) == width])
    events = [i for i in filled[header.stop : start] if sample.is_event(split(lines[i], delimiter))]
    remarks = [lines[index] for index in events]
    if header and texts[header.start] in (above := texts[: header.start]):
        earlier = filled[above.index(texts[header.start]) : header.start]
        events = [i for i in earlier if sample.fits(split(lines[i], delimiter))] + events
    if header and texts[header.start].startswith("#"):  # its comments go on below its names
        events = [index for index in events if not lines[index].startswith("#")]
    has_commas = any("," in cell for row in rows for cell in row if is_number(cell))
    return Layout(
        delimiter,
        ".,"[has_commas],
        max(width, len(names or ())),
        sample,
        filled[start],
        names,
        texts[: header.start] + remarks,
        rate_hz,
        events,
    )


def telling_lines(lines: list[str]) -> list[str]:
    """The last few, short of any run of messages that follows the samples."""
    found = []
    for line in reversed(lines[-_LONGEST_MESSAGES:]):
        if len(_LONE_NUMBER.findall(line)) >= 3:
            found.append(line)
            if len(found) == _SAMPLE_LINES:
                return found[::-1]
    return [line for line in lines if line.strip()][-_SAMPLE_LINES:]


def _sample_row(rows: list[list[str]]) -> SampleRow:
    rows = [row for row in rows if sum(map(is_number, row)) >= 3] or rows
    kinds = Counter(
        (index, "number" if is_number(cell) else "stamp" if CLOCK.search(cell) else "label")
        for row in rows
        for index, cell in enumerate(row)
        if cell
    )

    def columns(kind: str, least: float = len(rows) / 2) -> tuple[int, ...]:
        return tuple(sorted(at for (at, k), count in kinds.items() if k == kind and count > least))

    return SampleRow(columns("number") or columns("number", 0), columns("stamp"), columns("label"))


def _first_run(lines: list[str], delimiter: str, sample: SampleRow) -> int:
    """Where three samples first follow each other, as no banner's lines do."""
    fitting: list[int] = []
    for place, line in enumerate(lines):
        if sample.fits(split(line, delimiter)):
            fitting.append(place)
            if fitting[-3:] == [place - 2, place - 1, place]:
                return place - 2
    if not fitting:
        raise ArmletError("its rows are not alike; give a table with a row for each sample")
    return fitting[0]


def _first_sample(lines: list[str], top: int, delimiter: str, sample: SampleRow) -> int:
    """Events may part the first samples from their first run, which the last of `lines` begins."""
    rows = [split(line, delimiter) for line in lines]
    start = next(
        (
            place
            for place in range(top, len(rows))
            if sample.fits(rows[place]) and (top or _spelling(rows[place]) == _spelling(rows[-1]))
        ),
        len(rows) - 1,
    )
    # A row that fits only in part is a sample with a fault, and must not pass for a banner.
    while start > top and (
        2 * sum(map(is_number, rows[start - 1])) > len(sample.numeric)
        or (top and not sample.is_event(rows[start - 1]))
    ):
        start -= 1
    return start


def _spelling(row: list[str]) -> tuple[int, bool]:
    return len(row), any("." in cell for cell in row)


def _start_and_rate(rows: list[list[str]]) -> float | None:
    """Some wearables put each column's start time in the first row, and its rate in the second."""
    if len(rows) == 2 and all(len(row) > 1 == len(set(row)) and is_number(row[0]) for row in rows):
        start, rate_hz = (float(row[0].replace(",", ".").strip("';")) for row in rows)
        return rate_hz if start > _UNIX_TIME > rate_hz else None
    return None


def _header(above: list[str], delimiter: str, width: int) -> tuple[list[str] | None, range]:
    """The columns' names, and their lines. Units may have a line of their own."""
    cells = [_cells(line, delimiter) for line in above]
    rows = [_as_names(row, delimiter, width) for row in cells]
    main = _naming_line(rows)
    if main is None:
        if above:
            _refuse_decimal_commas(above[-1], cells[-1], width)
        return None, range(0)
    # A logger that restarts writes its header again. A table of calibration has no time.
    again = rows.index(rows[main])
    has_values = any(sum(map(is_number, row)) >= 3 for row in cells[again:main])
    if not has_values or any(Name.of(name).is_time for name in rows[main]):
        main = again
    first = main
    found = [rows[main]]
    for place in range(main + 1, min(main + _HEADER_LINES, len(above))):
        if all(map(_UNIT_CELL.fullmatch, cells[place])):
            found.append(_under_their_names(cells[place], rows[main]))
        elif rows[place] != rows[main] and _qualifies(rows[place]):
            found.append(rows[place])
        else:
            break
    while first and len(found) < _HEADER_LINES and len(rows[first - 1]) == width:
        is_title = delimiter == " " and len(set(rows[main])) == width
        if _names_axes(rows[main]) and (is_title or not _qualifies(rows[first - 1])):
            break
        first -= 1
        found.insert(0, rows[first])
    names = [" ".join(filter(None, parts)) for parts in zip_longest(*found, fillvalue="")]
    return names, range(first, first + len(found))


def _qualifies(row: list[str]) -> bool:
    """Whether it is another line of a header, and not a message with a word for each column."""
    is_like = len(set(row)) < len(row) or _names_axes(row) or any(map(_UNIT_CELL.fullmatch, row))
    return is_like and not any(map(EVENT_WORD.fullmatch, row))


def _names_in_rows(rows: list[list[str]]) -> list[str] | None:
    """In `Z 1.0 Y 0.2 X 0.1`, each value follows its name."""
    before = ["", *rows[-1][:-1]]
    names = [
        name if is_number(cell) and not is_number(name) and name in rows[0] else ""
        for name, cell in zip(before, rows[-1], strict=True)
    ]
    return names if _names_axes(names) else None


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.lstrip("#%/ ")
    if delimiter == " " and not line.startswith(("(", "[")):
        line = re.sub(r" +(?=[(\[])", "", line)
    return split(line, delimiter)


def _as_names(row: list[str], delimiter: str, width: int) -> list[str]:
    """A name for each column, or nothing if the row is no header."""
    if len(row) < min(width, 2) or any(map(is_number, row)):
        return []
    if len(row) == width + 1 and re.fullmatch(r"\W*(head|col|field)\w*:?", row[0], re.IGNORECASE):
        row = row[1:]
    if len(row) == width - 1:  # R leaves its index unnamed
        row = ["", *row] if re.search(r"[zZ]", row[-1]) else [*row, ""]
    return [] if len(row) < width or (delimiter == " " and len(row) != width) else row


def _naming_line(rows: list[list[str]]) -> int | None:
    """The nearest that names the axes or the time; or else one that is just above the samples."""
    for place in reversed(range(len(rows))):
        if rows[place] and not all(map(_UNIT_CELL.fullmatch, rows[place])):
            is_timed = any(Name.of(c).is_time and not re.search(r"\d", c) for c in rows[place])
            if place and rows[place - 1] and _names_axes(rows[place - 1]):
                is_timed = False  # a second line of the header
            if _names_axes(rows[place]) or (is_timed and len(rows) - place <= _SAMPLE_LINES):
                return place
    return len(rows) - 1 if rows and rows[-1] else None


def _names_axes(row: list[str]) -> bool:
    return {Name.of(cell).axis for cell in row} >= {0, 1, 2}


def _under_their_names(units: list[str], names: list[str]) -> list[str]:
    """A short row of units may leave out the time's, with no empty cell in its place."""
    skips_time = (
        0 < len(units) < len(names)
        and Name.of(names[0]).is_time
        and Name.of(units[0]).unit in ("g", "mg", "m/s2")
    )
    return ([""] * skips_time + units)[: len(names)]


def _refuse_decimal_commas(line: str, row: list[str], width: int) -> None:
    if (
        min(width, 2) <= len(row) < min(width - 1, width / 2 + 1)
        and not any(map(is_number, row))
        and re.search(r"x.*y.*z", line, re.IGNORECASE)
    ):
        raise ArmletError(
            f"its rows have {width} cells where its header has {len(row)}; "
            "write decimals with a point, or separate cells with semicolons"
        )
