"""Answers a relay's requests: the state, the journal, the plan and the clock."""

import gc
import json
import struct

from micropython import const

from band.files import load, save
from band.protocol.crypto import derive, signed, verified

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from band.clock import Clock
    from band.recorder import Recorder
    from band.workout import Workout

# A request is one of these letters, and then its body.
_STATUS = const(b"S")
_READ = const(b"R")
_PLAN = const(b"P")
_SET_CLOCK = const(b"C")
_READ_BODY_BYTES = const(4)  # a record's number
_CLOCK_BODY_BYTES = const(6)  # Unix time, and the time zone's offset in minutes

# The file `key` holds the band's key, the first record that it covers, and a generation.
_FIRST_AT = const(32)
_GENERATION_AT = const(36)

_MOST_BATCH_BYTES = const(512)
_HEAP_FOR_EACH_BATCH_BYTE = const(64)  # a reply is copied many times on its way out
_CLOCK_TOLERANCE_S = const(2)
_EARLIEST_CLOCK_S = const(1 << 30)  # in 2004; some ports cannot hold a date before 2000


class Responder:
    """Holds the band's key, and answers the requests that a `Line` has found to be genuine.

    `read_state` gives the band's state, as in `band.cue`.
    """

    def __init__(
        self,
        recorder: "Recorder",
        clock: "Clock",
        workout: "Workout",
        read_state: "Callable[[], int]",
    ) -> None:
        self._recorder, self._clock = recorder, clock
        self._workout, self._read_state = workout, read_state
        stored = load("key")
        self.key, self._first = stored[:_FIRST_AT], stored[_FIRST_AT:_GENERATION_AT]
        self.generation = stored[_GENERATION_AT:]
        gc.collect()
        self._batch_bytes = min(gc.mem_free() // _HEAP_FOR_EACH_BATCH_BYTE, _MOST_BATCH_BYTES)

    def admit(self, generation: bytes) -> bool:
        """Whether a link key of this generation is valid. Using a newer one revokes the older."""
        if generation > self.generation:
            self.generation = generation
            save("key", self.key + self._first + generation)
        return generation == self.generation

    def answer(self, request: bytes) -> bytes:
        """Each request can safely be repeated. One that makes no sense gets an empty answer."""
        kind, body = request[:1], request[1:]
        if kind == _STATUS:
            return self._status()
        if kind == _READ and len(body) == _READ_BODY_BYTES:
            return self._batch(body)
        if kind == _PLAN:
            if plan := verified(derive(self.key, b"plan"), body):
                self._workout.adopt(plan)
            return load("plan")
        if kind == _SET_CLOCK and len(body) == _CLOCK_BODY_BYTES:
            self._set_clock(*struct.unpack(">Ih", body))
            return self._status()
        return b""

    def _status(self) -> bytes:
        facts = [self._read_state(), self._clock.now_s(), self._recorder.journal.stored]
        return json.dumps(facts + self._workout.status(), separators=(",", ":")).encode()

    def _batch(self, asked: bytes) -> bytes:
        """Records from the number `asked` on, signed so that a relay cannot alter or skip any."""
        number = int.from_bytes(max(asked, self._first), "big")
        first, end, records = self._recorder.journal.read(number, self._batch_bytes)
        return signed(derive(self.key, b"batch"), asked + struct.pack(">II", first, end) + records)

    def _set_clock(self, now_s: int, offset_minutes: int) -> None:
        was_s = self._clock.now_s()
        if abs(now_s - was_s) > _CLOCK_TOLERANCE_S and now_s >= _EARLIEST_CLOCK_S:
            self._clock.set(now_s)
            self._recorder.journal.note("clock", now_s, was=was_s)
            self._recorder.store()
        self._workout.set_offset(60 * offset_minutes)
