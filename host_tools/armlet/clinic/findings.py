"""What teaching makes of a demonstration, in a form that a page can draw."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from armlet.clinic.tables import BAND
from armlet.teaching.confusion import find_alike
from armlet.teaching.lessons import learn
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.coach.reference import Reference
from armlet_export.coach.trail import SPEED, TICK_HZ, make_trail
from armlet_export.errors import ArmletError
from armlet_export.model import as_codes

LONGEST_MINUTES = 5
_AXES = 3
_CM_PER_S = 981 / 84 / TICK_HZ  # a trail's speed adds up, each tick, an effort of 84 to the g


@dataclass(frozen=True, kw_only=True)
class Seen:
    trouble: str | None = None
    """Why no exercise was found, and what to try."""
    warnings: list[str] = field(default_factory=list)
    curve: list[float] = field(default_factory=list)
    """The tilt from the starting position; for a lift, the upward speed."""
    rate_hz: int = TICK_HZ
    unit: str = "degrees"
    repetitions: list[dict[str, float]] = field(default_factory=list)
    range_degrees: float | None = None
    range_text: str | None = None
    hold_s: float | None = None
    duration_s: float | None = None
    """Of one repetition."""


@dataclass(frozen=True)
class Findings:
    seen: Seen
    reference: Reference | None = None


def codes_in(samples: bytes) -> Array:
    if len(samples) % _AXES:
        raise ArmletError("the samples are cut short; each has a byte for x, y and z")
    if len(samples) > LONGEST_MINUTES * 60 * RATE_HZ * _AXES:
        raise ArmletError(f"a demonstration may last {LONGEST_MINUTES} minutes; show it again")
    return as_codes(np.frombuffer(samples, np.uint8).reshape(-1, _AXES))


def examine(
    label: str, device: str, codes: Array, reps: int | None, others: Sequence[Reference]
) -> Findings:
    """`others` are the references that the device has already."""
    lesson, trail = learn(label, codes, reps), make_trail(codes)
    advice = [line.replace("the band", f"the {device}") for line in lesson.advice]
    if not (reference := lesson.reference):
        curve = _tilts(trail, trail[0, :_AXES]) if len(trail) else []
        return Findings(Seen(trouble=advice[0], curve=curve))
    if device == BAND:  # a phone senses only while it guides, so it always has a prompt
        advice += (
            f"{one} and {other} look alike to the band, so without a prompt it may take one for "
            "the other; do them guided, or change the position of one"
            for one, other in find_alike([lesson], others)
        )
    if reference.travel_cm is None:
        curve, unit = _tilts(trail, reference.path[0, :_AXES]), "degrees"
        range_text = f"{reference.range_degrees:.0f}\N{DEGREE SIGN}"
    else:
        curve, unit = np.round(_CM_PER_S * trail[:, SPEED], 1).tolist(), "cm/s"
        range_text = f"{reference.travel_cm:.0f} cm"
    spans, parts = lesson.spans_s, reference.excursions
    seen = Seen(
        warnings=advice,
        curve=curve,
        unit=unit,
        repetitions=[
            {"start_s": first[0], "end_s": last[1]}
            for first, last in zip(spans[::parts], spans[parts - 1 :: parts], strict=True)
        ],
        range_degrees=reference.range_degrees,
        range_text=range_text,
        hold_s=reference.hold_s,
        duration_s=reference.duration_s,
    )
    return Findings(seen, reference)


def _tilts(trail: Array, home: Array) -> list[float]:
    directions = trail[:, :_AXES]
    across = np.linalg.norm(np.cross(directions, home), axis=1)
    return np.round(np.degrees(np.arctan2(across, directions @ home)), 1).tolist()
