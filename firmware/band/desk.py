"""Answers a relay's requests: the state, the journal, the plan and the clock."""

import gc
import json
import struct

from micropython import const

from band.files import load, save
from band.sealing import derive, signed, verified

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.program import Program
    from band.workout import Workout

_MOST_BATCH_BYTES = const(512)
_CLOCK_TOLERANCE_S = const(2)


class Desk:
    """The file `key` holds the band's key, the first record that it covers, and a generation."""

    def __init__(self, program: "Program", workout: "Workout") -> None:
        self._program, self._workout = program, workout
        stored = load("key")
        self.key, self._first, self.generation = stored[:32], stored[32:36], stored[36:]
        gc.collect()
        self._batch_bytes = min(gc.mem_free() // 64, _MOST_BATCH_BYTES)  # a reply is copied often

    def admit(self, generation: bytes) -> bool:
        """A link that has proved itself shuts out those that the clinic made before it."""
        if generation > self.generation:
            self.generation = generation
            save("key", self.key + self._first + generation)
        return generation == self.generation

    def answer(self, request: bytes) -> bytes:
        """Each request can safely be repeated. One that makes no sense gets an empty answer."""
        kind, body = request[:1], request[1:]
        if kind == b"R" and len(body) == 4:
            return self._batch(body)
        if kind == b"P":
            if plan := verified(derive(self.key, b"plan"), body):
                self._workout.adopt(plan)
            return load("plan")
        if kind == b"C" and len(body) == 6:
            self._set_clock(*struct.unpack(">Ih", body))
        elif kind != b"S":
            return b""
        program = self._program
        facts = [program.state, program.clock.now_s(), program.journal.stored]
        return json.dumps(facts + self._workout.status(), separators=(",", ":")).encode()

    def _batch(self, asked: bytes) -> bytes:
        """It is signed for the clinic, so a relay can neither alter records nor pass over any."""
        number = int.from_bytes(max(asked, self._first), "big")
        first, end, records = self._program.journal.read(number, self._batch_bytes)
        return signed(derive(self.key, b"batch"), asked + struct.pack(">II", first, end) + records)

    def _set_clock(self, now_s: int, offset_minutes: int) -> None:
        program = self._program
        was = program.clock.now_s()
        if abs(now_s - was) > _CLOCK_TOLERANCE_S and now_s >> 30:  # some ports start in 2000
            program.clock.set(now_s)
            program.journal.note("clock", now_s, was=was)
            program.store(False)
        self._workout.set_offset(60 * offset_minutes)
