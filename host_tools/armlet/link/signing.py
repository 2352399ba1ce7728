"""What a band and its clinic say to each other through relays that they need not trust."""

import hashlib
import hmac
import json
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from armlet_export.coach.results import Goal
from armlet_export.errors import ArmletError

TAG_BYTES = 16
MOST_PLAN_BYTES = 700  # so that its frame fits the band's line
PIECE_BYTES = 512
_HASH_BYTES = 8
_PIECE_HEADER = struct.Struct(">IH8sH")
_BATCH_HEADER = struct.Struct(">III")


def derive(key: bytes, purpose: bytes) -> bytes:
    """One block of HKDF-Expand."""
    return hmac.digest(key, purpose + b"\x01", "sha256")


def link_key(band_key: bytes, generation: int) -> bytes:
    return derive(band_key, b"link" + generation.to_bytes(4))


def name_of(band_key: bytes) -> str:
    """Tells devices apart, and gives away nothing of the key."""
    return derive(band_key, b"name")[:TAG_BYTES].hex()


def signed(key: bytes, content: bytes) -> bytes:
    return content + hmac.digest(key, content, "sha256")[:TAG_BYTES]


def verified(key: bytes, message: bytes) -> bytes | None:
    content = message[:-TAG_BYTES]
    return content if hmac.compare_digest(signed(key, content), message) else None


def plan_text(version: int, items: Iterable[tuple[str, int, int, Iterable[int]]]) -> bytes:
    """An item is a label, sets, repetitions, and weekdays from Monday as 0."""
    rows = [[label, sets, reps, sum(1 << d for d in days)] for label, sets, reps, days in items]
    return _json([version, rows])


def with_references(text: bytes, taught: Iterable[tuple[str, Goal]]) -> bytes:
    """Add a line to a plan's text, with each taught exercise's reference in base64 and its goal."""
    rows = [[goal.label, shown, goal.range_percent, goal.hold_samples] for shown, goal in taught]
    return text + b"\n" + _json(rows)


def plan_hash(text: bytes) -> bytes:
    """How pieces and journals name a plan with references."""
    return hashlib.sha256(text).digest()[:_HASH_BYTES]


def signed_plan(band_key: bytes, text: bytes) -> bytes:
    return signed(derive(band_key, b"plan"), text)


def signed_pieces(band_key: bytes, version: int, text: bytes) -> list[bytes]:
    """A plan with references, in pieces that each fit a frame.

    Each names the whole plan by its hash, so pieces of two plans cannot be joined. They have a key
    of their own, so a band that has no coach takes them for forgeries and keeps its plan.
    """
    key, whole = derive(band_key, b"piece"), (version, len(text), plan_hash(text))
    return [
        signed(key, _PIECE_HEADER.pack(*whole, place) + text[place : place + PIECE_BYTES])
        for place in range(0, len(text), PIECE_BYTES)
    ]


def _json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode()


@dataclass(frozen=True)
class Batch:
    """The records from `first` up to `end`. The band has lost those from `asked` to `first`."""

    asked: int
    first: int
    end: int
    content: bytes

    @classmethod
    def unchecked(cls, message: bytes) -> Self:
        """As a relay sees it."""
        if len(message) < _BATCH_HEADER.size + TAG_BYTES:
            raise ArmletError("a batch of records is cut short; sync again")
        asked, first, end = _BATCH_HEADER.unpack_from(message)
        return cls(asked, first, end, message[_BATCH_HEADER.size : -TAG_BYTES])

    @classmethod
    def checked(cls, band_key: bytes, message: bytes) -> Self:
        if verified(derive(band_key, b"batch"), message) is None:
            raise ArmletError("these records are not signed by the patient's band; enrol it again")
        return cls.unchecked(message)

    def signed(self, band_key: bytes) -> bytes:
        header = _BATCH_HEADER.pack(self.asked, self.first, self.end)
        return signed(derive(band_key, b"batch"), header + self.content)
