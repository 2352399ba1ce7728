"""Makes one exercise's reference from its demonstration, and says what it saw."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from armlet.teaching.finding import Finding, find_repetitions
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.coach.excursions import LONGEST_TICKS
from armlet_export.coach.measuring import POINTS, Movement
from armlet_export.coach.reference import Reference
from armlet_export.coach.trail import UNIT, make_flushed_trail, sample_of
from armlet_export.errors import ArmletError

LONGEST_DEMONSTRATION_S = 15 * 60
_LEAST_VISIBLE_DEGREES = 8
_UNCLEAR_DEGREES = 12
_TREMOR_SAMPLES, _LEAST_TREMOR_CODES = 6, 4


@dataclass(frozen=True, eq=False)
class Lesson:
    """What teaching made of one demonstration. Without a `reference`, `advice` says why."""

    label: str
    codes: Array = field(repr=False)
    reps_said: int | None
    reference: Reference | None = None
    movements: Sequence[Movement] = field(default=(), repr=False)
    """The excursions that the reference was made from."""
    advice: tuple[str, ...] = ()

    @property
    def reps_found(self) -> int:
        return len(self.movements) // self.reference.excursions if self.reference else 0

    @property
    def spans_s(self) -> list[tuple[float, float]]:
        """When each excursion began and ended."""
        last = len(self.codes)
        return [
            (sample_of(one.start) / RATE_HZ, min(sample_of(one.end), last) / RATE_HZ)
            for one in self.movements
        ]


def learn(label: str, codes: Array, reps: int | None = None) -> Lesson:
    """`codes` (time, 3) hold `reps` repetitions, perhaps with fidgeting before and after."""
    if len(codes) > LONGEST_DEMONSTRATION_S * RATE_HZ:
        raise ArmletError(
            f"the demonstration of {label} lasts {len(codes) / RATE_HZ / 60:.0f} minutes; "
            f"cut it to the repetitions, within {LONGEST_DEMONSTRATION_S // 60} minutes"
        )
    if len(codes) < RATE_HZ:
        return Lesson(label, codes, reps, advice=("it lasts under a second; record it again",))
    trail = make_flushed_trail(_with_steady_ends(codes))
    if not (finding := find_repetitions(trail, reps)):
        return Lesson(label, codes, reps, advice=(_why_unseen(trail),))
    reference = _reference(label, finding)
    advice = _doubts(reference, len(finding.movements) // finding.excursions, reps)
    return Lesson(label, codes, reps, reference, finding.movements, advice)


def _with_steady_ends(codes: Array) -> Array:
    """The band takes the first and the last sample to last a while, so they must hold no tremor."""
    shaking = np.abs(np.diff(codes.astype(int), n=2, axis=0)).sum(axis=1)
    if np.median(shaking) < _LEAST_TREMOR_CODES:
        return codes
    steady = codes.copy()
    for end, cycle in ((0, codes[:_TREMOR_SAMPLES]), (-1, codes[-_TREMOR_SAMPLES:])):
        steady[end] = np.rint(cycle.mean(axis=0))
    return steady


def _reference(label: str, finding: Finding) -> Reference:
    """Medians throughout, so that one odd repetition does not spoil it."""
    paths = np.array([one.path[:, :3] for one in finding.movements], float)
    shapes = paths - paths.mean(axis=1, keepdims=True)
    strays = np.abs(shapes - np.median(shapes, axis=0)).sum(axis=2)
    # The parts of a repetition differ by design, so their mean is used and none is left out.
    spread = np.mean(strays, axis=0) if finding.excursions > 1 else np.median(strays, axis=0)
    duration = round(finding.duration)
    return Reference(
        label,
        finding.lead,
        finding.excursions,
        extent=round(finding.median("extent")),
        tilt=round(finding.median("tilt")),
        duration=min(duration, LONGEST_TICKS),
        hold=min(round(finding.median("hold")), duration - 1),
        path=np.rint(finding.path).astype(int),
        spread=np.minimum(np.rint(spread).astype(int), 255).reshape(POINTS),
    )


def _why_unseen(trail: Array) -> str:
    sway = float(np.linalg.norm(np.ptp(trail[:, :3], axis=0)))
    degrees = np.degrees(2 * np.arcsin(min(sway / (2 * UNIT), 1)))
    if degrees < _LEAST_VISIBLE_DEGREES:
        return (
            f"the band hardly moved (it tilted by {degrees:.0f} degrees); wear it on the part of "
            "the body that moves, or choose a position in which that part tilts, rises or falls"
        )
    return (
        "the band moved, but did not go out and come back; begin and end each repetition in the "
        "same position, and record a second of rest on each side"
    )


def _doubts(reference: Reference, found: int, said: int | None) -> tuple[str, ...]:
    doubts = []
    if said and found != said:
        doubts.append(
            f"{said} repetitions were expected and {found} found; check the picture, and teach it "
            "again if the wrong movements were taken"
        )
    if reference.excursions > 1:
        doubts.append(
            f"each repetition goes out and back {reference.excursions} times; if it should not, "
            "give the true number of repetitions"
        )
    if reference.kind == "turn" and reference.range_degrees < _UNCLEAR_DEGREES:
        doubts.append(
            f"it tilts the band by only {reference.range_degrees:.0f} degrees, so its figures "
            "will be unsure; a larger movement, or the band on another part of the limb, is better"
        )
    return tuple(doubts)
