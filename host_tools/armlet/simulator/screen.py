"""A model of an ST7789 and its glass, which turns what a band sends it into a picture."""

import os
import select
import struct
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

COLUMNS, ROWS = 240, 320
_SWRESET, _SLPIN, _SLPOUT, _INVOFF, _INVON = 0x01, 0x10, 0x11, 0x20, 0x21
_DISPOFF, _DISPON, _CASET, _RASET, _RAMWR = 0x28, 0x29, 0x2A, 0x2B, 0x2C
_MADCTL, _COLMOD = 0x36, 0x3A
_MIRROR_ROWS, _MIRROR_COLUMNS, _SIDEWAYS = 0x80, 0x40, 0x20
_16_BITS = 0x05
_BUSY_MS, _SUPPLY_SETTLES_MS = 5, 120
_WAIT_S = 0.1
_READ_BYTES = 1 << 20


class Screen:
    """`glass` is the `[screen]` of a board.toml.

    As the real one does, it starts with noise in its memory, shows a negative until it is told to
    invert, and misses commands that come too soon after a reset, or after it sleeps or wakes.
    """

    def __init__(self, glass: Mapping[str, Any]) -> None:
        self._glass = glass
        self._memory = np.random.default_rng(0).integers(1 << 16, size=(ROWS, COLUMNS))
        self._command: int | None = None
        self._data = bytearray()
        self._now_ms = self._ready_ms = self._settled_ms = 0
        self.is_lit = False
        self.pixels_written = 0
        self._reset()

    def hear(self, line: str) -> bool:
        """Take a line from `band.virtual.screen`, and return whether it ends a picture."""
        try:
            time, kind, digits = line.split()
            now_ms, content = int(time), bytes.fromhex(digits)
        except ValueError:
            return False  # a reset cut it short
        if now_ms < self._now_ms:  # the band has started again
            self._ready_ms = self._settled_ms = 0
        self._now_ms = now_ms
        if kind == "data":
            self._data += content
            return False
        self._take_data()
        if kind == "light":
            self.is_lit = bool(content[0])
        else:
            self._obey(content[0])
        return kind == "light"

    def picture(self) -> Array:
        """What the wearer sees, as rows of red, green and blue bytes."""
        (left, width), (top, height) = self._glass["columns"], self._glass["rows"]
        words = np.rot90(self._memory[top:, left:][:height, :width], self._glass["quarter_turns"])
        words = words if self._is_inverted else words ^ 0xFFFF
        shares = np.stack([(words >> 11) / 31, (words >> 5 & 63) / 63, (words & 31) / 31], axis=-1)
        is_seen = self.is_lit and self.is_awake and self._is_on
        return np.rint(255 * is_seen * shares).astype(np.uint8)

    def save(self, path: Path) -> None:
        """A viewer that is watching the file never finds half a picture."""
        from matplotlib.image import imsave

        draft = path.with_name(f".{path.name}.draft")
        try:
            imsave(draft, self.picture(), format="png")
            draft.replace(path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise ArmletError(
                f"{path}: cannot be written ({error.strerror}); choose another"
            ) from error

    def _reset(self) -> None:
        self.is_awake = self._is_on = self._is_inverted = False
        self._settings = {_MADCTL: b"\x00", _COLMOD: b"\x66", _CASET: bytes(4), _RASET: bytes(4)}

    def _obey(self, command: int) -> None:
        is_early = command in (_SLPIN, _SLPOUT) and self._now_ms < self._settled_ms
        self._command = None if is_early or self._now_ms < self._ready_ms else command
        if self._command in (_SWRESET, _SLPIN, _SLPOUT):
            self._ready_ms = self._now_ms + _BUSY_MS
            self._settled_ms = self._now_ms + _SUPPLY_SETTLES_MS * (command != _SLPIN)
            self.is_awake = command == _SLPOUT
            if command == _SWRESET:
                self._reset()
        elif self._command in (_INVOFF, _INVON):
            self._is_inverted = command == _INVON
        elif self._command in (_DISPOFF, _DISPON):
            self._is_on = command == _DISPON

    def _take_data(self) -> None:
        data, self._data = bytes(self._data), bytearray()
        if self._command == _RAMWR and self._settings[_COLMOD][0] & 7 == _16_BITS:
            self._write(np.frombuffer(data, ">u2", len(data) // 2))
        elif self._command in self._settings and len(data) == len(self._settings[self._command]):
            self._settings[self._command] = data

    def _write(self, words: Array) -> None:
        scan, view = self._settings[_MADCTL][0], self._memory
        view = view[:: -1 if scan & _MIRROR_ROWS else 1, :: -1 if scan & _MIRROR_COLUMNS else 1]
        view = view.T if scan & _SIDEWAYS else view
        left, right, top, bottom = struct.unpack(
            ">4H", self._settings[_CASET] + self._settings[_RASET]
        )
        window = view[top : bottom + 1, left : right + 1]
        window.flat[: len(words)] = words[: window.size]
        self.pixels_written += len(words)


@contextmanager
def drawing(screen: Screen, wires: Path, picture: Path) -> Iterator[None]:
    """Make `wires` a pipe for a virtual band to write to, and keep `picture` up to date."""
    screen.save(picture)
    os.mkfifo(wires)
    pipe, stop = os.open(wires, os.O_RDWR), threading.Event()

    def follow() -> None:
        unfinished = b""
        while not stop.is_set():
            if select.select([pipe], [], [], _WAIT_S)[0]:
                *lines, unfinished = (unfinished + os.read(pipe, _READ_BYTES)).split(b"\n")
                for line in lines:
                    if screen.hear(line.decode()):
                        with suppress(ArmletError):  # the band goes on, and so may the next picture
                            screen.save(picture)

    thread = threading.Thread(target=follow, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        os.close(pipe)
