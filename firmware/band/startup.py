"""Builds the parts of the main program from the files on the band's flash."""

import json
import os

from micropython import const

import band
from band.files import overwrite, save

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.clock import Clock
    from band.coaching import Coaching
    from band.cue import Cue
    from band.hints import Wire
    from band.journal import Journal
    from band.power import Power
    from band.protocol.lines import Link
    from band.recorder import Recorder
    from band.sensing.mounting import Mounting
    from band.workout import Workout

_CLOCK_STEPS = const("clock.steps")
_MOUNTING = const("mounting")
_PAUSED = const("paused")
_UNTRAINED = const("untrained")  # a file that says that no trained model was flashed


def load_model() -> "tuple[band.Recogniser | None, str]":
    """The recogniser, or why there is none. There is no trouble if none was meant to be."""
    names = os.listdir()
    if _UNTRAINED in names and "model.armlet" not in names:
        return None, ""
    try:
        return band.load("model.armlet"), ""
    except OSError:
        return None, "model.armlet is missing or cannot be read; flash it again"
    except MemoryError:
        return None, "model.armlet does not fit the heap; flash a smaller one"
    except band.ModelError as error:
        return None, str(error)


def begin_journal(
    journal: "Journal", clock: "Clock", recogniser: "band.Recogniser | None", trouble: str
) -> None:
    """Tell the journal about the model, or about the `trouble` that kept it from loading."""
    _note_clock_steps(journal)
    _note_pause(journal, clock)
    if recogniser:
        events, hop = recogniser.events, recogniser.hop_samples
        kinds, counts = list(events.kinds), bool(events.counter)
        journal.describe(events.labels, hop, kinds=kinds, lag=events.lag, counts=counts)
    elif trouble:
        journal.note_once("no model", clock.now_s(), trouble)


def load_mounting() -> "Mounting | None":
    """The mounting that `--calibrate` found, if it differs from the board's own."""
    if _MOUNTING in os.listdir():
        from band.sensing.mounting import Mounting

        with open(_MOUNTING) as file:
            return Mounting(file.read())
    return None


def is_enrolled() -> bool:
    return "key" in os.listdir()


def load_workout(recorder: "Recorder", clock: "Clock", cue: "Cue") -> "Workout":
    from band.workout import Workout  # only an enrolled band spends heap on it

    return Workout(recorder, clock, cue, overwrite if _is_on_littlefs() else save)


def _is_on_littlefs() -> bool:
    """Whether the current folder is. A MicroPython that cannot list its mounts gives a no."""
    try:
        import vfs

        kinds = {place: type(mounted).__name__ for mounted, place in vfs.mount()}
    except (ImportError, TypeError):
        return False
    return kinds.get("/" + os.getcwd().split("/")[1], kinds.get("/")) == "VfsLfs2"


def load_coaching(
    board: "Any", recorder: "Recorder", cue: "Cue", workout: "Workout | None"
) -> "Coaching | None":
    """Nothing, if no reference can reach the band, or its firmware has no coach."""
    try:
        if workout or "taught.armlet" in os.listdir():
            # By name, so that an export can leave it out.
            module = __import__("band.coaching", None, None, ("",))
            coaching: Coaching = module.Coaching(board, recorder, cue, workout)
            return coaching
    except ImportError:
        recorder.journal.declare(coach="missing")
    return None


def start_radio(board: "Any") -> "tuple[Wire | None, str]":
    """The radio of a band that is enrolled, or why it will not start."""
    try:
        return board.radio() if is_enrolled() and hasattr(board, "radio") else None, ""
    except (ImportError, OSError) as error:
        return None, repr(error)


def open_link(
    radio: "Wire | None",
    recorder: "Recorder",
    clock: "Clock",
    workout: "Workout",
    coaching: "Coaching | None",
    power: "Power | None",
    read_state: "Callable[[], int]",
) -> "Link":
    """A link over the serial port, and over the radio if the board has one that works."""
    from band.protocol.lines import Line, Link, Serial
    from band.protocol.requests import Responder

    responder = Responder(recorder, clock, workout, coaching, read_state)
    responder.power = power
    lines = [Line(Serial(), responder)]
    if radio:
        lines.append(Line(radio, responder))
    return Link(lines, clock.sleep_ms)


def _note_clock_steps(journal: "Journal") -> None:
    """Note each time that the host has set the clock. It leaves the old time and the new."""
    try:
        with open(_CLOCK_STEPS) as file:
            for line in file:
                was, now = json.loads(line)
                journal.note("clock", now, was=was)
    except OSError:
        return
    except ValueError:
        pass  # a line that a power cut left unfinished
    if journal.store():
        os.remove(_CLOCK_STEPS)


def _note_pause(journal: "Journal", clock: "Clock") -> None:
    """Note how long the band was left at the REPL. boot.py leaves that when it ends the wait."""
    try:
        with open(_PAUSED) as file:
            seconds = file.read()
        if seconds.isdigit():
            journal.note("paused", clock.now_s(), seconds=int(seconds))
        if journal.store():
            os.remove(_PAUSED)
    except OSError:
        pass
