"""Takes in references, from the flashed file and from plans, and loads the coach to run them.

This is all that a band without references spends heap on. A board with no room for the coach
does not have this module either.
"""

import gc
import json
import os
import struct
import sys

from micropython import const

from band.files import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band.cue import Cue
    from band.guiding.guide import Guide
    from band.recorder import Recorder
    from band.remote.control import Control
    from band.workout import Workout

_TAUGHT_FILE = const("taught.armlet")
_SPARE_HEAP_BYTES = const(8 * 1024)  # for the link and the journal to work in
_CONTROL_HEAP_BYTES = const(12 * 1024)  # for `band.remote`, and for the link to work in after it
_LOADING_COLLECTIONS = const(16)  # for each heapful that is allocated
# A piece of a plan starts with the plan's version, length and hash, and then its own place.
_PLAN_ID_BYTES = const(14)
_PIECE_HEADER = const(">IH8sH")
_PIECE_HEADER_BYTES = const(16)


class Coaching:
    """`guide` is None while there is no reference. `trouble` says why some could not be loaded.

    `control` is None unless a relay is leading a session, watching one, or recording a lesson.
    """

    def __init__(
        self, board: "Any", recorder: "Recorder", cue: "Cue", workout: "Workout | None"
    ) -> None:
        self._board, self._recorder, self._cue, self._workout = board, recorder, cue, workout
        self.guide: Guide | None = None
        self.control: Control | None = None
        self.trouble = ""
        # The plan that is arriving, as much as has come of it, and whether it has been refused.
        self._plan_id = self._arrived = b""
        self._is_refused = False

    def begin(self) -> None:
        """Load the references that are on flash."""
        self._learn(load("plan") if self._workout else b"")

    def adopt(self, plan: bytes) -> None:
        """Take a plan whose signature has been checked, if it is newer and the band can run it."""
        assert self._workout
        text, *taught = plan.split(b"\n")
        if json.loads(text)[0] <= self._workout.version:
            return
        if not self._learn(plan) and taught:
            self._is_refused = True
            self.begin()
            self._recorder.journal.declare(coach="failed")
            self._recorder.note("time")  # so that the clinic hears of it now
            self._recorder.store()
        elif not self._workout.adopt(plan):
            self.begin()

    def add_piece(self, piece: bytes) -> None:
        """Take a piece whose signature has been checked, if it is the next of its plan.

        Pieces wait in memory, so the old plan stays whole until the last has come. The journal
        says how much has come, from which the clinic knows which piece to offer next.
        """
        assert self._workout
        version, length, _, place = struct.unpack_from(_PIECE_HEADER, piece)
        plan_id = piece[:_PLAN_ID_BYTES]
        if version <= self._workout.version or plan_id[:4] < self._plan_id[:4]:
            return
        is_new = plan_id != self._plan_id
        if is_new:
            self._plan_id, self._arrived, self._is_refused = plan_id, b"", False
        if place == len(self._arrived) and not self._is_refused:
            self._arrived += piece[_PIECE_HEADER_BYTES:]
        elif not is_new:
            return
        if len(self._arrived) == length:
            plan, self._arrived = self._arrived, b""
            self.adopt(plan)
        if version > self._workout.version:
            self._recorder.note("piece", plan=version, bytes=len(self._arrived))
            self._recorder.store()

    def take_control(self) -> "Control | None":
        """Nothing, if the heap has no room for it."""
        assert self._workout
        if not self.control and gc.mem_free() >= _CONTROL_HEAP_BYTES:
            try:
                from band.remote.control import Control

                self.control = Control(self._workout)
                self.control.follow(self.guide)
            except MemoryError:
                self._drop_control()
        return self.control

    def screen(self, sensor: "Any", count: int, elapsed_ms: int) -> int:
        """Show the new samples to `control`, and return how many of them may be counted in."""
        if self.control and self.control.is_forsaken:
            self._drop_control()
        return self.control.screen(sensor, count, elapsed_ms) if self.control else count

    def _drop_control(self) -> None:
        if self.control:
            self.control.follow(None)
        self.control = None
        _unload("band.remote")

    def close(self) -> None:
        """End the set in progress, and let go of the coach."""
        if self.guide:
            self.guide.logbook.finish()
        self.guide = self._recorder.logbook = None
        if self.control:
            self.control.follow(None)
        if self._workout:
            self._workout.is_coached = False

    def _learn(self, plan: bytes) -> bool:
        """Coach the flashed references and the plan's. Return False if the plan's will not load."""
        self.close()
        self.trouble, taught, works = "", plan.split(b"\n")[1:], True
        flashed: list[str] = []
        if taught or _TAUGHT_FILE in os.listdir():
            gc.collect()
            gc.threshold(gc.mem_free() // _LOADING_COLLECTIONS)
            try:
                flashed = self._load(json.loads(taught[0]) if taught else [])
            except MemoryError:
                self.trouble, works = "the taught exercises do not fit the heap", False
            except (ValueError, ImportError) as error:
                self.trouble, works = f"the plan is unusable, as {error}", False
            gc.threshold(-1)
        if not works and sys.platform != "esp32":  # there, each new import would leak native code
            _unload("band.coach")
            _unload("band.guiding")
        recorder = self._recorder
        recorder.journal.declare(coach="ready" if works else "failed", taught=flashed)
        if self.trouble:
            recorder.note_once("no coach", self.trouble)
        return works

    def _load(self, entries: "list[Any]") -> list[str]:
        """Make the guide, and return the labels of the flashed references.

        Each of the plan's `entries` is a label, a reference, and a range and a hold to reach.
        """
        from band.coach.loading import parse_references, read_references
        from band.guiding.guide import Guide

        references, flashed = parse_references([entry[:2] for entry in entries]), []
        goals = {label: (percent, hold) for label, _, percent, hold in entries}
        try:
            flashed = read_references(_TAUGHT_FILE)
        except OSError:
            pass
        except ValueError as error:
            self.trouble = str(error)
        references += [one for one in flashed if one.label not in goals]
        del parse_references, read_references
        _unload("band.coach.loading")
        if references:
            pin = self._board.button() if hasattr(self._board, "button") else None
            guide = Guide(references, goals, self._recorder, self._cue, self._workout, pin)
            entries.clear()
            gc.collect()
            if gc.mem_free() < _SPARE_HEAP_BYTES:
                raise MemoryError
            self.guide, self._recorder.logbook = guide, guide.logbook
            if self.control:
                self.control.follow(guide)
        return [one.label for one in flashed]


def _unload(name: str) -> None:
    """Free a module, or a package and all that is in it."""
    for loaded in list(sys.modules):
        if (loaded + ".").startswith(name + "."):
            del sys.modules[loaded]
    package, module = name.rsplit(".", 1)
    if hasattr(sys.modules[package], module):
        delattr(sys.modules[package], module)
    gc.collect()
