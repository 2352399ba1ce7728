"""Opens a file by what its first bytes say it is, and finds the tables in it."""

import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from armlet.readers import limits
from armlet.readers.delimited import read_delimited
from armlet.readers.foreign import refuse_foreign, refuse_foreign_archive, refuse_foreign_members
from armlet.readers.packets import is_json, json_tables
from armlet.readers.table import Block, Table, block_of
from armlet.readers.text import find_encoding, text_chunks
from armlet.spreadsheet import workbook_sheets
from armlet_export.errors import ArmletError

Opener: TypeAlias = Callable[[], Table]
DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeError)
"""What reading a damaged or locked archive raises."""

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".json", ".jsonl", ".ndjson", ".npy")
_PEEK_BYTES = 1 << 16
_PROBE_BYTES = 16 << 20
_ARRAY_ROWS = 1 << 18
_MOST_MEMBERS = 100


def open_tables(path: Path, encoding: str | None, stack: ExitStack) -> dict[str, Opener]:
    """A way to open each table of the file, by name. `stack` closes what they open."""
    file = stack.enter_context(path.open("rb"))
    magic, size = file.read(4), path.stat().st_size
    file.seek(0)
    if magic == b"PK\x03\x04":
        return _archive(stack.enter_context(zipfile.ZipFile(file)), path, encoding, stack)
    if magic[:2] == b"\x1f\x8b":
        unpacked = stack.enter_context(gzip.GzipFile(fileobj=file))
        # A gzip file does not say how large it is, but its start shows how well it was packed.
        probed = len(unpacked.read(_PROBE_BYTES))
        size = probed * size // file.tell() if probed == _PROBE_BYTES else probed
        unpacked.seek(0)
        return _tables(unpacked, path.name, size, encoding)  # type: ignore[arg-type]
    return _tables(file, path.name, size, encoding)


def _archive(
    archive: zipfile.ZipFile, path: Path, encoding: str | None, stack: ExitStack
) -> dict[str, Opener]:
    members = archive.infolist()
    unpacked = sum(member.file_size for member in members)
    if "xl/workbook.xml" in archive.namelist():
        limits.require_within(unpacked, 4 * limits.MOST_WHOLE_BYTES, "bytes when unpacked")
        return {name: partial(_sheet, read) for name, read in workbook_sheets(path).items()}
    refuse_foreign_archive(path.name, archive.namelist())
    limits.require_within(unpacked, limits.MOST_TEXT_BYTES, "bytes when unpacked")

    def open_member(member: zipfile.ZipInfo) -> Table:
        stream = stack.enter_context(archive.open(member))
        found = _tables(stream, member.filename, member.file_size, encoding)
        if len(found) > 1:
            raise ArmletError(
                f"there are the lists {', '.join(found)}; unpack it, and give that file"
            )
        return next(iter(found.values()))()

    tables = {
        member.filename: partial(open_member, member)
        for member in members
        if member.filename.lower().endswith(_SUFFIXES)
        and not PurePosixPath(member.filename).name.startswith(".")
    }
    if not tables:
        refuse_foreign_members(archive.namelist())
    if not 0 < len(tables) <= _MOST_MEMBERS:
        raise ArmletError(f"it holds {len(tables)} tables; unpack it, and give one recording")
    return dict(tables)


def _sheet(read: Callable[[], Iterator[str]]) -> Table:
    table = read_delimited(read())
    table.facts = {"first_line": table.facts["first_line"]}
    return table


def _tables(stream: IO[bytes], name: str, size: int, encoding: str | None) -> dict[str, Opener]:
    """Only JSON may hold more than one."""
    limits.require_within(size, limits.MOST_TEXT_BYTES, "bytes")
    start = stream.read(_PEEK_BYTES)
    stream.seek(0)
    if start.startswith(b"\x93NUMPY"):
        return {"": partial(_array, stream)}
    encoding = encoding or find_encoding(start)
    text = start.decode(encoding, "replace")
    refuse_foreign(name, start, text)
    if is_json(text):
        limits.require_within(size, limits.MOST_WHOLE_BYTES, "bytes of JSON")
        return json_tables(stream.read(limits.MOST_WHOLE_BYTES).decode(encoding, "replace"))
    lines = max(text.count("\n"), text.count("\r"))
    limits.require_within(0.8 * lines * size / max(len(start), 1), limits.MOST_ROWS, "rows or more")
    return {"": partial(_text, stream, encoding)}


def _text(stream: IO[bytes], encoding: str) -> Table:
    table = read_delimited(text_chunks(stream, encoding))
    table.facts["encoding"] = encoding.removesuffix("-sig")
    return table


def _array(stream: IO[bytes]) -> Table:
    try:
        is_first = np.lib.format.read_magic(stream) == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
        )
        shape, by_column, dtype = read_header(stream)
    except ValueError as error:
        raise ArmletError("its .npy header is damaged; save it again") from error
    if dtype.hasobject or len(shape) != (1 if dtype.names else 2) or dtype.kind not in "fiuV":
        raise ArmletError(
            "it holds a pickle, or no table of numbers; save an array with a row for each sample"
        )
    if not dtype.names and shape[0] <= 16 < shape[1]:  # a row for each axis
        shape, by_column = shape[::-1], not by_column
    rows, width, origin = shape[0], 1 if dtype.names else shape[1], stream.tell()
    limits.require_within(rows, limits.MOST_ROWS, "rows")
    limits.require_within(width, 1000, "columns")

    def read(offset: int, count: int) -> Any:
        stream.seek(origin + offset * dtype.itemsize)
        content = stream.read(count * dtype.itemsize)
        if len(content) < count * dtype.itemsize:
            raise ArmletError("it is cut short; copy it again")
        return np.frombuffer(content, dtype).astype(dtype.newbyteorder("="))

    def blocks() -> Iterator[Block]:
        for first in range(0, rows, step := max(_ARRAY_ROWS * 4 // max(width, 4), 1)):
            count = min(step, rows - first)
            if by_column and not dtype.names:
                values = np.column_stack(
                    [read(column * rows + first, count) for column in range(width)]
                )
            else:
                values = read(first * width, count * width).reshape(count, *shape[1:])
            yield block_of(pd.DataFrame(values), first + 1)

    return Table(blocks(), list(dtype.names) if dtype.names else None)
