"""From the journal's files to its records."""

import json
import struct
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError

VERSION = 1
_NOTE = 255


@dataclass(frozen=True)
class Record:
    """A note, or runs of decisions that end at `time_s`. Times are the band's own."""

    number: int
    time_s: int
    note: dict[str, Any] | None = None
    runs: tuple[tuple[str, float], ...] = ()
    """Each label in turn, and for how many seconds."""
    head: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The note that says how to read the runs."""

    @property
    def start_s(self) -> float:
        return self.time_s - sum(seconds for _, seconds in self.runs)


def read_records(files: Mapping[str, bytes]) -> list[Record]:
    """Every whole record, in order. A `damaged` note stands for what follows one that is not."""
    segments = sorted(name for name in files if len(name) == 10 and name.isdecimal())
    return [record for name in segments for record in read_segment(int(name), files[name])]


def read_segment(
    number: int, content: bytes, time_s: int = 0, head: Mapping[str, Any] | None = None
) -> Iterator[Record]:
    """A file's records; or a part's, given the `time_s` and `head` that came before it."""
    at, head = 0, head or {}
    while at < len(content):
        start, end = _extent(content, at)
        checksum = struct.pack("<H", zlib.crc32(content[at:end], number) & 0xFFFF)
        try:
            if content[end : end + 2] != checksum:
                raise ValueError("checksum")
            if content[at] == _NOTE:
                note = json.loads(content[start:end])
                time_s, head = int(note.pop("time")), note if note["kind"] == "head" else head
                record = Record(number, time_s, note, head=head)
            else:
                time_s += content[at]
                record = Record(number, time_s, None, _runs(content[start:end], head), head)
        except (ValueError, TypeError, LookupError, AttributeError, ZeroDivisionError):
            yield Record(number, time_s, {"kind": "damaged", "bytes": len(content) - at})
            return
        if head.get("format", VERSION) != VERSION:
            raise ArmletError(
                f"the journal's format {head['format']} needs a newer Armlet; upgrade it"
            )
        yield record
        at, number = end + 2, number + 1


def split_records(content: bytes) -> list[bytes]:
    """By their lengths alone."""
    records, at = [], 0
    while at < len(content):
        end = _extent(content, at)[1] + 2
        records.append(content[at:end])
        at = end
    return records


def _extent(content: bytes, at: int) -> tuple[int, int]:
    """Where the body of the record at `at` starts and ends."""
    start = at + 2 + (content[at] == _NOTE)
    return start, start + int.from_bytes(content[at + 1 : start], "little")


def _runs(content: bytes, head: Mapping[str, Any]) -> tuple[tuple[str, float], ...]:
    labels, hop_s = head["labels"], head["hop"] / RATE_HZ
    return tuple(
        (labels[byte % len(labels)], (byte // len(labels) + 1) * hop_s) for byte in content
    )
