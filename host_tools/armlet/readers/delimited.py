"""Delimited text, parsed by pandas a chunk at a time."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import chain

import pandas as pd

from armlet.readers.events import ENDING_REASON, EVENT_REASON, is_number
from armlet.readers.labelled import is_labelled, read_labelled
from armlet.readers.layout import DELIMITERS, Layout, split
from armlet.readers.printed import Printing, with_points_in_stamps
from armlet.readers.table import Block, LeftOut, Table, block_of
from armlet_export.errors import ArmletError

_HEAD_LINES = 2000
_MOST_FOOTER_LINES = 20
_SPARE_CELLS = 2


def read_delimited(chunks: Iterator[str]) -> Table:
    chunks = with_points_in_stamps(chunks)
    first = next(chunks, "")
    lines = first.split("\n", _HEAD_LINES)[:_HEAD_LINES]
    chunks = chain([first], chunks)
    if is_labelled(lines):
        return read_labelled(lines, chunks)
    printing = Printing.of(lines)
    layout = printing.layout(lines)
    facts: dict[str, object] = {
        "delimiter": DELIMITERS[layout.delimiter],
        "decimal": layout.decimal,
        "first_line": layout.start + 1,
    }
    events = LeftOut(EVENT_REASON)
    for index in layout.events:
        events.add(index + 1, lines[index])
    texts = chain([next(chunks).split("\n", layout.start)[-1]], chunks)
    left_out: list[str] = []
    blocks = _blocks((printing.plain(text, layout) for text in texts), layout, events, left_out)
    return Table(blocks, layout.names, layout.banner, layout.rate_hz, facts, left_out)


def _blocks(
    chunks: Iterator[str], layout: Layout, events: LeftOut, left_out: list[str]
) -> Iterator[Block]:
    ending = LeftOut(ENDING_REASON)
    line, text, may_have_events = layout.start + 1, next(chunks, None), False
    while text is not None:
        following = next(chunks, None)
        whole = text if following is not None else _without_ending(text, layout)
        last_line = line + whole.count("\n")
        # Most files have no events, and are spared the search for them.
        frame = None if may_have_events else _parse_if_plain(whole, layout, line)
        if frame is None:
            samples = _without_events(whole, layout, line, events)
            may_have_events = True
            frame = _parse(samples, layout, line) if samples.strip() else None
        for number, rest in enumerate(text[len(whole) :].split("\n"), last_line):
            if row := split(rest, layout.delimiter):
                (events if layout.sample.is_event(row) else ending).add(number, rest)
        if frame is not None:
            yield block_of(frame.iloc[:, : layout.width], line)
        line, text = last_line, following
    events.warn(left_out)
    ending.warn(left_out)


def _parse_if_plain(text: str, layout: Layout, first_line: int) -> pd.DataFrame | None:
    """Nothing, if any row may be an event."""
    if not text.strip() or "#" in text:
        return None
    try:
        frame = _parse(text, layout, first_line)
    except ArmletError:
        return None
    numeric = [frame[index] for index in layout.sample.numeric]
    if any(column.dtype.kind not in "fiu" for column in numeric):
        return None
    has_text = any(dtype.kind not in "fiu" for dtype in frame.dtypes)
    return None if has_text and any(column.hasnans for column in numeric) else frame


def _without_events(text: str, layout: Layout, first_line: int, events: LeftOut) -> str:
    """An event leaves an empty line, so that the others keep their numbers."""
    line, counted = first_line, 0

    def judge(found: re.Match[str]) -> str:
        nonlocal line, counted
        if not layout.sample.is_event(split(found[0], layout.delimiter)):
            return found[0]
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        events.add(line, found[0].replace('"', ""))
        return ""

    return layout.sample.odd_lines(layout.delimiter).sub(judge, text)


def _parse(text: str, layout: Layout, first_line: int) -> pd.DataFrame:
    # pandas takes the width from the first line, so it is given one that has room to spare.
    width = max(layout.width, len(text.partition("\n")[0].split(layout.delimiter.strip() or None)))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.ParserWarning)
            frame = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
                decimal=layout.decimal,
                names=range(width + _SPARE_CELLS),
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
            )
    except (pd.errors.ParserError, OverflowError) as error:
        found = re.search(r"(?:line|row) (\d+)", str(error))
        line = first_line + int(found[1]) - 1 if found else first_line
        raise ArmletError(
            f"near line {line}, a row has too many cells or an open quote; mend it"
        ) from error
    for index in range(layout.width, frame.shape[1]):
        # Words past the last column are a remark. A number there means that cells have shifted.
        if frame[index].dtype.kind in "fi" and (at := frame[index].first_valid_index()) is not None:
            raise ArmletError(
                f"line {first_line + at} has more cells than the others; mend or remove it"
            )
    return frame


def _without_ending(text: str, layout: Layout) -> str:
    """`text` less a footer, and less a last line that was cut off."""
    lines = text.rsplit("\n", 2 * _MOST_FOOTER_LINES)
    start = lines.pop(0) + "\n" if len(lines) > 2 * _MOST_FOOTER_LINES else ""
    rows = [split(line, layout.delimiter) for line in lines]
    counts = [sum(map(is_number, row)) for row in rows]
    earlier = [row for row in rows[:-1] if row and 2 * sum(map(is_number, row)) > max(counts)]
    if rows[-1] and earlier and _is_cut(rows[-1], earlier):
        counts[-1] = 0
    end = len(lines)
    while end > max(len(lines) - _MOST_FOOTER_LINES, 1) and 2 * counts[end - 1] <= max(counts):
        end -= 1
    return start + "\n".join(lines[:end])


def _is_cut(row: list[str], earlier: list[list[str]]) -> bool:
    """Whether a line with no end has too few cells, or a last one that is shorter than is usual."""
    if len(row) < min(map(len, earlier)) or row[-1] in "+-":
        return True
    lasts = [other[-1] for other in earlier if is_number(other[-1])]
    if len(lasts) < 5:
        return False
    shapes = {_shape(cell) for cell in lasts}
    return not is_number(row[-1]) or _shape(row[-1]) < min(shapes)


def _shape(cell: str) -> tuple[bool, int]:
    """Whether it has an exponent, and its digits after the point. A cut takes from these first."""
    decimals = re.search(r"[.,](\d*)", cell)
    return "e" in cell.lower(), len(decimals[1]) if decimals else 0
