"""Spreadsheets: CSV in which users' text stays text when one opens it, and workbooks to read."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from armlet_export.errors import ArmletError

_SHEET_ROWS = 50_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(
        map(_as_text, row) for row in rows
    )
    return text.getvalue()


def from_cell(cell: str) -> str:
    """A cell of `to_csv` as it was given."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def workbook_sheets(path: Path) -> dict[str, Callable[[], Iterator[str]]]:
    """For each sheet of an .xlsx file, a way to read it as chunks of tab-separated text."""
    from python_calamine import CalamineError, CalamineWorkbook

    def chunks(name: str) -> Iterator[str]:
        try:
            rows = workbook.get_sheet_by_name(name).iter_rows()
        except CalamineError as error:
            raise ArmletError(f"its sheet {name!r} is damaged; save it again") from error
        while some := list(islice(rows, _SHEET_ROWS)):
            text = io.StringIO()
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(some)
            yield text.getvalue()

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    except CalamineError as error:
        raise ArmletError("it is a damaged workbook; save it again") from error
    return {name: partial(chunks, name) for name in workbook.sheet_names}
