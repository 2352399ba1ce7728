"""The twin of `band.coach.sets`: one exercise's set in progress, and its verdicts."""

from armlet_export.coach.likeness import as_worn, contrast, distance
from armlet_export.coach.measuring import POINTS, Movement
from armlet_export.coach.reference import Reference
from armlet_export.coach.results import (
    GOOD,
    OFF_PATH,
    TOO_FAST,
    TOO_SMALL,
    Coaching,
    Goal,
    Repetition,
)
from armlet_export.coach.trail import TICK_SAMPLES, sample_of

MOST_WAITING = 10
SHORTEST_HOLD_TICKS = 12
_LEAST_PERCENT, _OF_USUAL_PERCENT, _HIGHEST_BAR_PERCENT = 65, 84, 85
_FLOW_TICKS, _FIRST_LIFT_DOUBT, _FIRST_TURN_DOUBT = 64, 56, 68
_UNCLOSED_DOUBT, _SMALL_PERCENT = 240, 60


class Set:
    """What it reports goes into `coaching`. Times are in ticks, but `counted` is in samples."""

    def __init__(self, reference: Reference, goal: Goal, coaching: Coaching) -> None:
        self.reference, self._goal, self._coaching = reference, goal, coaching
        self.clear()

    def clear(self) -> None:
        self.movements: list[Movement] = []
        self._ways: list[int] = []
        self._reported: list[list[int]] = []
        self.start = self.end = self.pace = self.evidence = self._usual_percent = 0

    @property
    def reps(self) -> int:
        return len(self.movements) // self.reference.excursions

    @property
    def reported(self) -> int:
        return len(self._reported)

    def doubt(self, movement: Movement) -> int:
        path, extent, is_lift = movement.path, movement.extent, self.reference.lead.lift
        if self.movements and movement.start - self.end < _FLOW_TICKS:
            last = self.movements[-1]
            drift = distance(path.sum(axis=0) // POINTS, last.path.sum(axis=0) // POINTS)
            range_change = contrast(extent, last.extent)
            doubt = contrast(movement.end - movement.start, self.pace)
            doubt += (5 * drift >> 2) + range_change if is_lift else (drift >> 1) + 4 * range_change
        else:
            doubt = _FIRST_LIFT_DOUBT if is_lift else _FIRST_TURN_DOUBT
        if not is_lift:
            doubt += _UNCLOSED_DOUBT * distance(path[0], path[-1]) // (extent + 100)
            doubt += 4 * max(_SMALL_PERCENT - 100 * extent // self.reference.extent, 0) // 3
        return doubt

    def is_hurried(self, movement: Movement) -> bool:
        shown = self.reference
        is_quick = 3 * (movement.end - movement.start) < 2 * shown.duration
        return is_quick and not shown.lead.lift and 4 * movement.extent > 3 * shown.extent

    def add(self, movement: Movement, way: int) -> None:
        self.movements.append(movement)
        self._ways.append(way)
        self.start, self.end = self.movements[0].start, movement.end
        self.pace = movement.end - movement.start

    def report(self, counted: int) -> None:
        """Judge the repetitions that wait."""
        count = self.reference.excursions
        for place in range(self.reported, self.reps):
            parts = self.movements[place * count : (place + 1) * count]
            figures = self._figures(parts, counted)
            duration = (parts[-1].end - parts[0].start) // count
            self._tell(self._judge(duration, figures[3] // TICK_SAMPLES, figures[5]), figures)
            self._reported.append(figures)

    def refuse(self, movement: Movement, counted: int) -> None:
        self._tell(OFF_PATH, self._figures([movement], counted))

    def close(self) -> None:
        if reported := self._reported:
            degrees = (sum(figures[4] for figures in reported) // len(reported) + 5) // 10
            paths = list(map(as_worn, (one.path for one in self.movements), self._ways))
            figures = reported[0][0], reported[-1][1], len(reported), degrees
            path = sum(paths[1:], paths[0]) // len(paths)
            self._coaching.add_set(self.reference.label, figures, path)
        self.clear()

    def _tell(self, verdict: str, figures: list[int]) -> None:
        repetition = Repetition.from_band(self.reference.label, verdict, figures)
        self._coaching.repetitions.append(repetition)

    def _figures(self, parts: list[Movement], counted: int) -> list[int]:
        hold, extent, tilt = (
            sum(getattr(part, name) for part in parts) // len(parts)
            for name in ("hold", "extent", "tilt")
        )
        start, end = sample_of(parts[0].start), min(sample_of(parts[-1].end), counted)
        percent = 100 * extent // self.reference.extent
        return [min(start, end), end, counted, TICK_SAMPLES * hold, tilt, percent]

    def _judge(self, duration: int, hold: int, percent: int) -> str:
        shown, goal = self.reference, self._goal
        shown_hold = shown.hold if shown.hold >= SHORTEST_HOLD_TICKS else 0
        least_hold = 9 * shown_hold >> 4
        if goal.hold_samples >= 0:
            goal_hold = goal.hold_samples // TICK_SAMPLES
            least_hold = goal_hold - (goal_hold >> 3)
        least_moving = 7 * (shown.duration - shown_hold) * min(percent, 100) // 1000
        if hold < least_hold or duration < least_hold + least_moving:
            return TOO_FAST
        bar = min(self._usual_percent * _OF_USUAL_PERCENT // 100, _HIGHEST_BAR_PERCENT)
        if percent < (goal.range_percent or max(bar, _LEAST_PERCENT)):
            return TOO_SMALL
        self._usual_percent = (percent + 3 * (self._usual_percent or percent) + 2) >> 2
        return GOOD
