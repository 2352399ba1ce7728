"""The twin of `band.coach.likeness`: how unlike a reference a movement is."""

from math import isqrt
from typing import NamedTuple

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.coach.measuring import POINTS, STROKE_POINTS, Movement, gather
from armlet_export.coach.reference import Reference
from armlet_export.coach.trail import EFFORT

MISFIT = 256
"""A movement whose misfit and doubt are under this is the same exercise."""
_WHOLE = 256
_LEAST_TURN_SWAY, _LEAST_LIFT_SWAY, _LEAST_EFFORT = 20 * POINTS, 15 * POINTS, POINTS
_ROLL_PRIOR = POINTS * 20 * 20
_CONTRAST = 48


class Likeness(NamedTuple):
    misfit: int
    cost: int


def compare(movement: Movement, lift: int, way: int, reference: Reference) -> Likeness:
    """`lift` is that of the exercise whose lead found the movement."""
    ours, theirs = movement.path, reference.path
    if lift:
        ours = ours if lift == reference.lead.lift else np.roll(ours, STROKE_POINTS, axis=0)
    elif movement.extent > reference.extent:
        ours = _shorten(ours, _WHOLE * reference.extent // movement.extent)
    else:
        theirs = _shorten(theirs, _WHOLE * movement.extent // reference.extent)
    ours, roll = _align(as_worn(ours, way), theirs)
    means = ours.sum(axis=0) // POINTS, theirs.sum(axis=0) // POINTS
    pose, home = distance(*means), distance(ours[0], theirs[0])
    ours, theirs = ours - means[0], theirs - means[1]
    errors = int(np.abs(ours - theirs)[:, :EFFORT].sum())
    sizes = int((np.abs(ours) + np.abs(theirs))[:, :EFFORT].sum())
    sizes += _LEAST_LIFT_SWAY if lift else _LEAST_TURN_SWAY
    shape = _WHOLE * errors // (sizes + int(reference.spread.sum()))
    effort, rhythm, vigour = _differ_in_effort(ours[:, EFFORT], theirs[:, EFFORT])
    if lift:
        misfit = 16 * shape + 14 * rhythm + 2 * vigour + 12 * pose + home + 2 * roll
        cost = 16 * (_WHOLE * errors // sizes) + 11 * effort + 2 * pose + 2 * roll
        cost += 16 * 3 * contrast(movement.extent, reference.extent)
    else:
        misfit = 20 * shape + 2 * rhythm + 5 * pose + 8 * home + roll * roll // 44
        cost = 16 * shape + 6 * rhythm + 4 * vigour + 4 * pose + roll
    return Likeness(misfit >> 4, cost >> 4)


def as_worn(points: Array, way: int) -> Array:
    """Points of a path as a band gives them that is turned round, if `way` is -1."""
    return points * np.array((way, way, 1, 1)[: points.shape[-1]])


def distance(one: Array, other: Array) -> int:
    """Between two directions."""
    apart = one[:3] - other[:3]
    return isqrt(int(apart @ apart))


def contrast(one: int, other: int) -> int:
    return _CONTRAST * abs(one - other) // (one + other)


def _shorten(path: Array, share: int) -> Array:
    places_q4 = np.arange(STROKE_POINTS) * share >> 4
    return gather(path, np.concatenate([places_q4, ((POINTS - 1) << 4) - places_q4[::-1]]))


def _align(ours: Array, theirs: Array) -> tuple[Array, int]:
    y, z, aligned = ours[:, 1], ours[:, 2], ours.copy()
    along = int(_ROLL_PRIOR + y @ theirs[:, 1] + z @ theirs[:, 2]) >> 5
    across = int(y @ theirs[:, 2] - z @ theirs[:, 1]) >> 5
    length = isqrt(along**2 + across**2) + 1
    cosine, sine = (along << 8) // length, (across << 8) // length
    aligned[:, 1] = (cosine * y - sine * z + 128) >> 8
    aligned[:, 2] = (sine * y + cosine * z + 128) >> 8
    return aligned, isqrt((_WHOLE - cosine) ** 2 + sine**2)


def _differ_in_effort(ours: Array, theirs: Array) -> tuple[int, int, int]:
    our_size, their_size = (int(np.abs(one).sum()) + _LEAST_EFFORT for one in (ours, theirs))
    effort = _WHOLE * int(np.abs(ours - theirs).sum()) // (our_size + their_size)
    errors = int(np.abs(ours * their_size - theirs * our_size).sum())
    rhythm = errors // our_size * (_WHOLE // 2) // their_size
    return effort, rhythm, _WHOLE * abs(our_size - their_size) // (our_size + their_size)
