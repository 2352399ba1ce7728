"""Checks a model file, and reads its header and tables. docs/model-format.md has the layout."""

import gc
import json
import struct
from binascii import crc32

from micropython import const

from band.counting.events import REPEATED, Events
from band.errors import MALFORMED, ModelError, unusable
from band.kernels.spec import MOST_LABELS
from band.loading.selftest import CHUNK, ITEM_BYTES, read_table

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from io import BufferedReader
    from typing import Any

    from band.hints import Table

_VERSION = const(1)
_COUNTER = const(2)  # an older file's self-tests end with another counter's word
_MAGIC = const(b"ARMLET")
_PREFIX_BYTES = const(16)
_CHECKSUM_BYTES = const(4)
_SHORTEST_WINDOW = const(32)
_LONGEST_WINDOW = const(512)
_FULL_TRUST = const(16)
_MOST_WIDE_ITEMS = const(1 << 16)


def read(file: "BufferedReader") -> "tuple[Any, Any]":
    """Return the arguments of `assemble` and of `self_test`, whose signals `file` reads next."""
    header_bytes, length = _verify(file)
    file.seek(_PREFIX_BYTES)
    try:
        return _read_parts(json.loads(file.read(header_bytes)), file, length)
    except MALFORMED as error:
        raise unusable(error)


def _verify(file: "BufferedReader") -> tuple[int, int]:
    """The lengths of the header and the file, if it is whole, unaltered and of this version."""
    prefix = file.read(_PREFIX_BYTES)
    if not _MAGIC.startswith(prefix[: len(_MAGIC)]):
        raise ModelError("not an Armlet model; copy the one that `armlet export` wrote")
    if len(prefix) < _PREFIX_BYTES:
        raise ModelError("truncated; copy it again")
    _, version, length, header_bytes = struct.unpack("<6sHII", prefix)
    checksum, left = crc32(prefix), length - _PREFIX_BYTES - _CHECKSUM_BYTES
    while left > 0 and (chunk := file.read(min(left, CHUNK))):
        checksum = crc32(chunk, checksum)
        left -= len(chunk)
    stored = file.read(_CHECKSUM_BYTES + 1)  # one more, to notice a file that is too long
    if len(stored) < _CHECKSUM_BYTES:
        raise ModelError("truncated; copy it again")
    if stored != struct.pack("<I", checksum):
        raise ModelError("altered or damaged, as its checksum is wrong; copy it again")
    if version != _VERSION:
        raise ModelError(f"format {version} needs newer firmware; export it with a newer Armlet")
    return min(header_bytes, length), length


def _read_parts(header: "Any", file: "BufferedReader", length: int) -> "tuple[Any, Any]":
    labels, window, hop, first = header["labels"], header["window"], header["hop"], header["first"]
    named = type(labels) is list and all(type(label) is str and label for label in labels)
    if not named or not 2 <= len(set(labels)) == len(labels) <= MOST_LABELS:
        raise ModelError("it needs 2 to 64 different labels")
    whole = all(type(samples) is int and 1 <= samples <= window for samples in (window, hop, first))
    if not whole or window % 4 or not _SHORTEST_WINDOW <= window <= _LONGEST_WINDOW:
        raise ModelError("its window or hop is out of range")
    kinds, trust = header["kinds"], header["trust"]
    listed = type(kinds) is list and len(kinds) == len(labels)
    if not listed or not all(type(kind) is int and 0 <= kind <= REPEATED for kind in kinds):
        raise ModelError("it does not give each label a kind")
    if type(trust) is not int or not 0 <= trust <= _FULL_TRUST:
        raise ModelError("its trust is out of range")
    events = Events(tuple(labels), bytearray(kinds), trust, (window + hop) // 2)

    # The large blocks come first, while the heap is still in one piece. Each part of the header is
    # freed once it has been used.
    plan, tests = header.pop("stages"), header["tests"]
    if type(tests) is not int or tests < 1:
        raise ModelError("it has no self-test")
    tests_counter = header.get("counter") == _COUNTER
    header.clear()
    gc.collect()
    for index, (kind, numbers, listed_tables) in enumerate(plan):
        tables = {
            name: _read_table(file, code, count, length) for name, code, count in listed_tables
        }
        plan[index] = kind, numbers, tables
    return (events, window, hop, first, plan), (tests, tests_counter)


def _read_table(file: "BufferedReader", typecode: str, count: int, length: int) -> "Table":
    size = ITEM_BYTES[typecode]
    if not 0 <= count * size <= length or (size > 1 and count > _MOST_WIDE_ITEMS):
        raise ModelError("a table runs past its end")
    return read_table(file, typecode, count)
