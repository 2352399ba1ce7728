"""Delimited text, parsed by pandas a chunk at a time."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import chain

import pandas as pd

from armlet.readers.layout import DELIMITERS, Layout, find_layout, is_number, split
from armlet.readers.table import Block, Table, block_of
from armlet_export.errors import ArmletError

_HEAD_LINES = 2000
_MOST_FOOTER_LINES = 20
_SPARE_CELLS = 2
_TUPLE = re.compile(r"^[(\[](.*,.*)[)\]]$", re.MULTILINE)


def read_delimited(chunks: Iterator[str]) -> Table:
    first = next(chunks, "")
    if len(_TUPLE.findall(first[:10_000])) > 3:  # as a Python program prints them
        chunks = (_TUPLE.sub(r"\1", text) for text in chain([first], chunks))
        first = next(chunks)
    lines = first.split("\n", _HEAD_LINES)
    layout = find_layout(lines[:_HEAD_LINES])
    rest = first.split("\n", layout.start)[-1]
    facts: dict[str, object] = {
        "delimiter": DELIMITERS[layout.delimiter],
        "decimal": layout.decimal,
        "first_line": layout.start + 1,
    }
    blocks = _blocks(chain([rest], chunks), layout)
    return Table(blocks, layout.names, layout.banner, layout.rate_hz, facts)


def _blocks(chunks: Iterator[str], layout: Layout) -> Iterator[Block]:
    line, text = layout.start + 1, next(chunks, None)
    while text is not None:
        following = next(chunks, None)
        whole = text if following is not None else _without_ending(text, layout)
        if whole.strip():
            yield block_of(_parse(whole, layout, line), line)
        line, text = line + text.count("\n"), following


def _parse(text: str, layout: Layout, first_line: int) -> pd.DataFrame:
    if "\n#" in text:
        text = re.sub(r"(?m)^#.*", "", text)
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
    return frame.iloc[:, : layout.width]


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
