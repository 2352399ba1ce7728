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
_LONGEST_FRAME = const(1024)
_MOST_READ_BYTES = const(256)
_PATIENCE_MS = const(30_000)  # a connection with no genuine request for this long is ended


class Serial:
    """The console. Frames are printable, so Ctrl-C still gives the REPL."""

    def __init__(self) -> None:
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)

    def read(self) -> bytearray:
        content = bytearray()
        while len(content) < _MOST_READ_BYTES and self._poll.poll(0):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                break
            content += byte
        return content

    def write(self, content: bytes) -> int:
        sys.stdout.buffer.write(content)
        return len(content)

    def hang_up(self) -> None:
        """A cable has no connection to end."""

    close = hang_up


class Line:
    """One wire's frames and session. A request is taken once the last answer has gone out."""

    def __init__(self, wire: "Wire", responder: "Responder") -> None:
        self.wire, self._responder = wire, responder
        self._forget()

    def _forget(self) -> None:
        self._session: Session | None = None
        self._heard = self._unsent = b""
        self._trusted_ms = time.ticks_ms()

    def serve(self) -> bool:
        """Do a little without waiting, and say whether someone is there."""
        try:
            return self._serve()
        except MemoryError:  # sampling must go on, and a relay repeats what gets no answer
            self._heard = self._unsent = b""
            return True

    def _serve(self) -> bool:
        arrived = self.wire.read()
        if arrived is None or time.ticks_diff(time.ticks_ms(), self._trusted_ms) > _PATIENCE_MS:
            self.wire.hang_up()
            self._forget()
        if arrived:
            self._heard = (self._heard + arrived)[-_LONGEST_FRAME:]
        if not self._unsent and b"\n" in self._heard:
            gc.collect()  # so that the little which a request keeps does not split the free heap
            if reply := self._answer():
                self._unsent = b"~" + b2a_base64(reply)
        if self._unsent:
            self._unsent = self._unsent[self.wire.write(self._unsent) :]
        return bool(self._session or arrived)

    def _answer(self) -> bytes:
        """The reply to the next frame; nothing, if the frame is not genuine.

        `frame` is overwritten as it is decoded and opened, so that only one copy is in memory.
        """
        frame, self._heard = self._heard.split(b"\n", 1)
        try:
            frame = a2b_base64(frame[frame.rfind(b"~") + 1 :])
        except ValueError:
            return b""
        responder, session = self._responder, self._session
        if is_hello(frame) and generation_of(frame) >= responder.generation:
            self._session = Session(responder.key, frame)
            return self._session.greeting
        if session and (frame := session.open(frame)) and responder.admit(session.generation):
            self._trusted_ms = time.ticks_ms()
            return session.seal(responder.answer(frame))
        return b""


class Link:
    """All the lines on which a relay can reach the band. `radio` is the wire to switch off."""

    def __init__(self, lines: list[Line], sleep_ms: "Callable[[int], object]") -> None:
        self._lines, self._sleep_ms = lines, sleep_ms
        self.radio: Any = lines[-1].wire if hasattr(lines[-1].wire, "switch") else None

    def serve(self, duration_ms: int) -> int:
        """Serve in short naps while someone is there. Return what is left of `duration_ms`."""
        start = time.ticks_ms()
        while True:
            busy = False
            for line in self._lines:
                busy = line.serve() or busy
            left_ms: int = duration_ms - time.ticks_diff(time.ticks_ms(), start)
            if not busy or left_ms <= _SLICE_MS:
                return max(left_ms, 0)
            self._sleep_ms(_SLICE_MS)

    def close(self) -> None:
        for line in self._lines:
            line.wire.close()
