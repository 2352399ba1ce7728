"""The band's main program: sample, recognise, keep the journal, show the state, sleep."""

import gc
import io
import json
import os
import sys

from micropython import const

import band
from band import cue
from band.journal import Journal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.link import Line
    from band.workout import Workout

_STEP_MS = const(250)
_LOSS_NOTE_MS = const(600_000)  # so that a bad sensor cannot crowd out the journal
_CRASH_STEPS = const(40)
_CLOCK_STEPS = const("clock.steps")
_MOUNTING = const("mounting")


class Program:
    def __init__(self, board: "Any") -> None:
        gc.collect()
        gc.threshold(gc.mem_free() // 48)  # or what is loaded would lie strewn among its garbage
        self.clock, self.cue = board.clock(), board.cue()
        self._store_ms = 1000 * board.STORE_S
        self._unstored_ms = self._unnoted_ms = self._now_s = 0
        self._disk_works = True
        self.recogniser: band.Recogniser | None = None
        self.state, self.decisions = cue.RUNNING, 0  # as of the last step
        trouble = self._load_model()  # first, while the heap is in one piece
        self.journal = Journal("journal", board.JOURNAL_BYTES)
        self._note_clock_steps()
        if self.recogniser:
            events = self.recogniser.events
            hop = self.recogniser.hop_samples
            kinds, counts = list(events.kinds), bool(events.counter)
            self.journal.describe(events.labels, hop, kinds=kinds, lag=events.lag, counts=counts)
        else:
            self.journal.note_once("no model", self.clock.now_s(), trouble)
        self._mounting = _load_mounting()
        self.workout: Workout | None = None
        self._lines: list[Line] = []
        if "key" in os.listdir():
            self._open_link(board)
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

    def _open_link(self, board: "Any") -> None:
        """Only a band that has been enrolled has a plan, and lets anyone talk to it."""
        from band.desk import Desk
        from band.link import Line, Serial, serve
        from band.workout import Workout

        self.workout, self._serve = Workout(self), serve
        desk = Desk(self, self.workout)
        self._lines.append(Line(Serial(), desk))
        if hasattr(board, "radio"):
            try:
                self._lines.append(Line(board.radio(), desk))
            except (ImportError, OSError) as error:
                self.journal.note_once("no radio", self.clock.now_s(), repr(error))

    def _load_model(self) -> str:
        try:
            self.recogniser = band.load("model.armlet", self._heard, self._note_event)
        except OSError:
            return "model.armlet is missing or cannot be read; flash it again"
        except MemoryError:
            return "model.armlet does not fit the heap; flash a smaller one"
        except band.ModelError as error:
            return str(error)
        return ""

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

    def _note_clock_steps(self) -> None:
        """The host leaves a line here when it sets the clock: what it read, and what it set."""
        try:
            with open(_CLOCK_STEPS) as file:
                for line in file:
                    was, now = json.loads(line)
                    self.journal.note("clock", now, was=was)
        except OSError:
            return
        except ValueError:
            pass  # a line that a power cut left unfinished
        if self.journal.store():
            os.remove(_CLOCK_STEPS)


def _load_mounting() -> "Any":
    """What `--calibrate` found, if it was not the board's own way."""
    if _MOUNTING in os.listdir():
        from band.mounting import Mounting

        with open(_MOUNTING) as file:
            return Mounting(file.read())
    return None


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
