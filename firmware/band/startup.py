"""What the program does only as it starts. It then lets go of this module, to spare the heap."""

import json
import os

from micropython import const

import band

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.journal import Journal
    from band.program import Program

_CLOCK_STEPS = const("clock.steps")
_MOUNTING = const("mounting")


def load_model(
    on_label: "Callable[[str], object]", on_event: "Callable[[band.Event], object]"
) -> "tuple[band.Recogniser | None, str]":
    """The recogniser, or why there is none."""
    try:
        return band.load("model.armlet", on_label, on_event), ""
    except OSError:
        return None, "model.armlet is missing or cannot be read; flash it again"
    except MemoryError:
        return None, "model.armlet does not fit the heap; flash a smaller one"
    except band.ModelError as error:
        return None, str(error)


def begin_journal(program: "Program", trouble: str) -> None:
    journal, recogniser = program.journal, program.recogniser
    _note_clock_steps(journal)
    if recogniser:
        events, hop = recogniser.events, recogniser.hop_samples
        kinds, counts = list(events.kinds), bool(events.counter)
        journal.describe(events.labels, hop, kinds=kinds, lag=events.lag, counts=counts)
    else:
        journal.note_once("no model", program.clock.now_s(), trouble)


def load_mounting() -> "Any":
    """What `--calibrate` found, if it was not the board's own way."""
    if _MOUNTING in os.listdir():
        from band.mounting import Mounting

        with open(_MOUNTING) as file:
            return Mounting(file.read())
    return None


def open_link(program: "Program", board: "Any") -> "tuple[Any, Any]":
    """The lines and what serves them. Only an enrolled band has a plan, and lets anyone talk."""
    if "key" not in os.listdir():
        return (), None
    from band.desk import Desk
    from band.link import Line, Serial, serve
    from band.workout import Workout

    program.workout = Workout(program)
    desk = Desk(program, program.workout)
    lines = [Line(Serial(), desk)]
    if hasattr(board, "radio"):
        try:
            lines.append(Line(board.radio(), desk))
        except (ImportError, OSError) as error:
            program.journal.note_once("no radio", program.clock.now_s(), repr(error))
    return lines, serve


def _note_clock_steps(journal: "Journal") -> None:
    """The host leaves a line here when it sets the clock: what it read, and what it set."""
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
