"""Answers a relay's requests: the state, the journal, the plan, the clock and the coach."""

import gc
import json
import struct

from micropython import const

from band.files import load, save
from band.protocol.crypto import derive, signed, verified
from band.workout import first_line

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from band.clock import Clock
    from band.coaching import Coaching
    from band.power import Power
    from band.recorder import Recorder
    from band.workout import Workout

# A request is one of these letters, and then its body.
_STATUS = const(b"S")
_READ = const(b"R")
_PLAN = const(b"P")
_SET_CLOCK = const(b"C")
_GUIDE = const(b"G")
_LIVE = const(b"L")
_SAMPLES = const(b"T")
_BATTERY = const(b"B")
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

    power: "Power | None" = None

    def __init__(
        self,
        recorder: "Recorder",
        clock: "Clock",
        workout: "Workout",
        coaching: "Coaching | None",
        read_state: "Callable[[], int]",
    ) -> None:
        self._recorder, self._clock = recorder, clock
        self._workout, self._coaching, self._read_state = workout, coaching, read_state
        stored = load("key")
        self.key, self._first = stored[:_FIRST_AT], stored[_FIRST_AT:_GENERATION_AT]
        self.generation = self._saved_generation = stored[_GENERATION_AT:]
        self._is_introduced = False

    def admit(self, generation: bytes) -> bool:
        """Whether a link key of this generation is valid. Using a newer one revokes the older.

        The newer is valid only once that is on flash, so no restart can bring an older one back.
        """
        if generation < self.generation:
            return False
        self.generation = generation
        if generation != self._saved_generation:
            if not self._recorder.write(save, "key", self.key + self._first + generation):
                self._recorder.note_once("not saved", "key")
                self._recorder.store()  # on a full disk this makes room for the relay's next try
                return False
            self._saved_generation = generation
        return True

    def answer(self, request: bytes) -> bytes:
        """Each request can safely be repeated. One that makes no sense gets an empty answer."""
        kind, body = request[:1], request[1:]
        if kind == _STATUS:
            return self._status()
        if kind == _READ and len(body) == _READ_BODY_BYTES:
            return self._batch(body)
        if kind == _PLAN:
            return self._take_plan(body)
        if kind == _GUIDE and self._coaching and self._coaching.guide:
            self._coaching.guide.direct(body)
            return self._status()
        if kind in (_LIVE, _SAMPLES) and self._coaching:
            if not (control := self._coaching.take_control()):
                return b""
            return control.live(body) if kind == _LIVE else control.samples(body)
        if kind == _BATTERY and (power := self.power):
            return json.dumps([power.percent, power.is_low, not power.is_on_battery]).encode()
        if kind == _SET_CLOCK and len(body) == _CLOCK_BODY_BYTES:
            self._set_clock(*struct.unpack(">Ih", body))
            return self._status()
        return b""

    def _take_plan(self, message: bytes) -> bytes:
        """A plan with references comes in pieces, under a key that only a band with a coach has."""
        coaching = self._coaching
        if plan := verified(derive(self.key, b"plan"), message):
            (coaching or self._workout).adopt(plan)
        elif coaching and (piece := verified(derive(self.key, b"piece"), message)):
            coaching.add_piece(piece)
        return first_line(load("plan"))

    def _status(self) -> bytes:
        recorder = self._recorder
        if not self._is_introduced:  # any note brings a head, which says what the band can do
            self._is_introduced = True
            recorder.note("time")
            recorder.store()
        facts = [self._read_state(), self._clock.now_s(), recorder.journal.stored]
        facts += self._workout.status()
        if self._coaching and self._coaching.guide:
            self._coaching.guide.add_status(facts)
        return json.dumps(facts, separators=(",", ":")).encode()

    def _batch(self, asked: bytes) -> bytes:
        """Records from the number `asked` on, signed so that a relay cannot alter or skip any."""
        number = int.from_bytes(max(asked, self._first), "big")
        most_bytes = min(gc.mem_free() // _HEAP_FOR_EACH_BATCH_BYTE + 1, _MOST_BATCH_BYTES)
        first, end, records = self._recorder.journal.read(number, most_bytes)
        return signed(derive(self.key, b"batch"), asked + struct.pack(">II", first, end) + records)

    def _set_clock(self, now_s: int, offset_minutes: int) -> None:
        was_s = self._clock.now_s()
        if abs(now_s - was_s) > _CLOCK_TOLERANCE_S and now_s >= _EARLIEST_CLOCK_S:
            self._clock.set(now_s)
            self._recorder.journal.note("clock", now_s, was=was_s)
            self._recorder.store()
        self._workout.set_offset(60 * offset_minutes, self._clock.now_s() - was_s)
