"""Carries frames over the serial port and the radio, in the time that the program would sleep."""

import gc
import select
import sys
import time
from binascii import a2b_base64, b2a_base64

from micropython import const

from band.protocol.crypto import Session, generation_of, is_hello

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.hints import Wire
    from band.protocol.requests import Responder

_SLICE_MS = const(25)
_LONGEST_SERVICE_MS = const(250)  # so that a request's write to flash fits in the sensor's queue
_LONGEST_FRAME = const(1024)
_MOST_READ_BYTES = const(256)
_PATIENCE_MS = const(30_000)  # a connection with no genuine request for this long is ended


class Serial:
    """The console. Frames are printable, so Ctrl-C still gives the REPL."""

    def __init__(self) -> None:
        self._poll = select.poll()
        self._byte = bytearray(1)
        self._poll.register(sys.stdin, select.POLLIN)

    def read(self) -> bytes | bytearray:
        if not self._has_read_byte():
            return b""
        content = bytearray(self._byte)
        while len(content) < _MOST_READ_BYTES and self._has_read_byte():
            content += self._byte
        return content

    def _has_read_byte(self) -> bool:
        for _ in self._poll.ipoll(0):  # unlike `poll`, it allocates nothing
            return bool(sys.stdin.buffer.readinto(self._byte))  # type: ignore[union-attr]
        return False

    def write(self, content: bytes) -> int:
        sys.stdout.buffer.write(content)
        return len(content)

    def hang_up(self) -> None:
        """A cable has no connection to end."""

    close = hang_up


class Line:
    """One wire's frames and session. A request is taken once the last answer has gone out.

    Anyone can say hello, so the session that it offers takes over only at a genuine request.
    """

    def __init__(self, wire: "Wire", responder: "Responder") -> None:
        self.wire, self._responder = wire, responder
        self._forget()

    def _forget(self) -> None:
        self._session: Session | None = None
        self._offered: Session | None = None
        self._heard = self._unsent = self._hello = b""
        self._is_idle = True
        self._trusted_ms = time.ticks_ms()

    def serve(self) -> bool:
        """Do a little without waiting, and say whether someone is there."""
        try:
            arrived = self.wire.read()
            if arrived is None:  # nobody is connected
                if not self._is_idle:
                    self._forget()
                return False
            return self._serve(arrived)
        except MemoryError:  # sampling must go on, and a relay repeats what gets no answer
            self._heard = self._unsent = b""
            return True

    def _serve(self, arrived: bytes | bytearray) -> bool:
        if self._is_idle:
            self._is_idle, self._trusted_ms = False, time.ticks_ms()
        elif time.ticks_diff(time.ticks_ms(), self._trusted_ms) > _PATIENCE_MS:
            self.wire.hang_up()
            self._forget()
            self._is_idle = not arrived
        if arrived:
            self._heard = (self._heard + arrived)[-_LONGEST_FRAME:]
        elif not (self._heard or self._session or self._offered):
            return False
        if not self._unsent and b"\n" in self._heard:
            gc.collect()  # so that the little which a request keeps does not split the free heap
            if reply := self._answer():
                self._unsent = b"~" + b2a_base64(reply)
        if self._unsent:
            self._unsent = self._unsent[self.wire.write(self._unsent) :]
        return bool(self._session or self._offered or arrived)

    def _answer(self) -> bytes:
        """The reply to the next frame; nothing, if the frame is not genuine.

        `frame` is let go as it is decoded and opened, so that only one copy is in memory.
        """
        frame, self._heard = self._heard.split(b"\n", 1)
        try:
            frame = a2b_base64(frame[frame.rfind(b"~") + 1 :])
        except ValueError:
            return b""
        responder = self._responder
        if is_hello(frame) and generation_of(frame) >= responder.generation:
            # A relay repeats its hello while it waits, and may take any of the greetings.
            if not self._offered or frame != self._hello:
                self._offered, self._hello = Session(responder.key, frame), frame
            return self._offered.greeting
        for session in (self._offered, self._session):
            if session and (request := session.open(frame)):
                del frame
                return self._obey(session, request)
        return b""

    def _obey(self, session: Session, request: bytes) -> bytes:
        if not self._responder.admit(session.generation):
            return b""
        if session is self._offered:
            self._session, self._offered = session, None
        self._trusted_ms = time.ticks_ms()
        return session.seal(self._responder.answer(request))


class Link:
    """All the lines on which a relay can reach the band. `radio` is the wire to switch off.

    `is_busy` says whether someone was there at the last look. After a look that finds nobody,
    `idle_skips` calls of `serve` do not look.
    """

    def __init__(self, lines: list[Line], sleep_ms: "Callable[[int], object]") -> None:
        self._lines, self._sleep_ms = lines, sleep_ms
        self.is_busy = False
        self.idle_skips = self._skips = 0
        self.radio: Any = lines[-1].wire if hasattr(lines[-1].wire, "switch") else None

    def serve(self, duration_ms: int) -> int:
        """Serve in short naps while someone is there. Return what is left of `duration_ms`."""
        if self._skips:
            self._skips -= 1
            return duration_ms
        start = time.ticks_ms()
        if not self._serve_lines():
            self._skips = self.idle_skips
            return duration_ms
        return self._attend(start, min(duration_ms, _LONGEST_SERVICE_MS))

    def _serve_lines(self) -> bool:
        is_busy = False
        for line in self._lines:
            is_busy = line.serve() or is_busy
        self.is_busy = is_busy
        return is_busy

    def _attend(self, start: int, duration_ms: int) -> int:
        while True:
            left_ms: int = duration_ms - time.ticks_diff(time.ticks_ms(), start)
            if not self.is_busy or left_ms <= _SLICE_MS:
                return max(left_ms, 0)
            self._sleep_ms(_SLICE_MS)
            self._serve_lines()

    def close(self) -> None:
        for line in self._lines:
            line.wire.close()
