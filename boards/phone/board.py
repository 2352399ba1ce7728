"""The phone's wiring, on MicroPython's WebAssembly port. docs/phone.md describes it.

A page must never block, so there is no main loop here. The page calls `Runner` instead, with
samples for the sensor and lines for the radio, and keeps the files in the browser's storage.
"""

import os
import sys
import time

import ubinascii
from micropython import const

from band.cue import Cue
from band.files import load, save
from band.program import Program

JOURNAL_BYTES = 1024 * 1024
STORE_S = 5

_SKEW_FILE = const("clock.skew")


class Motion:
    """Samples that the page has made of `devicemotion`, with the attributes of a `Sensor`."""

    def __init__(self) -> None:
        self.samples = bytearray()
        self.working, self.gap, self.lost = True, False, 0

    def read(self, elapsed_ms: int) -> int:
        return len(self.samples) // 3

    def close(self) -> None:
        """The page stops the events."""


class PageClock:
    """A page cannot set the phone's clock, so this keeps how far that is behind the clinic's."""

    def __init__(self) -> None:
        self._skew_s = int(load(_SKEW_FILE) or b"0")
        self.ticks = self.elapsed_ms = 0

    def now_s(self) -> int:
        return int(time.time()) + self._skew_s

    def set(self, now_s: int) -> None:
        self._skew_s = now_s - int(time.time())
        save(_SKEW_FILE, str(self._skew_s).encode())

    def lap_ms(self) -> int:
        return self.elapsed_ms

    def ticks_ms(self) -> int:
        return self.ticks

    def sleep_ms(self, duration_ms: int) -> None:
        """Return at once, with the ticks moved on as if the time had passed."""
        self.ticks = time.ticks_add(self.ticks, duration_ms)


class PageWire:
    """The link's wire to the relay, which is in the same page."""

    def __init__(self) -> None:
        self.inbox = self.outbox = b""

    def read(self) -> bytes:
        arrived, self.inbox = self.inbox, b""
        return arrived

    def write(self, content: bytes) -> int:
        self.outbox += content
        return len(content)

    def hang_up(self) -> None:
        """There is no connection to end."""

    close = hang_up


_motion, _clock, _wire = Motion(), PageClock(), PageWire()


def sensor() -> Motion:
    return _motion


def clock() -> PageClock:
    return _clock


def radio() -> PageWire:
    return _wire


def cue() -> Cue:
    """The page speaks instead."""
    return Cue(lambda on: None)


class Runner:
    """Runs the firmware for the page. `crash` is why it stopped the last time, if it did."""

    def __init__(self, crash: str) -> None:
        page = __import__("page")
        # This port's `os` and `time` are Python modules, so they can be given what they lack.
        os.urandom = lambda count: ubinascii.a2b_base64(page.randomBase64(count))
        os.sync = page.filesChanged
        time.sleep_ms, time.ticks_ms = _clock.sleep_ms, _clock.ticks_ms
        # Its `binascii` hides the built-in one behind a slow copy, which cannot decode a `str`.
        sys.modules["binascii"] = ubinascii
        self._program = Program(__import__("board"))
        if crash:
            self._program.recorder.note_once("crash", crash)

    def step(self, codes_base64: str, elapsed_ms: int, gap: bool, working: bool) -> None:
        """Take new samples. `gap` says that some went missing before them."""
        _motion.samples = bytearray(ubinascii.a2b_base64(codes_base64))
        _motion.gap, _motion.working, _clock.elapsed_ms = gap, working, elapsed_ms
        self._program.step()
        if self._program.workout:
            # A band spares its flash, but a page is closed far more often than a battery dies.
            self._program.workout.checkpoint(1)

    def answer(self, line: str) -> str:
        """The firmware's answer to a line of the link; or nothing."""
        _wire.inbox, _wire.outbox = line.encode(), b""
        self._program.rest()
        return _wire.outbox.decode()
