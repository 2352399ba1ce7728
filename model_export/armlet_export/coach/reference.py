"""What the band knows of one taught exercise. docs/model-format.md describes the bytes."""

import struct
from base64 import b64decode, b64encode
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.coach.excursions import LONGEST_TICKS, Lead
from armlet_export.coach.measuring import POINTS
from armlet_export.coach.trail import TICK_HZ
from armlet_export.errors import ModelError

MOST_EXCURSIONS = 3
_VERSION = 1
_ZERO = 128
_FIGURES = struct.Struct("<8B4H")
REFERENCE_BYTES = _FIGURES.size + 5 * POINTS


@dataclass(frozen=True, eq=False)
class Reference:
    """One exercise as it was demonstrated. `armlet.teach` makes it.

    Parameters
    ----------
    label : str
        The exercise's name.
    lead : Lead
        Whether it is a turn or a lift, and along which axis.
    excursions : int
        How many times the limb goes out and back in one repetition. Nearly always 1.
    extent : int
        How far it goes: tenths of a degree for a turn, and millimetres for a lift.
    tilt : int
        How far it turns against gravity, in tenths of a degree.
    duration, hold : int
        How long an excursion lasts, and how much of that is spent at its far end, in eighths of
        a second.
    path : array of shape (12, 4)
        The direction of gravity and the upward effort, at six points out and six points back.
    spread : array of shape (12,)
        How far the demonstration's own repetitions strayed from each point.
    """

    label: str
    lead: Lead = field(repr=False)
    excursions: int
    extent: int
    tilt: int
    duration: int
    hold: int
    path: Array = field(repr=False)
    spread: Array = field(repr=False)

    def __post_init__(self) -> None:
        lead = self.lead
        sound = (
            lead.lift in (-1, 0, 1)
            and sum(weight * weight for weight in lead.axis) <= 130**2
            and min(lead.least_out, lead.least_back, self.extent) >= 1
            and 1 <= self.excursions <= MOST_EXCURSIONS
            and 0 <= self.hold < self.duration <= LONGEST_TICKS
        )
        if not sound:
            raise ModelError(f"its reference for {self.label!r} is out of range")

    @property
    def kind(self) -> str:
        """`turn` if the band follows the limb's tilt, and `lift` if it follows its height."""
        return "lift" if self.lead.lift else "turn"

    @property
    def range_degrees(self) -> float:
        return self.tilt / 10

    @property
    def travel_cm(self) -> float | None:
        return self.extent / 10 if self.lead.lift else None

    @property
    def duration_s(self) -> float:
        return self.excursions * self.duration / TICK_HZ

    @property
    def hold_s(self) -> float:
        return self.hold / TICK_HZ

    def lead_when_worn(self, way: int) -> Lead:
        """The lead that the band follows. `way` is -1 if the band is turned round, or else 1."""
        x, y, z = self.lead.axis
        home = max(int(self.path[0, :3] @ self.lead.axis) >> 7, -_ZERO)
        return replace(self.lead, axis=(way * x, way * y, z), home=home)

    def to_bytes(self) -> bytes:
        lead = self.lead
        figures = _FIGURES.pack(
            _VERSION,
            lead.lift + 1,
            self.excursions,
            *(weight + _ZERO for weight in lead.axis),
            lead.least_out,
            lead.least_back,
            self.extent,
            self.tilt,
            self.duration,
            self.hold,
        )
        return figures + bytes([*(self.path + _ZERO).flat, *self.spread])

    def to_text(self) -> str:
        """Its bytes in base64, as model files and plans carry them."""
        return b64encode(self.to_bytes()).decode()

    @classmethod
    def from_text(cls, label: str, text: str) -> Self:
        return cls.from_bytes(label, b64decode(text, validate=True))

    @classmethod
    def from_bytes(cls, label: str, content: bytes) -> Self:
        if len(content) != REFERENCE_BYTES or content[0] != _VERSION:
            raise ModelError(f"its reference for {label!r} is of an unknown form")
        _, lift, excursions, x, y, z, out, back, *figures = _FIGURES.unpack_from(content)
        lead = Lead((x - _ZERO, y - _ZERO, z - _ZERO), lift - 1, out, back)
        points = np.frombuffer(content, np.uint8, offset=_FIGURES.size).astype(np.int64)
        path, spread = points[: 4 * POINTS].reshape(POINTS, 4) - _ZERO, points[4 * POINTS :]
        extent, tilt, duration, hold = figures
        return cls(label, lead, excursions, extent, tilt, duration, hold, path, spread)
