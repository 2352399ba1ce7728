"""Runs the whole enrolled firmware through days that the host has laid out, as fast as it can.

This module is also the board: its sensor plays a file, and its clock is wherever the host says.
"""

import json
import struct
from binascii import a2b_base64, b2a_base64

from micropython import const

from band.cue import Cue
from band.probes.flash import move_to_flash
from band.program import Program
from band.protocol.requests import Responder

JOURNAL_BYTES = const(1 << 20)
STORE_S = const(55)
_STEP_MS = const(250)
_STEP_SAMPLES = const(8)


class _Wrist:
    """The board's sensor and its clock."""

    working, gap, lost = True, False, 0

    def __init__(self) -> None:
        self.samples = bytearray(3 * _STEP_SAMPLES)
        self._time_s = self._steps = 0

    def read(self, elapsed_ms: int) -> int:
        self._steps += 1
        return _STEP_SAMPLES

    def now_s(self) -> int:
        return self._time_s + self._steps * _STEP_MS // 1000

    def set(self, now_s: int) -> None:
        self._time_s, self._steps = now_s, 0

    def lap_ms(self) -> int:
        return _STEP_MS

    def sleep_ms(self, duration_ms: int) -> None:
        """Time passes only as samples are read."""

    def close(self) -> None:
        """`live` holds the file."""


_wrist = _Wrist()


def sensor() -> _Wrist:
    return _wrist


clock = sensor


class _Dark(Cue):
    def show(self, state: int) -> None:
        """A real cue's heartbeat takes real time."""


def cue() -> Cue:
    return _Dark(lambda on: None)


def live(board: object) -> None:
    """Each line of `days` is one day: when it starts, and its parts. The band is off in between.

    A part is a request of the link in base64, or how many steps of `signal.in` to play.
    At the end, each batch of the journal is printed in base64.
    """
    with open("days") as days, open("signal.in", "rb") as signal:
        move_to_flash("key", "untrained")
        for line in days:
            start_s, parts = json.loads(line)
            _wrist.set(start_s)
            program = Program(board)
            assert program.workout
            responder = Responder(
                program.recorder, program.clock, program.workout, program.coaching, lambda: 0
            )
            for part in parts:
                if isinstance(part, str):
                    responder.answer(a2b_base64(part))
                    continue
                for _ in range(part):
                    signal.readinto(_wrist.samples)
                    program.step()
            program.close()
    wanted = 0
    while wanted < program.journal.stored:
        batch = responder.answer(b"R" + struct.pack(">I", wanted))
        wanted = struct.unpack_from(">III", batch)[2]
        print(json.dumps(b2a_base64(batch).decode().strip()))
