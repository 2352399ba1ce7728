"""Finds the repetitions in a demonstration, among whatever else the wearer did.

The band follows one number, the lead, through an exercise. Here every plausible lead is tried,
and the one that cuts the demonstration into the most alike, large excursions is kept.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.coach.excursions import Lead
from armlet_export.coach.measuring import POINTS, SHORTEST_TICKS, STROKE_POINTS, Movement, measure
from armlet_export.coach.reference import MOST_EXCURSIONS
from armlet_export.coach.trail import EFFORT, SPEED, TICK_HZ

# The least stroke is about a quarter of the demonstration's, so that a third of its range counts,
# but never less than the sensor's own noise: 1.2 codes of tilt, or 7 cm/s.
_LEAST_TURN_SHARE, _LEAST_TURN = 0.22, 7
_LEAST_LIFT_SHARE, _LEAST_LIFT = 0.25, 5
_AMPLE_TURN = 24  # no more is asked, as the start of a wide turn runs mostly across its axis
_ALIKE = 0.25
_REPS_THAT_HIDE_THE_START = 4
_SAME_AXIS = np.cos(np.radians(15))
# A lift must stand out from the noise, and rise further than turning a limb would explain.
_LEAST_TRAVEL_MM, _LEAST_EFFORT = 100, 3
_LIMB_MM = 450
# Tilts, in tenths of a degree: the least that can be seen, and those that are plainly a turn.
_TILT_FOR_EACH_EFFORT = 50
_LEAST_TILT, _PLAIN_TILT, _PLAIN_SLOW_TILT = 50, 600, 300
_FLUNG_TICKS = 7  # in a quicker turn, the limb's own acceleration hides gravity
_SLOW_TICKS = 20  # a limb that takes longer hardly accelerates


@dataclass(frozen=True)
class Finding:
    """The excursions of a demonstration, as `lead` cuts them."""

    lead: Lead
    movements: list[Movement]
    score: float = 0
    excursions: int = 1
    """How many of `movements` make one repetition."""

    def median(self, figure: str) -> float:
        return float(np.median([getattr(movement, figure) for movement in self.movements]))

    @property
    def duration(self) -> float:
        return float(np.median([movement.end - movement.start for movement in self.movements]))

    @property
    def path(self) -> Array:
        return np.median([movement.path for movement in self.movements], axis=0)


def find_repetitions(trail: Array, reps: int | None) -> Finding | None:
    """The `reps` repetitions in a trail, or as many as it has. None if the sensor saw none."""
    turn, lift = _best_turn(trail, reps), _best_lift(trail, reps)
    return lift if lift and _is_lift(lift, turn) else turn


def _best_turn(trail: Array, reps: int | None) -> Finding | None:
    if not (rough := _best(trail, _turn_leads(trail), reps)):
        return None
    turn = _refine(trail, rough, reps)
    if len(turn.movements) >= _REPS_THAT_HIDE_THE_START:
        reverse = _best(trail, [_turn(-np.array(turn.lead.axis), turn.lead.least_out)], reps)
        if reverse and _rests_at_the_far_end(trail, turn, reverse):
            turn = _refine(trail, reverse, reps)
    return turn if turn.median("tilt") >= _LEAST_TILT else None


def _rests_at_the_far_end(trail: Array, turn: Finding, reverse: Finding) -> bool:
    """Out and back, or back and out? In the middle of a set the two look alike.

    Home is the end that the limb is nearer to just before the set, and just after it.
    """
    first = min(turn.movements[0].start, reverse.movements[0].start)
    last = max(turn.movements[-1].end, reverse.movements[-1].end)
    pace, leads = round(turn.duration), turn.lead.values(trail)
    padded = np.pad(leads, pace, mode="edge")
    around = np.r_[padded[first : first + pace], padded[last + pace : last + 2 * pace]]
    return bool(np.median(around) > np.percentile(leads[first:last], [5, 95]).mean())


def _best_lift(trail: Array, reps: int | None) -> Finding | None:
    """Up first, or down first? The one that begins first, unless it misses two repetitions."""
    rough = [_best(trail, _lift_leads(trail, sign), reps) for sign in (1, -1)]
    lifts = [_refine(trail, finding, reps) for finding in rough if finding]
    most = max((len(lift.movements) for lift in lifts), default=0)
    enough = min(most, max((reps or most) - 1, 1))
    whole = [lift for lift in lifts if len(lift.movements) >= enough]
    return min(whole, key=lambda lift: lift.movements[0].end, default=None)


def _is_lift(lift: Finding, turn: Finding | None) -> bool:
    """A turn is read more surely, and at any pace, so it is preferred wherever it will do."""
    travel_mm, effort = lift.median("extent"), lift.path[:, EFFORT].std()
    if travel_mm < _LEAST_TRAVEL_MM or effort < _LEAST_EFFORT:
        return False
    if not turn or 2 * len(turn.movements) < len(lift.movements):
        return True
    if turn.duration < _FLUNG_TICKS:
        return True
    is_held = max(turn.median("hold"), lift.median("hold")) >= 2 * TICK_HZ
    plain_tilt = _PLAIN_SLOW_TILT if lift.duration > _SLOW_TICKS else _PLAIN_TILT
    if is_held or turn.median("tilt") >= min(plain_tilt, _TILT_FOR_EACH_EFFORT * effort):
        return False
    return travel_mm > _LIMB_MM * np.radians(turn.median("tilt") / 10)


def _turn_leads(trail: Array) -> Iterator[Lead]:
    """The main axis of the whole, and of each part, in case fidgeting outweighs the exercise."""
    axes: list[Array] = []
    quarter = len(trail) // 4
    for first, last in ((0, 4), (1, 3), (0, 2), (2, 4), (1, 2), (2, 3)):
        part = trail[first * quarter : last * quarter + 1, :3]
        axis = np.linalg.svd(part - part.mean(axis=0), full_matrices=False)[2][0]
        if all(abs(axis @ other) < _SAME_AXIS for other in axes):
            axes.append(axis)
            for share in (0.12, 0.35):
                least = share * np.ptp(trail[:, :3] @ axis)
                yield from (_turn(axis, least), _turn(-axis, least))


def _lift_leads(trail: Array, sign: int) -> Iterator[Lead]:
    speeds = sign * trail[:, SPEED]
    for percentile in (85, 97):
        yield _lift(sign, *(np.percentile([speeds, -speeds], percentile, axis=1) / 3))


def _turn(axis: Array, least: float) -> Lead:
    x, y, z = np.rint(127 * axis / np.linalg.norm(axis)).astype(int).tolist()
    whole = max(round(least), _LEAST_TURN)
    return Lead((x, y, z), 0, whole, whole)


def _lift(sign: int, least_out: float, least_back: float) -> Lead:
    return Lead((0, 0, 0), sign, *(max(round(x), _LEAST_LIFT) for x in (least_out, least_back)))


def _movements(trail: Array, lead: Lead) -> list[Movement]:
    measured = (measure(trail, lead, excursion) for excursion in lead.excursions(trail))
    return [one for one in measured if one.end - one.start >= SHORTEST_TICKS and one.extent]


def _best(trail: Array, leads: Iterable[Lead], reps: int | None) -> Finding | None:
    findings = [found for lead in leads if (found := _most_alike(trail, lead, reps))]
    return max(findings, key=lambda finding: finding.score, default=None)


def _most_alike(trail: Array, lead: Lead, reps: int | None) -> Finding | None:
    """The excursions that are like the one that has the most large likenesses."""
    if not (movements := _movements(trail, lead)):
        return None
    extents = np.array([one.extent for one in movements])
    durations = np.array([one.end - one.start for one in movements])
    paths = np.array([one.path[:, :3] for one in movements], float)
    sizes = np.linalg.norm(np.ptp(paths, axis=1), axis=1) + 1
    apart = np.array([np.linalg.norm(paths - path, axis=2).mean(axis=1) for path in paths])
    unclosed = np.linalg.norm(paths[:, 0] - paths[:, -1], axis=1) / (sizes + 20)
    likeness = np.exp(
        -((np.log(extents / extents[:, None]) / 0.7) ** 2)
        - (np.log(durations / durations[:, None]) / 0.8) ** 2
        - (apart / (30 + 0.15 * sizes[:, None])) ** 2
        - (0 if lead.lift else unclosed**2)
    )
    ranked = -np.sort(-np.where(likeness > _ALIKE, likeness, 0), axis=1)
    scores = ranked[:, :reps].sum(axis=1) * np.sqrt(extents)
    if reps == 1:  # with nothing to be like, the exercise is the excursion that took most doing
        scores *= np.sqrt(durations)
    centre = int(scores.argmax())
    alike = np.flatnonzero(likeness[centre] > _ALIKE)
    if not len(alike):
        return None
    return Finding(lead, [movements[index] for index in alike], scores[centre])


def _refine(trail: Array, rough: Finding, reps: int | None) -> Finding:
    """Cut the demonstration again, with the very lead that the band will use."""
    if rough.lead.lift:
        speeds = [rough.lead.values(trail[one.start : one.end + 1]) for one in rough.movements]
        fastest = np.median([(speed.max(), -speed.min()) for speed in speeds], axis=0)
        lead = _lift(rough.lead.lift, *(_LEAST_LIFT_SHARE * fastest))
    else:
        points = rough.path[:, :3]
        chord = points[STROKE_POINTS - 1 : STROKE_POINTS + 1] - points[[0, POINTS - 1]]
        axis = chord.mean(axis=0)
        lead = _turn(axis, min(_LEAST_TURN_SHARE * float(np.linalg.norm(axis)), _AMPLE_TURN))
    found = _most_alike(trail, lead, reps) or Finding(lead, rough.movements)
    return _in_parts(trail, found, reps) or found


def _in_parts(trail: Array, found: Finding, reps: int | None) -> Finding | None:
    """The repetitions of an exercise that goes out and back two or three times in each.

    That is taken to be so if at least two repetitions were said, and the large excursions from
    the first to the last that were found, and next to them, are just so many times as many.
    """
    if not reps or reps < 2:
        return None
    least = found.median("extent") / 2
    pace = 1.5 * found.duration
    large = [one for one in _movements(trail, found.lead) if one.extent >= least]
    first, last = found.movements[0].start, found.movements[-1].end
    parts = [one for one in large if first - pace <= one.end and one.start <= last + pace]
    excursions, left_over = divmod(len(parts), reps)
    if left_over or not 2 <= excursions <= MOST_EXCURSIONS or len(found.movements) < reps:
        return None
    return Finding(found.lead, parts, found.score, excursions)
