"""The band's main program: sample, recognise, keep the journal, show the state, sleep."""

import gc
import io
import sys

from micropython import const

import band
from band import cue
from band.journal import Journal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.workout import Workout

_STEP_MS = const(250)
_LOSS_NOTE_MS = const(600_000)  # so that a bad sensor cannot crowd out the journal
_CRASH_STEPS = const(40)


class Program:
    def __init__(self, board: "Any") -> None:
        gc.collect()
        gc.threshold(gc.mem_free() // 48)  # or what is loaded would lie strewn among its garbage
        self.clock, self.cue = board.clock(), board.cue()
        self._store_ms = 1000 * board.STORE_S
        self._unstored_ms = self._unnoted_ms = self._now_s = 0
        self._disk_works = True
        self.state, self.decisions = cue.RUNNING, 0  # as of the last step
        self.workout: Workout | None = None
        from band import startup

        # The model comes first, while the heap is in one piece.
        self.recogniser, trouble = startup.load_model(self._heard, self._note_event)
        self.journal = Journal("journal", board.JOURNAL_BYTES)
        startup.begin_journal(self, trouble)
        self._mounting = startup.load_mounting()
        self._lines, self._serve = startup.open_link(self, board)
        del startup, band.startup, sys.modules["band.startup"]
        self.sensor = board.sensor()
        gc.threshold(-1)
        self.clock.lap_ms()

    def step(self) -> None:
        """Do all that has become due. Call this about four times a second."""
        elapsed_ms, sensor, recogniser = self.clock.lap_ms(), self.sensor, self.recogniser
        count = sensor.read(elapsed_ms)
        self._now_s = self.clock.now_s()
        if recogniser and sensor.gap:
            recogniser.finish()
            self.journal.cut()
        if self._mounting:
            self._mounting.turn(sensor.samples, count)
        self.decisions = recogniser.feed(sensor.samples, count) if recogniser else 0
        if self.workout:
            self.workout.step(recogniser.live if recogniser else None)
        self._unstored_ms += elapsed_ms
        self._unnoted_ms += elapsed_ms
        if self._unstored_ms >= self._store_ms or (self.journal.is_urgent and self._disk_works):
            self.store(self._unnoted_ms >= _LOSS_NOTE_MS)
        if not recogniser:
            self.state = cue.NO_MODEL
        elif not sensor.working:
            self.state = cue.NO_SENSOR
        else:
            self.state = cue.RUNNING if self._disk_works else cue.DISK_FULL
        self.cue.show(self.state)

    def rest(self) -> None:
        if self._lines:
            self._serve(self._lines, _STEP_MS, self.clock.sleep_ms)
        else:
            self.clock.sleep_ms(_STEP_MS)

    def store(self, with_losses: bool = True) -> None:
        if with_losses:
            if self.sensor.lost and self.recogniser:
                self.journal.note("lost", self.clock.now_s(), samples=self.sensor.lost)
            self.sensor.lost = self._unnoted_ms = 0
        self._disk_works, self._unstored_ms = self.journal.store(), 0

    def close(self) -> None:
        self.sensor.close()
        if self.recogniser:
            self.recogniser.finish()
        self.store()
        self.cue.switch(False)
        for line in self._lines:
            line.wire.close()

    def _heard(self, label: str) -> None:
        assert self.recogniser
        self.journal.decide(self.recogniser.labels.index(label), self._now_s)

    def _note_event(self, event: band.Event) -> None:
        """Only sets are noted, as the decisions tell the other events."""
        assert self.recogniser
        if event.reps > 1:
            ago = self.recogniser.samples_seen - event.end
            self.journal.note(
                "set",
                self._now_s,
                label=event.label,
                reps=event.reps,
                samples=event.end - event.start,
                ago=ago,
                tilt=event.tilt_degrees,
            )
            self._unstored_ms = self._store_ms  # a set is stored at once
        if self.workout and event.reps:
            self.workout.finish(event)


def main(
    board: "Any", watchdog: "Any" = None, watch: "Callable[[Program], Any] | None" = None
) -> None:
    """Run until Ctrl-C. After a crash, note it, show it for ten seconds, and start again.

    `watch` is called with the program after every step.
    """
    feed = watchdog.feed if watchdog else lambda: None
    try:
        while True:
            cause = _run(board, watchdog, feed, watch)
            gc.collect()
            _note_crash(board, cause)
            signal, clock = board.cue(), board.clock()
            for _ in range(_CRASH_STEPS):
                feed()
                signal.show(cue.CRASHED)
                clock.sleep_ms(_STEP_MS)
    except KeyboardInterrupt:
        pass
    finally:
        if watchdog:
            watchdog.release()


def _run(board: "Any", watchdog: "Any", feed: "Callable[[], Any]", watch: "Any") -> str:
    """Returns the traceback of the crash that ends the program."""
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
        return "\n".join(text.getvalue().strip().split("\n")[-3:])


def _note_crash(board: "Any", cause: str) -> None:
    journal = Journal("journal", board.JOURNAL_BYTES)
    journal.note_once("crash", board.clock().now_s(), cause)
    journal.store()
