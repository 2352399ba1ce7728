"""The twin of `band.coach.coach`, for a whole signal with one goal or none."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from armlet_export.arithmetic import Array
from armlet_export.coach.excursions import Excursion
from armlet_export.coach.likeness import MISFIT, as_worn, compare, contrast, distance
from armlet_export.coach.measuring import SHORTEST_TICKS, Movement, measure
from armlet_export.coach.reference import Reference
from armlet_export.coach.results import Coaching, Goal
from armlet_export.coach.sets import MOST_WAITING, Set
from armlet_export.coach.trail import TICK_HZ, TICK_SAMPLES, make_flushed_trail

_MOST_EXCURSIONS = 240
_NEAR_HOME, _NEAR_UNPROMPTED = 100, 72
_LONGEST_REST_TICKS, _TURNED_DOUBT, _REPS_TO_FIX_WAY, _OFF_PATH_PERCENT = 480, 48, 3, 40
_RIVAL_ALLOWANCE, _RIVAL_MARGIN = 4, 40
_TURN_WORTH, _TENTHS_FOR_A_POINT, _LIFT_WORTH = 135, 16, 240
_LEAST_EVIDENCE, _CLEAR_LEAD, _LEAST_REPS = 330, 550, 3
_LONGEST_GAP_TICKS, _LONGEST_WAIT_TICKS = 16, 24


class _Find(NamedTuple):
    one: Set
    way: int
    excursion: Excursion


def coach(references: Sequence[Reference], codes: Array, goal: Goal | None = None) -> Coaching:
    """What the band reports for a stream of codes (time, 3), to its end."""
    return _Coach(references, codes, goal).run()


class _Coach:
    def __init__(self, references: Sequence[Reference], codes: Array, goal: Goal | None) -> None:
        self._coaching, self._samples = Coaching(), len(codes)
        self._trail = make_flushed_trail(codes)
        self._sets = [Set(one, goal or Goal(""), self._coaching) for one in references]
        self._due = [one for one in self._sets if goal and one.reference.label == goal.label]
        for due in self._due:
            self._enter_rivals(due)
        self._way = self._set_way = 1
        self._counted = self._last_misfit = 0

    def run(self) -> Coaching:
        finds = defaultdict(list)
        for one in self._due or self._sets:
            for way in (1, -1) if self._due else (1,):
                for excursion in one.reference.lead_when_worn(way).excursions(self._trail):
                    finds[excursion.heard].append(_Find(one, way, excursion))
        for ticks in range(2, len(self._trail) + 1, 2):
            self._counted = min(TICK_SAMPLES * ticks, self._samples)
            for find in finds.get(ticks, ()):
                (self._guide if self._due else self._notice)(find)
            if not ticks % TICK_HZ:
                self._end_stale_sets(ticks)
        for one in self._sets:
            self._end_set(one)
        return self._coaching

    def _guide(self, find: _Find) -> None:
        due, way, shown = find.one, find.way, find.one.reference
        is_other_way = way != self._set_way
        if is_other_way and (
            due.reps >= _REPS_TO_FIX_WAY or not self._is_near_home(find, _NEAR_HOME)
        ):
            return
        movement = self._measure(find)
        if not movement or movement.start + movement.end < 2 * due.end:
            return
        likeness = compare(movement, shown.lead.lift, way, shown)
        doubt = _TURNED_DOUBT if is_other_way and way != self._way else 0
        misfit = likeness.misfit + doubt
        if due.is_hurried(movement):
            misfit -= misfit >> 2
        if is_other_way and due.movements and misfit >= self._last_misfit:
            return
        fits = misfit + due.doubt(movement) < MISFIT
        if fits and not self._has_rival(shown, movement, likeness.cost + doubt):
            self._set_way, self._last_misfit = way, misfit
            due.add(movement, way)
            if due.reps >= _REPS_TO_FIX_WAY:
                self._way = way
            self._report(due)
        elif not is_other_way and 100 * movement.extent >= _OFF_PATH_PERCENT * shown.extent:
            due.refuse(movement, self._counted)

    def _has_rival(self, shown: Reference, movement: Movement, cost: int) -> bool:
        home, leads = as_worn(movement.path[0], self._set_way), self._rival_leads
        for rival in [rival for rival, lead in leads.items() if lead > -_RIVAL_MARGIN]:
            if distance(home, rival.path[0]) < _NEAR_HOME:
                theirs = compare(movement, shown.lead.lift, self._set_way, rival).cost
                lead = leads[rival] + cost - theirs - _RIVAL_ALLOWANCE
                leads[rival] = min(lead, 2 * _RIVAL_MARGIN)
            else:
                leads[rival] = -_RIVAL_MARGIN
        return any(lead > _RIVAL_MARGIN for lead in leads.values())

    def _enter_rivals(self, due: Set) -> None:
        others = (one.reference for one in self._sets if one is not due)
        self._rival_leads = {other: 0 for other in others if other.kind == due.reference.kind}

    def _close(self, one: Set) -> None:
        if one.reported:
            self._enter_rivals(one)
        one.close()

    def _notice(self, find: _Find) -> None:
        one, shown = find.one, find.one.reference
        if not self._is_near_home(find, _NEAR_UNPROMPTED) or not (movement := self._measure(find)):
            return
        likeness = compare(movement, shown.lead.lift, find.way, shown)
        if likeness.misfit + one.doubt(movement) >= MISFIT:
            return
        if not one.reported and movement.start - one.end > _LONGEST_GAP_TICKS + (one.pace >> 1):
            self._end_set(one)
        if shown.lead.lift:
            worth = _LIFT_WORTH
        else:
            worth = _TURN_WORTH + min(movement.extent, shown.extent) // _TENTHS_FOR_A_POINT
            worth -= contrast(movement.extent, shown.extent)
        one.evidence += worth - likeness.cost
        one.add(movement, find.way)
        is_full = one.reps - one.reported == MOST_WAITING
        if one.reported or self._is_proven(one, 0 if is_full else _CLEAR_LEAD):
            self._confirm(one)
        elif is_full or one.evidence < 0:
            one.clear()

    def _is_proven(self, one: Set, lead: int) -> bool:
        if one.reps < _LEAST_REPS or one.evidence < _LEAST_EVIDENCE:
            return False
        return all(
            other.evidence + lead <= one.evidence
            for other in self._sets
            if other is not one and other.start < one.end and other.end > one.start
        )

    def _confirm(self, one: Set) -> None:
        for other in self._sets:
            if other is not one and other.movements and other.start < one.end:
                self._close(other)
        self._report(one)

    def _is_near_home(self, find: _Find, reach: int) -> bool:
        ends = as_worn(self._trail[[find.excursion.earliest, find.excursion.end], :3], find.way)
        return any(distance(end, find.one.reference.path[0]) < reach for end in ends)

    def _measure(self, find: _Find) -> Movement | None:
        shown = find.one.reference
        movement = measure(self._trail, shown.lead_when_worn(find.way), find.excursion)
        shortest = min(max((shown.duration - shown.hold) // 3, SHORTEST_TICKS), TICK_HZ)
        least_extent = max(shown.extent // 4, 1) if shown.lead.lift else 1
        is_jolt = movement.end - movement.start < shortest or movement.extent < least_extent
        return None if is_jolt else movement

    def _report(self, one: Set) -> None:
        one.report(self._counted)
        if len(one.movements) >= _MOST_EXCURSIONS:
            self._close(one)

    def _end_stale_sets(self, ticks: int) -> None:
        rest = _LONGEST_REST_TICKS if self._due else _LONGEST_WAIT_TICKS
        for one in self._sets:
            if one.end and ticks - one.end > rest + 2 * max(one.pace, one.reference.duration):
                self._end_set(one)

    def _end_set(self, one: Set) -> None:
        if not one.reported and self._is_proven(one, 0):
            self._confirm(one)
        self._close(one)
