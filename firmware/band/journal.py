"""The journal: numbered, checksummed records, appended to small files. See docs/journal.md."""

import json
import os
import struct
from binascii import crc32

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_VERSION = const(1)
_SEGMENT_BYTES = const(4096)  # a flash block, so that an append rewrites no more than one
_SPARE_SEGMENTS = const(4)  # what the file system needs for the folder and for an append
_NOTE = const(255)
_LONGEST_STEP_S = const(254)
_MOST_RUNS = const(255)
_MOST_WAITING = const(16)
_STORE_ATTEMPTS = const(3)
_ENOSPC = const(28)
_NAME_DIGITS = const(10)  # a file is named by the number of its first record
# A note is _NOTE, a 16-bit length and JSON. Decisions are a step in time, a count and the runs.
_NOTE_HEAD_BYTES = const(3)
_RUNS_HEAD_BYTES = const(2)
_CHECKSUM_BYTES = const(2)
_LONGEST_RECORD = const(4 * _SEGMENT_BYTES)


class Journal:
    """Records wait in memory until `store`. Those numbered under `stored` are safely on flash.

    The journal keeps within `limit_bytes`, or within the disk, by dropping its oldest file.
    """

    def __init__(self, folder: str, limit_bytes: int) -> None:
        self._folder = folder
        self._most_segments = max(limit_bytes // _SEGMENT_BYTES - _SPARE_SEGMENTS, 2)
        self._waiting: list[tuple[int, Any]] = []  # a time, and a note or a bytearray of runs
        self._facts: dict[str, Any] = {}
        # The first record of the latest write: its number, and the record itself.
        self._writing: tuple[int, object] = 0, None
        self._runs = bytearray(_MOST_RUNS)
        self._labels = self._run_count = self._runs_s = self._runs_later_s = 0
        self._mark = 0, 0  # the record at which the last read ended, and its place in its file
        self.stored = self._segment = self._size = self._time_s = 0
        self._scan()

    def describe(self, labels: "tuple[str, ...]", hop_samples: int, **facts: object) -> None:
        """Say what the decisions will mean."""
        self._labels = len(labels)
        self.declare(labels=labels, hop=hop_samples, **facts)

    def declare(self, **facts: object) -> None:
        """Put `facts` into every head note from now on. The next record gets one."""
        self._facts.update(facts)
        self._described = False

    def decide(self, label: int, time_s: int, later_s: int = 0) -> None:
        """Add a decision, which comes a hop after the last unless `cut` was called.

        A run of one label is a byte: the label, plus the number of labels for each repeat.
        Its time is the sum of the two, which on 32 bits is too large to make without allocating.
        """
        runs, last = self._runs, self._run_count - 1
        if last >= 0 and runs[last] % self._labels == label and runs[last] + self._labels < 256:
            runs[last] += self._labels
        else:
            if self._run_count == _MOST_RUNS:
                self.cut()
            runs[self._run_count] = label
            self._run_count += 1
        self._runs_s, self._runs_later_s = time_s, later_s

    def cut(self) -> None:
        """End the record of decisions, as at a gap."""
        if self._run_count:
            runs, self._run_count = self._runs[: self._run_count], 0
            self._waiting.append((self._runs_s + self._runs_later_s, runs))

    def note(self, kind: str, time_s: int, **facts: object) -> None:
        self.cut()
        facts["kind"] = kind
        self._waiting.append((time_s, facts))

    def note_once(self, kind: str, time_s: int, cause: str) -> None:
        """Note a fault, unless the latest record says the same. Repeats would fill the disk."""
        if self._waiting or self._run_count or self._last_note != (kind, cause):
            self.note(kind, time_s, cause=cause)

    @property
    def is_urgent(self) -> bool:
        return len(self._waiting) >= _MOST_WAITING

    def store(self) -> bool:
        """Write all that waits. Return False if the disk will not take it."""
        self.cut()
        if not self._readable:
            self._recover()
        for _ in range(_STORE_ATTEMPTS if self._readable else 0):
            try:
                while self._waiting:
                    self._append()
                return True
            except BaseException as error:  # Ctrl-C too, after which the program stores once more
                self._recover()
                if not isinstance(error, OSError):
                    raise
                if not self._readable or error.errno != _ENOSPC or not self._drop_oldest():
                    break
        self._discard()
        return False

    def read(self, number: int, most_bytes: int) -> tuple[int, int, bytes]:
        """Whole records, from `number` or the next that is still there: first, end and bytes."""
        try:
            segments = self._segments() + [self.stored]
            for segment, end in zip(segments, segments[1:]):
                number = max(number, segment)
                if number < end:
                    at, content = self._read_from(segment, number, end, most_bytes)
                    if content:
                        return number, at, content
        except OSError:
            pass
        return number, number, b""

    def _read_from(self, segment: int, number: int, end: int, most_bytes: int) -> tuple[int, bytes]:
        """A read that follows on from the last need not go through the file again."""
        at, place = self._mark if segment < self._mark[0] <= number else (segment, 0)
        content = b""
        with open(self._path(segment), "rb") as file:
            file.seek(place)
            while at < end and len(content) < most_bytes and (record := _read_record(file, at)):
                content += record if at >= number else b""
                at, place = at + 1, place + len(record)
        self._mark = at, place
        return at, content

    def _recover(self) -> None:
        """Find out how much of a write that was broken off has reached the flash."""
        self._scan()
        number, record = self._writing
        if self._readable and self._waiting and self._waiting[0] is record:
            del self._waiting[: max(self.stored - number, 0)]

    def _append(self) -> None:
        """Write what fits in the last file; if nothing does, move on to a new one."""
        waiting = self._waiting
        if not self._size:
            while self._earlier_count() >= self._most_segments and self._drop_oldest():
                pass
        if not self._size or not self._described:
            self._add_head()
        content, time_s, count = b"", self._time_s, 0
        for record_s, body in waiting:
            if type(body) is bytearray and not 0 <= record_s - time_s <= _LONGEST_STEP_S:
                body = {"kind": "time"}  # the step is too long for a byte, so a note goes first
                waiting.insert(count, (record_s, body))
            encoded = _encode(self.stored + count, time_s, record_s, body)
            overflows = self._size + len(content) + len(encoded) > _SEGMENT_BYTES
            if overflows and (self._size or count > 1):  # a new file takes its head and one more
                break
            content, time_s, count = content + encoded, record_s, count + 1
        if not count:
            self._size, self._segment = 0, self.stored
            return
        self._writing = self.stored, waiting[0]
        with open(self._path(self._segment), "ab" if self._size else "wb") as file:
            file.write(content)
        if hasattr(os, "sync"):
            os.sync()  # the pyboard would hold it in memory
        self._remember(waiting[count - 1][1])
        del waiting[:count]
        self.stored, self._size = self.stored + count, self._size + len(content)
        self._time_s, self._described = time_s, True

    def _add_head(self) -> None:
        """Every file, and every start of the program, begins by saying how to read what follows."""
        time_s, first = self._waiting[0]
        if type(first) is bytearray or first["kind"] != "head":
            self._waiting.insert(0, (time_s, dict(self._facts, kind="head", format=_VERSION)))

    def _drop_oldest(self) -> bool:
        try:
            oldest, following = (self._segments() + [self._segment])[:2]
            if oldest == self._segment:
                return False
            os.remove(self._path(oldest))
        except (OSError, ValueError):
            return False
        facts = {"kind": "dropped", "first": oldest, "last": following - 1}
        self._waiting.append((self._waiting[-1][0] if self._waiting else self._time_s, facts))
        return True

    def _discard(self) -> None:
        """Once too many records are waiting, replace them with a note of how many were lost."""
        if len(self._waiting) < _MOST_WAITING:
            return
        facts: dict[str, Any] = {"kind": "unsaved", "records": 0, "since": self._waiting[0][0]}
        for _, record in self._waiting:
            earlier = type(record) is dict and record["kind"] == "unsaved"
            facts["records"] += record["records"] if earlier else 1
            facts["since"] = record["since"] if earlier else facts["since"]
        self._waiting[:] = [(self._waiting[-1][0], facts)]

    def _scan(self) -> None:
        """Find the end of the last file. One that ends in damage is never appended to."""
        self._described, self._last_note = False, ("", "")
        self.stored = self._segment = self._size = self._time_s = 0
        try:
            if self._folder not in os.listdir():
                os.mkdir(self._folder)
            for last in self._segments()[-1:]:
                self.stored = self._segment = last
                with open(self._path(self._segment), "rb") as file:
                    while record := _read_record(file, self.stored):
                        self._remember(
                            json.loads(record[_NOTE_HEAD_BYTES:-_CHECKSUM_BYTES])
                            if record[0] == _NOTE
                            else record
                        )
                        self.stored, self._size = self.stored + 1, self._size + len(record)
                    if file.tell() != self._size:
                        self._size, self._segment = 0, self.stored
            self._readable = True
        except OSError:
            self._readable = False  # so its numbers are not known, and nothing may be written

    def _remember(self, record: "Any") -> None:
        self._last_note = (
            (record["kind"], record.get("cause", "")) if type(record) is dict else ("", "")
        )

    def _segments(self) -> list[int]:
        names = [
            name
            for name in os.listdir(self._folder)
            if len(name) == _NAME_DIGITS and name.isdigit()
        ]
        return sorted(int(name) for name in names)

    def _earlier_count(self) -> int:
        return sum(segment < self._segment for segment in self._segments())

    def _path(self, segment: int) -> str:
        return f"{self._folder}/{segment:0{_NAME_DIGITS}}"


def _read_record(file: "Any", number: int) -> bytes:
    """The next record, checksum and all; nothing at the end, or at damage."""
    start: bytes = file.read(_NOTE_HEAD_BYTES)
    if len(start) < _NOTE_HEAD_BYTES:
        return b""
    if start[0] == _NOTE:
        length = _NOTE_HEAD_BYTES + (start[1] | start[2] << 8) + _CHECKSUM_BYTES
    else:
        length = _RUNS_HEAD_BYTES + start[1] + _CHECKSUM_BYTES
    record: bytes = start + file.read(min(length - len(start), _LONGEST_RECORD))
    checksum = _checksum(number, record[:-_CHECKSUM_BYTES])
    return record if record[-_CHECKSUM_BYTES:] == checksum else b""


def _encode(number: int, last_s: int, time_s: int, record: "Any") -> bytes:
    if type(record) is bytearray:
        content = bytes(((time_s - last_s) & 0xFF, len(record))) + record
    else:
        text = json.dumps(dict(record, time=time_s), separators=(",", ":")).encode()
        content = struct.pack("<BH", _NOTE, len(text)) + text
    return content + _checksum(number, content)


def _checksum(number: int, content: bytes) -> bytes:
    """It starts from the record's number, so a record that is out of place fails too."""
    return struct.pack("<H", crc32(content, number) & 0xFFFF)
