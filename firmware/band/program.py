"""The band's main loop: sense, recognise, coach, record, show, link, sleep."""

import gc
import io
import sys

from micropython import const

import band
from band import cue
from band.journal import Journal
from band.recorder import Recorder

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.guiding.guide import Guide
    from band.protocol.lines import Link
    from band.workout import Workout

_JOURNAL_FOLDER = const("journal")
_LOADING_COLLECTIONS = const(48)  # for each heapful that is allocated
_ONLY_WHEN_FULL = const(-1)
_STEP_MS = const(250)
_CRASH_SHOWN_MS = const(10_000)
_TRACEBACK_LINES = const(3)  # the journal keeps this many, from the end


class Program:
    """Puts the band's parts together from a board's wiring, and runs them in order.

    `state` is one of those in `band.cue`, and `decisions` is how many the latest step made.
    Only a band that is enrolled with a clinic has a `workout` and a link. `guide` is there
    while the band has taught exercises. `power` and `face` are there if the board has them.
    """

    def __init__(self, board: "Any") -> None:
        # Collect often while loading, as boot.py does, or the heap ends up in small pieces.
        # boot.py has the measurement. It is set again here for a restart after a crash.
        gc.collect()
        gc.threshold(gc.mem_free() // _LOADING_COLLECTIONS)
        self.clock, self.cue = board.clock(), board.cue()
        self.state, self.decisions = cue.RUNNING, 0
        from band import startup

        # The model comes first, while the heap is in one piece.
        self.recogniser, trouble = startup.load_model()
        self.journal = Journal(_JOURNAL_FOLDER, board.JOURNAL_BYTES)
        startup.begin_journal(self.journal, self.clock, self.recogniser, trouble)
        self.recorder = Recorder(self.journal, self.clock, self.recogniser, board.STORE_S)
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
                board,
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
        if self.coaching:
            self.coaching.begin()  # last, so that too small a heap costs only the coach
        gc.threshold(_ONLY_WHEN_FULL)
        self.clock.lap_ms()

    @property
    def guide(self) -> "Guide | None":
        return self.coaching.guide if self.coaching else None

    def step(self) -> None:
        """The first half of the loop. Call this and `rest` in turn."""
        elapsed_ms = self.clock.lap_ms()
        count = self._sense(elapsed_ms)
        if self.coaching and self.coaching.control:
            count = self.coaching.screen(self.sensor, count, elapsed_ms)
        self._recognise(count)
        self._coach(count, elapsed_ms)
        self._record(elapsed_ms)
        self._show()
        if self.face:
            self.face.show(elapsed_ms, self.state, self._live)

    def rest(self) -> None:
        """The second half: serve the link, and sleep for what is left of a quarter of a second."""
        if self.power:
            is_active = bool(self._live or (self.workout and self.workout.is_coached))
            self.power.rest(_STEP_MS, is_active, self._link)
            return
        left_ms = self._link.serve(_STEP_MS) if self._link else _STEP_MS
        self.clock.sleep_ms(left_ms)

    def close(self) -> None:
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

    def _sense(self, elapsed_ms: int) -> int:
        """Bring the new samples into `sensor.samples`, and return their number."""
        count: int = self.sensor.read(elapsed_ms)
        if self._mounting:
            self._mounting.turn(self.sensor.samples, count)
        self.recorder.now_s = self.clock.now_s()
        return count

    def _recognise(self, count: int) -> None:
        """The recogniser's callbacks pass each decision and event on, as it happens."""
        if not self.recogniser:
            return
        if self.sensor.gap:
            self.recogniser.finish()
            self.journal.cut()
        counter = self.recogniser.events.counter
        if counter and self.workout and self.workout.today is not self._expected:
            self._expected = self.workout.today
            counter.expect(self.workout.labels())
        self.decisions = self.recogniser.feed(self.sensor.samples, count)

    def _coach(self, count: int, elapsed_ms: int) -> None:
        """The guide cues, credits and notes each repetition, as it happens."""
        if self.guide:
            self.guide.step(self.sensor, count, elapsed_ms)

    def _record(self, elapsed_ms: int) -> None:
        live = self.recogniser.live if self.recogniser else None
        self._live = live if live and live.label and not self._is_taught(live) else None
        if self.workout:
            self.workout.step(self._live)
        self.recorder.step(elapsed_ms, self.sensor)

    def _show(self) -> None:
        coach_failed = self.coaching and self.coaching.trouble
        if self._lacks_model or (coach_failed and not self.recogniser and not self.guide):
            self.state = cue.NO_MODEL
        elif not self.sensor.working:
            self.state = cue.NO_SENSOR
        else:
            self.state = cue.RUNNING if self.recorder.disk_works else cue.DISK_FULL
        self.cue.show(self.state)

    def _hear_event(self, event: band.Event) -> None:
        """Only sets are noted: a reader can work out the other events from the decisions."""
        if self._is_taught(event):
            return
        if event.reps > 1 and self.recogniser:
            self.recorder.note_set(event, self.recogniser.samples_seen)
        if self.workout and event.reps:
            self.workout.finish(event)

    def _is_taught(self, event: band.Event) -> bool:
        """A label that the trained model and the coach both know is left to the coach."""
        return self.guide is not None and event.label in self.guide.coach.labels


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
