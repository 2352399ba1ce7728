"""Carries frames over the serial port and the radio, in the time that the program would sleep."""

import gc
import select
import sys
import time
from binascii import a2b_base64, b2a_base64

from micropython import const

from band.sealing import Session, is_hello

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from band.desk import Desk
    from band.hints import Wire

_SLICE_MS = const(25)
_LONGEST_FRAME = const(1024)
_PATIENCE_MS = const(30_000)  # then a stranger, or a phone that has gone, loses the connection


class Serial:
    """The console. Frames are printable, so Ctrl-C still gives the REPL."""

    def __init__(self) -> None:
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)

    def read(self) -> bytearray:
        content = bytearray()
        while len(content) < 256 and self._poll.poll(0) and (byte := sys.stdin.buffer.read(1)):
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

    def __init__(self, wire: "Wire", desk: "Desk") -> None:
        self.wire, self._desk = wire, desk
        self._forget()

    def _forget(self) -> None:
        self._session: Session | None = None
        self._heard = self._unsent = b""
        self._trusted = time.ticks_ms()

    def serve(self) -> bool:
        """Do a little without waiting, and say whether someone is there."""
        try:
            return self._serve()
        except MemoryError:  # sampling must go on, and a relay repeats what gets no answer
            self._heard = self._unsent = b""
            return True

    def _serve(self) -> bool:
        arrived = self.wire.read()
        if arrived is None or time.ticks_diff(time.ticks_ms(), self._trusted) > _PATIENCE_MS:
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
        """What is not genuine gets no answer. Each form of the frame frees the one before it."""
        frame, self._heard = self._heard.split(b"\n", 1)
        try:
            frame = a2b_base64(frame[frame.rfind(b"~") + 1 :])
        except ValueError:
            return b""
        desk, session = self._desk, self._session
        if is_hello(frame) and frame[1:5] >= desk.generation:
            self._session = Session(desk.key, frame)
            return self._session.greeting
        if session and (frame := session.open(frame)) and desk.admit(session.generation):
            self._trusted = time.ticks_ms()
            frame = desk.answer(frame)
            return session.seal(frame)
        return b""


def serve(lines: list[Line], duration_ms: int, sleep_ms: "Callable[[int], object]") -> None:
    """Pass `duration_ms`: in short naps while someone is there, or else in one sleep."""
    start = time.ticks_ms()
    while True:
        busy = False
        for line in lines:
            busy = line.serve() or busy
        left_ms = duration_ms - time.ticks_diff(time.ticks_ms(), start)
        if not busy or left_ms <= _SLICE_MS:
            break
        sleep_ms(_SLICE_MS)
    sleep_ms(max(left_ms, 0))
