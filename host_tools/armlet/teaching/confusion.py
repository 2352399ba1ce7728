"""Which exercises a band could take for each other when it has no prompt."""

import math
from collections.abc import Sequence

import numpy as np

from armlet.teaching.lessons import Lesson
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.coach.coach import coach
from armlet_export.coach.reference import Reference

_SET_REPS = 10
_CONFUSING_SHARE = 0.5


def find_alike(lessons: Sequence[Lesson], references: Sequence[Reference]) -> list[tuple[str, str]]:
    """The pairs in which a band that knew only one would count the other's demonstration."""
    pairs = set()
    for lesson in lessons:
        codes, reps = _as_a_set(lesson)
        for other in references:
            if other.label != lesson.label:
                counted = sum(event.reps for event in coach([other], codes).events)
                if counted >= _CONFUSING_SHARE * reps:
                    pairs.add((min(lesson.label, other.label), max(lesson.label, other.label)))
    return sorted(pairs)


def _as_a_set(lesson: Lesson) -> tuple[Array, int]:
    """The repetitions, played over until they make a set: with no prompt, one or two are missed."""
    start, end = (round(RATE_HZ * s) for s in (lesson.spans_s[0][0], lesson.spans_s[-1][1]))
    times = math.ceil(_SET_REPS / max(lesson.reps_found, 1))
    return np.tile(lesson.codes[start:end], (times, 1)), times * lesson.reps_found
