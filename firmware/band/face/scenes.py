"""What the screen says: between exercises the time and what is due, and during one the count."""

from micropython import const

from band import cue
from band.face.exercise import SHORT_HOLD
from band.face.layout import AMBER, BLUE, GREEN, WHITE
from band.face.lettering import spell

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band.clock import Clock
    from band.face.exercise import Exercise
    from band.face.layout import Layout
    from band.workout import Workout

_FIRST_SET_S = 1_735_689_600  # 2025-01-01: an earlier date marks an unset clock
_DAY_MINUTES = const(1440)
_VERDICTS = {
    "good": ("GOOD", GREEN),
    "too_small": ("FURTHER", AMBER),
    "too_fast": ("SLOWER", AMBER),
    "off_path": ("TRY AGAIN", AMBER),
    SHORT_HOLD: ("HOLD LONGER", AMBER),
}
_FAULTS = {cue.NO_SENSOR: "NO SENSOR", cue.NO_MODEL: "NO MODEL", cue.DISK_FULL: "MEMORY FULL"}


class Scenes:
    def __init__(
        self, layout: "Layout", clock: "Clock", workout: "Workout | None", power: "Any"
    ) -> None:
        self._layout, self._clock, self._workout, self._power = layout, clock, workout, power

    def draw(self, exercise: "Exercise", state: int) -> None:
        remark = self._draw_exercise(exercise) if exercise.label else self._draw_time()
        power = self._power
        is_low = power and power.is_low and power.is_on_battery
        if state in _FAULTS:
            remark = _FAULTS[state], AMBER
        elif is_low and remark[1] == WHITE:
            remark = "CHARGE ME", AMBER
        self._layout.remark(*remark)
        colour = AMBER if is_low else GREEN if power and not power.is_on_battery else WHITE
        self._layout.battery(power.percent if power else None, colour)

    def _draw_time(self) -> tuple[str, int]:
        """Draw all but the remark, and return that."""
        layout, workout = self._layout, self._workout
        layout.corner("" if workout else "UTC")  # only a clinic tells a band its time zone
        layout.figure(self._time(), WHITE)
        if workout and (due := workout.due()):
            label, sets, reps, _ = due[0]
            layout.title(self._name(label))
            return f"{sets * reps - workout.done_today(label)} TO DO", WHITE
        if workout and workout.today:
            layout.title("")
            return "ALL DONE", GREEN
        layout.title("REST DAY" if workout and workout.version else "")
        return "", WHITE

    def _draw_exercise(self, exercise: "Exercise") -> tuple[str, int]:
        layout, left_s = self._layout, exercise.hold_left_s
        layout.corner(self._time() if self._workout else "")
        layout.title(self._name(exercise.label or ""))
        if left_s is not None:
            layout.figure(str(left_s), BLUE)
            return "HOLD" if left_s else "AND BACK", BLUE
        count, place = self._count(exercise)
        layout.figure(count, WHITE)
        return _VERDICTS.get(exercise.verdict or "", (place, WHITE))

    def _count(self, exercise: "Exercise") -> tuple[str, str]:
        """The repetitions of this set, and which set it is. A full set stays with its verdict."""
        workout = self._workout
        for label, sets, reps, _ in workout.today if workout else ():
            if workout and label == exercise.label:
                done = workout.done_today(label)
                has_just_counted = done and exercise.verdict not in (None, "off_path")
                full_sets = min((done - 1 if has_just_counted else done) // reps, sets - 1)
                return f"{done - full_sets * reps}/{reps}", f"SET {full_sets + 1} OF {sets}"
        return str(exercise.reps), ""

    def _name(self, label: str) -> str:
        """A name that cannot be lettered gives way to its place in the day's plan."""
        labels = self._workout.labels() if self._workout else []
        number = f" {labels.index(label) + 1}" if label in labels else ""
        return spell(label) or "EXERCISE" + number

    def _time(self) -> str:
        now_s = self._clock.now_s()
        if now_s < _FIRST_SET_S:
            return "--:--"
        minutes = (now_s + (self._workout.offset_s if self._workout else 0)) // 60 % _DAY_MINUTES
        return f"{minutes // 60}:{minutes % 60:02}"
