"""The band's main loop: sense, recognise, coach, record, show, link, sleep."""

import gc
import io
import sys
import time

from micropython import const

import band
from band import cue
from band.journal import Journal
from band.recorder import Recorder

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.protocol.lines import Link
    from band.sensing.stalls import Stalls
    from band.workout import Workout

_JOURNAL_FOLDER = const("journal")
_LOADING_COLLECTIONS = const(48)  # for each heapful that is allocated
_ONLY_WHEN_FULL = const(-1)
_STEP_MS = const(250)
_SLOW_STEP_MS = const(2 * _STEP_MS)
_LIGHT_STEPS = const(3)  # between two full ones
_CRASH_SHOWN_MS = const(10_000)
_TRACEBACK_LINES = const(3)  # the journal keeps this many, from the end


class Program:
    """Puts the band's parts together from a board's wiring, and runs them in order.

    `state` is one of those in `band.cue`, and `decisions` is how many the latest step made.
    Only a band that is enrolled with a clinic has a `workout` and a link. `coaching` has a guide
    while the band has taught exercises. `power` and `face` are there if the board has them.

    The loop steps four times a second while it coaches, cues or serves a relay, and otherwise
    twice. With no coach, no screen and no set in progress, three steps in four are light: they only
    empty the sensor's queue. A write to flash comes just after the queue has been emptied, and a
    step's own time comes off its rest, so the write has the whole of the queue's time.

    This class has no property, as one would make MicroPython slower at setting every attribute.
    """

    def __init__(self, board: "Any") -> None:
        # Collect often while loading, as boot.py does, or the heap ends up in small pieces.
        # boot.py has the measurement. It is set again here for a restart after a crash.
        gc.collect()
        gc.threshold(gc.mem_free() // _LOADING_COLLECTIONS)
        self.clock, self.cue = board.clock(), board.cue()
        self.state, self.decisions = cue.RUNNING, 0
        from band import startup

        # An ESP32's Bluetooth needs memory that the heap never gives back once it has grown into
        # it. The model comes next, while the heap is in one piece.
        radio, radio_trouble = startup.start_radio(board)
        self.recogniser, trouble = startup.load_model()
        self.journal = Journal(_JOURNAL_FOLDER, board.JOURNAL_BYTES)
        startup.begin_journal(self.journal, self.clock, self.recogniser, trouble)
        self.recorder = Recorder(self.journal, self.clock, self.recogniser, board.STORE_S)
        if hasattr(board, "stalls"):
            self.recorder.stalls = board.stalls()
        if radio_trouble:
            self.recorder.note_once("no radio", radio_trouble)
        if self.recogniser:
            self.recogniser.on_label = self.recorder.note_decision
            self.recogniser.events.on_event = self._hear_event
        self._mounting = startup.load_mounting()
        self._lacks_model = bool(trouble)
        self.workout: Workout | None = None
        self._live: band.Event | None = None  # the trained set in progress
        self._expected: object = None  # the workout's items, as the counter last heard them
        self._link: Link | None = None
        if startup.is_enrolled():
            self.workout = startup.load_workout(self.recorder, self.clock, self.cue)
        self.coaching = startup.load_coaching(board, self.recorder, self.cue, self.workout)
        self.power = board.power(self.recorder, self.cue) if hasattr(board, "power") else None
        self.face = None
        if hasattr(board, "face"):
            self.face = board.face(self.clock, self.workout, self.coaching, self.power)
        if self.workout:
            self._link = startup.open_link(
                radio,
                self.recorder,
                self.clock,
                self.workout,
                self.coaching,
                self.power,
                lambda: self.state,
            )
        # On a Cortex-M4, the band needs 2 KiB less heap with this module unloaded.
        del startup, band.startup, sys.modules["band.startup"]
        self.sensor = board.sensor()
        self._can_rest = hasattr(self.sensor, "gather")  # a maker's own sensor need not
        if self._link and self._can_rest:
            self._link.idle_skips = _LIGHT_STEPS
        self._rest_ms, self._light_steps = _STEP_MS, 0
        self._is_active = self._has_gathered = False
        if self.coaching:
            self.coaching.begin()  # last, so that too small a heap costs only the coach
        gc.threshold(_ONLY_WHEN_FULL)
        self.clock.lap_ms()

    def step(self) -> None:
        """The first half of the loop. Call this and `rest` in turn."""
        link = self._link
        if self._light_steps and not (link and link.is_busy) and self.sensor.gather():
            self._light_steps -= 1
            self._rest_ms, self.decisions, self._has_gathered = _SLOW_STEP_MS, 0, True
        else:
            self._full_step(time.ticks_ms(), self.clock.lap_ms())

    def rest(self) -> None:
        """The second half: serve the link, and sleep until the next step is due."""
        if self.power:
            self.power.rest(self._rest_ms, self._is_active, self._link)
        else:
            self.clock.sleep_ms(self._link.serve(self._rest_ms) if self._link else self._rest_ms)

    def close(self) -> None:
        if self.recogniser and self._has_gathered:
            self._recognise(self.recogniser, self._sense(self.clock.lap_ms()))  # what was gathered
        self.sensor.close()
        if self.recogniser:
            self.recogniser.finish()
        self.recorder.note_losses(self.sensor)
        if self.coaching:
            self.coaching.close()
        self.recorder.store()
        self.cue.switch(False)
        if self._link:
            self._link.close()
        if self.face:
            self.face.close()
        if self.power:
            self.power.close()

    def _full_step(self, began: int, elapsed_ms: int) -> None:
        self._has_gathered = False
        count = self._sense(elapsed_ms)
        if self.recogniser:
            self._recognise(self.recogniser, count)
        if self.coaching and self.coaching.guide:  # it cues, credits and notes each repetition
            self.coaching.guide.step(self.sensor, count, elapsed_ms)
        if self.workout:
            self.workout.step(self._live, elapsed_ms)
        self.recorder.step(elapsed_ms, self.sensor)
        rest_ms = self._show()
        if self.face:
            self.face.show(elapsed_ms, self.state, self._live)
        rest_ms -= time.ticks_diff(time.ticks_ms(), began)
        self._rest_ms = rest_ms if rest_ms > 0 else 0

    def _sense(self, elapsed_ms: int) -> int:
        """Bring the new samples into `sensor.samples`, and return how many may be counted in."""
        if self.recorder.stalls:
            self._count_stall(self.recorder.stalls)
        self.recorder.past_ms += elapsed_ms
        count: int = self.sensor.read(elapsed_ms)
        if self._mounting:
            self._mounting.turn(self.sensor.samples, count)
        if self.coaching and self.coaching.control:
            return self.coaching.screen(self.sensor, count, elapsed_ms)
        return count

    def _count_stall(self, stalls: "Stalls") -> None:
        self.sensor.miss(stalls.missed_ms)
        self.recorder.past_ms += stalls.missed_ms
        stalls.missed_ms = 0

    def _recognise(self, recogniser: band.Recogniser, count: int) -> None:
        """The recogniser's callbacks pass each decision and event on, as it happens."""
        sensor = self.sensor
        if sensor.gap:
            recogniser.finish()
            self.journal.cut()
            self.recorder.read_clock()
        if self.workout and self.workout.today is not self._expected:
            self._expected = self.workout.today
            if recogniser.events.counter:
                recogniser.events.counter.expect(self.workout.labels())
        if self._can_rest and sensor.is_held:
            self.decisions = recogniser.feed_held(sensor.samples, count)
        else:
            self.decisions = recogniser.feed(sensor.samples, count)
        live = recogniser.live
        self._live = live if live and live.label and not self._is_taught(live) else None

    def _show(self) -> int:
        """Show the state, and return the time from the start of this step to that of the next."""
        if self._lacks_model or (not self.recogniser and self._has_coach_failed()):
            self.state = cue.NO_MODEL
        elif not self.sensor.working:
            self.state = cue.NO_SENSOR
        else:
            self.state = cue.RUNNING if self.recorder.disk_works else cue.DISK_FULL
        guide = self.coaching and self.coaching.guide
        is_coached = guide and (guide.label or guide.coach.live)
        self._light_steps, self._is_active = 0, bool(is_coached or self._live)
        if self._can_rest:
            self.sensor.may_hold = not (is_coached or (self.coaching and self.coaching.control))
            if self.sensor.may_hold and self._may_slow_down():
                self._light_steps = 0 if guide or self.face or self._live else _LIGHT_STEPS
                self.cue.beat((1 + self._light_steps) * (_SLOW_STEP_MS // _STEP_MS))
                return _SLOW_STEP_MS
        self.cue.show(self.state)
        return _STEP_MS

    def _may_slow_down(self) -> bool:
        if self.cue.is_playing() or (self._link and self._link.is_busy):
            return False
        if self.recorder.stalls and self.recorder.stalls.missed_ms:
            return False  # no later sample may be gathered before the gap
        return self.state == cue.RUNNING and self.sensor.rest_ms >= _SLOW_STEP_MS

    def _has_coach_failed(self) -> bool:
        return bool(self.coaching and self.coaching.trouble and not self.coaching.guide)

    def _hear_event(self, event: band.Event) -> None:
        """Only sets are noted: a reader can work out the other events from the decisions."""
        if not self.recogniser or self._is_taught(event):
            return
        samples_seen = self.recogniser.samples_seen
        if event.reps > 1:
            self.recorder.note_set(event, samples_seen)
        if self.workout and event.reps:
            self.workout.finish(event, samples_seen)

    def _is_taught(self, event: band.Event) -> bool:
        """A label that the trained model and the coach both know is left to the coach."""
        guide = self.coaching.guide if self.coaching else None
        return guide is not None and event.label in guide.coach.labels


def main(
    board: "Any",
    watchdog: "Any" = None,
    watch: "Callable[[Program], Any] | None" = None,
    restart: "Callable[[], Any] | None" = None,
) -> None:
    """Run until Ctrl-C. After a crash, note it, show it for ten seconds, and start again.

    `watch` is called with the program after every step. `restart` is called before a new start.
    """
    feed = watchdog.feed if watchdog else lambda: None
    try:
        while True:
            cause = _run(board, watchdog, feed, watch)
            gc.collect()
            _note_crash(board, cause)
            signal, clock = board.cue(), board.clock()
            for _ in range(_CRASH_SHOWN_MS // _STEP_MS):
                feed()
                signal.show(cue.CRASHED)
                clock.sleep_ms(_STEP_MS)
            if restart:
                restart()
    except KeyboardInterrupt:
        pass
    finally:
        if watchdog:
            watchdog.release()


def _run(board: "Any", watchdog: "Any", feed: "Callable[[], Any]", watch: "Any") -> str:
    """Run the program until it crashes, and return the end of the traceback."""
    program = None
    try:
        try:
            program = Program(board)
            if watchdog:
                watchdog.hold()
            while True:
                feed()
                program.step()
                if watch:
                    watch(program)
                program.rest()
        finally:
            if watchdog:
                watchdog.release()
            if program:
                program.close()
    except Exception as error:
        program = None  # it may be memory that ran out
        gc.collect()
        text = io.StringIO()
        sys.print_exception(error, text)
        print(text.getvalue())
        return "\n".join(text.getvalue().strip().split("\n")[-_TRACEBACK_LINES:])


def _note_crash(board: "Any", cause: str) -> None:
    journal = Journal(_JOURNAL_FOLDER, board.JOURNAL_BYTES)
    journal.note_once("crash", board.clock().now_s(), cause)
    journal.store()
