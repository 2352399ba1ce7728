"""The repetitions of taught exercises, which the band packs into its notes."""

import struct
from base64 import b64decode
from dataclasses import dataclass
from datetime import datetime, timedelta

from armlet.journal.timeline import Timeline
from armlet_export.arithmetic import RATE_HZ
from armlet_export.coach.results import VERDICTS

_FIGURES = struct.Struct("<5H")
_ZERO = 128
_DURATION_BITS = 14  # the verdict is in the two above them


@dataclass(frozen=True)
class DatedRepetition:
    start: datetime
    label: str
    verdict: str
    duration_s: float
    range_degrees: float
    range_share: float
    """Of the demonstration's range."""
    hold_s: float
    clock: str
    record: int
    """The number of the note that holds it."""


def find_repetitions(timeline: Timeline) -> list[DatedRepetition]:
    """In the order in which the band judged them."""
    found = []
    for note in timeline.notes:
        packed = b64decode(note.get("each", ""))
        for ago, judged, hold, tenths, percent in _FIGURES.iter_unpack(packed):
            verdict, duration = divmod(judged, 1 << _DURATION_BITS)
            found.append(
                DatedRepetition(
                    start=note["time"] - timedelta(seconds=ago / RATE_HZ),
                    label=note["label"],
                    verdict=VERDICTS[verdict],
                    duration_s=duration / RATE_HZ,
                    range_degrees=tenths / 10,
                    range_share=percent / 100,
                    hold_s=hold / RATE_HZ,
                    clock=note["clock"],
                    record=note["record"],
                )
            )
    return found


def mean_path(text: str) -> list[list[int]]:
    """A set note's `path`, in the form of a reference's: twelve points of four numbers."""
    return [[byte - _ZERO for byte in point] for point in struct.iter_unpack("4B", b64decode(text))]
