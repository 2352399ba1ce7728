"""Reads references from a taught model's file, or from a plan."""

import json
import struct
from binascii import a2b_base64, crc32

from micropython import const

from band.coach.coach import Coach
from band.coach.reference import Reference
from band.errors import ModelError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_START = const(b"ARMLET\x02\x00")  # format 2
_PREFIX_BYTES = const(16)
_MOST_REFERENCES = const(32)


def load(path: str) -> Coach:
    return Coach(read_references(path))


def read_references(path: str) -> list[Reference]:
    with open(path, "rb") as file:
        content = file.read()
    if len(content) < _PREFIX_BYTES or not content.startswith(_START):
        raise ModelError(f"{path}: not a file of taught exercises; export it again")
    if content[-4:] != struct.pack("<I", crc32(memoryview(content)[:-4])):
        raise ModelError(f"{path}: altered or damaged, as its checksum is wrong; copy it again")
    header_bytes = struct.unpack_from("<I", content, _PREFIX_BYTES - 4)[0]
    try:
        header = json.loads(content[_PREFIX_BYTES : _PREFIX_BYTES + header_bytes])
        return parse_references(header["references"])
    except ModelError as error:
        raise ModelError(f"{path}: unusable, as {error}; export it again")
    except (ValueError, TypeError, LookupError, AttributeError):
        raise ModelError(f"{path}: unusable, as its header is malformed; export it again")


def parse_references(entries: "Any") -> list[Reference]:
    """Each entry is a label, and a reference's bytes in base64."""
    labels = {label for label, _ in entries if type(label) is str and label}
    if not len(labels) == len(entries) <= _MOST_REFERENCES:
        raise ModelError(f"it needs up to {_MOST_REFERENCES} exercises, with different labels")
    return [Reference(label, a2b_base64(text.encode())) for label, text in entries]
