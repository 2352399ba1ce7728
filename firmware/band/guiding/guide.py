"""Leads the wearer through the day's taught exercises. docs/clinic.md describes what they meet.

    listening --- a set that was due has ended, or `start` ---> guided
    listening <--- all done, `end`, or four minutes of nothing --- guided

The coach is lenient while it is guided, so it must not be left so through daily life.
While a relay leads the session, only the relay moves the guide from one state to the other.
"""

from micropython import const

from band.coach.coach import Coach
from band.guiding.button import HELD, Button
from band.guiding.logbook import Logbook

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.coach.reference import Reference
    from band.coach.sets import Repetition
    from band.counting.events import Event
    from band.cue import Cue
    from band.recorder import Recorder
    from band.workout import Workout

# A session's patience runs down with time. Each repetition wins some back and each movement off
# the path costs some, so that the odd movement of daily life that counts cannot keep it going.
_PATIENCE_MS = const(240_000)
_REPETITION_WINS_MS = const(30_000)  # and the time that it took
_OFF_PATH_COSTS_MS = const(20_000)
_WAKING_MS = const(45_000)  # and the time of two repetitions
_SAMPLE_MS = const(31)
_STARTING_PERCENT = const(25)  # how far from the range to reach a session's first repetition may be
_LEAST_FOUND_REPS = const(5)  # the coach may not find a shorter set unprompted
_STRETCH_SAMPLES = const(160)  # an exercise with a hold this long is a stretch
_TICK_SAMPLES = const(4)
_NO_GOAL = (0, -1)
_ASK_START = const(b"s")
_ASK_SKIP = const(b"k")
_ASK_END = const(b"e")

# Patterns for the cue: a bit for each quarter of a second, the lowest first.
_VERDICT_PATTERNS = {"good": 0b1, "too_fast": 0b101, "too_small": 0b11101, "off_path": 0b10101}
_VERDICT_BITS = const(8)
_START = const(0b11)
_END = const(0b10111)


class Guide:
    """Feeds the coach, tells it what to expect, and cues, credits and journals what it reports.

    `goals` has the plan's range in percent and hold in samples, by label. `label` is the exercise
    that is being guided, or None while the band is listening. `verdict` is the latest.
    `watcher` is the relay's `on_repetition`, and `is_led` says whether the relay leads.
    """

    def __init__(
        self,
        references: "list[Reference]",
        goals: "dict[str, tuple[int, int]]",
        recorder: "Recorder",
        cue: "Cue",
        workout: "Workout | None",
        button_pin: "Any",
    ) -> None:
        self.coach = Coach(references)
        self.coach.on_repetition, self.coach.on_event = self._hear_repetition, self._hear_set
        self.logbook = Logbook(recorder, self.coach)
        self.label: str | None = None
        self.verdict: str | None = None
        self.on_repetition: Callable[[Repetition], object] | None = None
        self.watcher: Callable[[Repetition], object] | None = None
        self.is_led = False
        self._goals, self._cue, self._workout = goals, cue, workout
        self._button = Button(button_pin) if button_pin else None
        self._holds = holds = [(one.label, self._hold_of(one)) for one in references]
        self._stretches = {label: hold for label, hold in holds if hold >= _STRETCH_SAMPLES}
        self._skipped: list[str] = []
        self._today: object = None  # the plan's items for the day, as they were last seen
        self._awaited: str | None = None  # `_listen` explains this, and `_is_fresh`
        self._quiet_ms, self._is_fresh = 0, True
        self._set_is_void = self._set_leads_on = False

    def step(self, sensor: "Any", count: int, elapsed_ms: int) -> None:
        workout = self._workout
        if workout and workout.today is not self._today:
            self._today = workout.today
            if not (self.label or self.coach.live or self.is_led):
                self._listen()
        if sensor.gap:
            self.logbook.finish()
        self.coach.feed(sensor.samples, count)
        if self._button:
            self._obey(self._button.read(elapsed_ms))
        if (self.label or self._is_fresh) and not self.is_led:
            self._quiet_ms += elapsed_ms
            if self._quiet_ms >= _PATIENCE_MS:
                self._is_fresh = False
                self._listen()
        if workout:
            workout.is_coached = bool(self.label or self.coach.live)

    def lead(self, label: str | None) -> None:
        """Guide `label` and stay on it, however many are done; or with None, guide nothing."""
        self.is_led = True
        if label and label == self.label:
            return
        self.logbook.finish()
        self.label = self._awaited = None
        if label:
            self._turn_to(label)
        else:
            self._expect(None)

    def release(self) -> None:
        """Decide alone again, from where the relay left off."""
        was_led, self.is_led = self.is_led, False
        if was_led and not self.label:
            self._listen()

    def hold_to_reach(self, label: str) -> int:
        """In samples: the plan's, or else the demonstration's."""
        return self._holds[self.coach.labels.index(label)][1]

    def least_hold(self, label: str) -> int:
        """In samples. A repetition with a shorter hold is too fast."""
        return _TICK_SAMPLES * self.coach.least_hold(label, self._goals.get(label, _NO_GOAL)[1])

    def start(self, label: str | None = None) -> None:
        """Guide `label`, or else what is due next. Asking again changes nothing."""
        label = label or self.label or self._next()
        if label != self.label:
            self._turn_to(label)

    def skip(self, label: str) -> None:
        """Go on to the next exercise, if `label` is the one that is being guided."""
        if label == self.label:
            self._skipped.append(label)
            self._turn_to(self._next())

    def end(self) -> None:
        if self.label:
            self._turn_to(None)

    def direct(self, request: bytes) -> None:
        """Do as a relay asks. The request is a letter, and then perhaps a label."""
        action, labels = request[:1], [x for x in self.coach.labels if x.encode() == request[1:]]
        if action == _ASK_START and (labels or not request[1:]):
            self.start(*labels)
        elif action == _ASK_SKIP and labels:
            self.skip(labels[0])
        elif action == _ASK_END:
            self.end()

    def add_status(self, status: "list[Any]") -> None:
        """Complete the link's status, which so far ends with the set in progress."""
        if self.coach.live:
            status[-2:] = [self.coach.live.label, self.coach.live.reps]
        status += [self.label, self.verdict]

    def _obey(self, touch: int) -> None:
        if not touch or self.is_led:
            return
        if not self.label:
            self.start()
        elif touch == HELD:
            self.end()
        else:
            self.skip(self.label)

    def _turn_to(self, label: str | None) -> None:
        """Guide `label`, or with None go back to listening, and tell the wearer."""
        self._guide(label)
        self._announce(label)

    def _announce(self, label: str | None) -> None:
        place = self._workout.pattern_of(label) if self._workout else 0
        self._play((place or _START) if label else _END)

    def _guide(self, label: str | None) -> None:
        if label:
            self.label, self._awaited, self._quiet_ms = label, None, 0
            self._expect(label)
        else:
            self._listen()

    def _listen(self) -> None:
        """Go on unprompted, unless nothing that is due could be found in that way.

        Then the first of it is awaited, and while the guide is fresh one good repetition starts the
        session. It is fresh for the first minutes after the band has started or taken a plan.
        Later only a stretch is awaited. As daily life sometimes looks like one, the first does not
        count, but makes the guide fresh for long enough to do another.
        """
        due, awaited = self._due(), None
        if all(reps < _LEAST_FOUND_REPS or label in self._stretches for label, _, reps, _ in due):
            for label, _, _, _ in reversed(due):
                if self._is_fresh or label in self._stretches:
                    awaited = label
        if self.label or awaited != self._awaited:
            self._expect(awaited)
        self.label, self._awaited = None, awaited
        self._skipped.clear()

    def _expect(self, label: str | None) -> None:
        self.coach.expect(label, *self._goals.get(label or "", _NO_GOAL))

    def _due(self) -> "list[Any]":
        """The plan's taught exercises that are not yet done today."""
        items = self._workout.due() if self._workout else []
        return [item for item in items if item[0] in self.coach.labels]

    def _next(self) -> str | None:
        """With no plan, every taught exercise is offered in turn."""
        has_plan = self._workout and self._workout.version
        for label in [item[0] for item in self._due()] if has_plan else self.coach.labels:
            if label not in self._skipped:
                return label
        return None

    def _is_due(self, label: str | None) -> bool:
        return any(item[0] == label for item in self._due())

    def _hold_of(self, reference: "Reference") -> int:
        hold = self._goals.get(reference.label, _NO_GOAL)[1]
        return hold if hold >= 0 else _TICK_SAMPLES * reference.hold

    def _hear_repetition(self, one: "Repetition") -> None:
        if one.label == self._awaited:
            is_sure = self._is_as_asked(one)
            if not (is_sure and self._is_fresh):
                self._set_is_void = self._set_is_void or one.verdict != "off_path"
                self._expect(self._awaited)  # so that the coach drops it
                if is_sure:
                    self._wake(one)
                return
            self.label, self._awaited, self._quiet_ms = self._awaited, None, 0
        elif one.label != self.label:
            self._hold_to_goal(one)
            self._set_leads_on = self._set_leads_on or self._is_due(one.label)
        self.verdict = one.verdict
        self.logbook.add(one)
        pattern = _VERDICT_PATTERNS[one.verdict]
        if one.verdict == "off_path":
            self._quiet_ms += _OFF_PATH_COSTS_MS
        else:
            won_ms = _REPETITION_WINS_MS + _SAMPLE_MS * (one.end - one.start)
            self._quiet_ms, self._is_fresh = max(self._quiet_ms - won_ms, 0), False
            pattern |= self._credit(one.label) << _VERDICT_BITS
        self._play(pattern)
        if self.on_repetition:
            self.on_repetition(one)
        if self.watcher:
            self.watcher(one)

    def _wake(self, one: "Repetition") -> None:
        """Ask for the exercise, and let the next good repetition count if it comes soon."""
        wait_ms = _WAKING_MS + 2 * _SAMPLE_MS * (one.end - one.start)
        self._is_fresh, self._quiet_ms = True, _PATIENCE_MS - wait_ms
        self._announce(one.label)

    def _is_as_asked(self, one: "Repetition") -> bool:
        """Whether it is good, and so close to what was asked for that it can hardly be chance."""
        percent = self._goals.get(one.label, _NO_GOAL)[0] or 100
        return (
            one.verdict == "good"
            and min(abs(one.range_percent - aim) for aim in (percent, 100)) <= _STARTING_PERCENT
            and one.hold <= 2 * self._stretches.get(one.label, _STRETCH_SAMPLES)
        )

    def _hold_to_goal(self, one: "Repetition") -> None:
        """Unprompted, the coach judges by the demonstration, so apply the plan's goal here."""
        percent, hold = self._goals.get(one.label, _NO_GOAL)
        if hold >= 0 and one.hold < hold - (hold >> 3):
            one.verdict = "too_fast"
        elif percent and one.verdict != "too_fast":
            one.verdict = "too_small" if one.range_percent < percent else "good"

    def _credit(self, label: str) -> int:
        """Credit a repetition, and return the pattern for the set that it completes, or 0."""
        if not self._workout or not self._workout.add(label):
            return 0
        self._quiet_ms = 0  # for the rest between sets
        if label == self.label and not (self._is_due(label) or self.is_led):
            self._guide(self._next())
        return self._workout.end_of_set_pattern(self.label)

    def _hear_set(self, event: "Event") -> None:
        if self._set_is_void:
            self._set_is_void = False
            return
        self.logbook.add_set(event)
        if self._workout:
            self._workout.checkpoint(1)
            self._workout.date_set(event, self.coach.samples_seen)
        if self._set_leads_on and not (self.label or self.is_led):
            self._guide(event.label if self._is_due(event.label) else self._next())
        self._set_leads_on = False

    def _play(self, pattern: int) -> None:
        self._cue.stop()
        self._cue.play(pattern, True)
