"""What a band holds for its last wearer, signed so that their clinic can take it by any way.

docs/returns.md describes the file.
"""

import base64
import json
import os
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from armlet.journal.records import Record, read_segment, split_records
from armlet.link.signing import Batch
from armlet_export.errors import ArmletError
from armlet_export.model import UNKNOWN

KIND, FORMAT = "armlet returned band", 1
_PART_BYTES = 128 * 1024  # in base64, that is well within what the clinic takes in one request
_EXERCISE_NOTES = ("set", "did", "reps")


@dataclass(frozen=True)
class Held:
    """The records that a band's key opens."""

    batches: list[bytes] = field(repr=False)
    records: list[Record] = field(repr=False)

    @classmethod
    def of(cls, key: bytes, first: int, journal: Mapping[str, bytes]) -> Self:
        """`journal` has the band's files by name. Records before `first` were another wearer's."""
        batches, records, asked = [], [], first
        for name in sorted(journal):
            whole = [
                one for one in read_segment(int(name), journal[name]) if _kind(one) != "damaged"
            ]
            if own := [one for one in whole if one.number >= asked]:
                content = split_records(journal[name])[len(whole) - len(own) : len(whole)]
                batch = Batch(asked, own[0].number, own[-1].number + 1, b"".join(content))
                batches.append(batch.signed(key))
                records += own
                asked = batch.end
        return cls(batches, records)

    @property
    def sets(self) -> int:
        return sum(_kind(one) == "set" for one in self.records)

    @property
    def shows_wear(self) -> bool:
        """False if it has only the band's notes of itself, and time with no known movement."""
        return any(
            _kind(one) in _EXERCISE_NOTES or any(label != UNKNOWN for label, _ in one.runs)
            for one in self.records
        )

    def parts(self) -> list[list[str]]:
        """The batches in base64, grouped so that each part fits one request to the clinic."""
        return [[base64.b64encode(one).decode() for one in part] for part in _grouped(self.batches)]

    def save(self, folder: Path) -> Path:
        """As a new file that only its owner can read. It is on the disk when this returns."""
        content = json.dumps({"kind": KIND, "format": FORMAT, "parts": self.parts()}, indent=1)
        prefix = time.strftime("armlet-returned-%Y%m%d-%H%M%S-")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            descriptor, name = tempfile.mkstemp(".json", prefix, folder)
            try:
                with open(descriptor, "w", encoding="ascii") as file:
                    file.write(content + "\n")
                    file.flush()
                    os.fsync(descriptor)
            except BaseException:
                os.remove(name)
                raise
        except OSError as error:
            raise ArmletError(
                f"{folder}: cannot take the last wearer's records ({error.strerror}), so the band "
                "keeps its key; name another folder with --save-in"
            ) from error
        _flush_folder(folder)
        return Path(name)


def load_parts(path: Path) -> list[list[str]]:
    try:
        found = json.loads(path.read_bytes())
    except OSError as error:
        raise ArmletError(f"{path}: cannot be read ({error.strerror})") from error
    except (ValueError, RecursionError):
        found = None
    match found:
        case {"kind": kind, "format": int(version)} if kind == KIND and version > FORMAT:
            raise ArmletError(f"{path}: its format {version} needs a newer Armlet; upgrade it")
        case {"kind": kind, "format": 1, "parts": [_, *_] as parts} if kind == KIND:
            return list(parts)
    raise ArmletError(f"{path}: is not a whole file of those that `armlet enrol --again` saves")


def _kind(record: Record) -> str:
    return str(record.note["kind"]) if record.note else ""


def _grouped(batches: Iterable[bytes]) -> Iterator[list[bytes]]:
    part: list[bytes] = []
    for batch in batches:
        if part and sum(map(len, part)) + len(batch) > _PART_BYTES:
            yield part
            part = []
        part.append(batch)
    if part:
        yield part


def _flush_folder(folder: Path) -> None:
    """So that a new name outlasts a power cut. Windows cannot open a folder, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
