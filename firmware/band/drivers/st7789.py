"""Sitronix ST7789, behind an IPS panel. It keeps its picture while it sleeps."""

import struct
import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# For `scan`.
MIRROR_ROWS = const(0x80)
MIRROR_COLUMNS = const(0x40)
SIDEWAYS = const(0x20)

_SWRESET = const(0x01)
_SLPIN = const(0x10)
_SLPOUT = const(0x11)
_NORON = const(0x13)
_INVON = const(0x21)
_DISPON = const(0x29)
_CASET = const(0x2A)
_RASET = const(0x2B)
_RAMWR = const(0x2C)
_MADCTL = const(0x36)
_COLMOD = const(0x3A)

_RGB565 = b"\x55"
_RESET_MS = const(130)
_SETTLE_MS = const(6)  # after it goes to sleep or wakes


class St7789:
    """`select`, `is_data` and `backlight` are output pins. `size` is the width and the height.

    `scan` turns the picture, and `origin` is then its top left corner in the chip's memory, which
    is larger than the glass. After `wake`, wait 120 ms before `sleep`.
    """

    def __init__(
        self,
        spi: "Any",
        select: "Any",
        is_data: "Any",
        backlight: "Any",
        size: tuple[int, int],
        scan: int,
        origin: tuple[int, int],
    ) -> None:
        self._spi, self._select, self._is_data, self._backlight = spi, select, is_data, backlight
        self.width, self.height = size
        self._scan, self._origin, self._is_set_up = scan, origin, False
        self.sleep()  # a reset of the processor may have left it awake

    def wake(self) -> None:
        """The backlight stays off, so that the picture can be put right first."""
        time.sleep_ms(_SETTLE_MS)
        if not self._is_set_up:
            self._send(_SWRESET)
            time.sleep_ms(_RESET_MS)
            self._send(_COLMOD, _RGB565)
            self._send(_MADCTL, bytes((self._scan,)))
            for command in (_INVON, _NORON, _DISPON):  # IPS glass shows a negative without INVON
                self._send(command)
            self._is_set_up = True
        self._send(_SLPOUT)
        time.sleep_ms(_SETTLE_MS)

    def light(self) -> None:
        self._backlight.value(1)

    def sleep(self) -> None:
        self._backlight.value(0)
        self._send(_SLPIN)

    def draw(self, left: int, top: int, width: int, height: int, pixels: memoryview) -> None:
        """`pixels` are big-endian RGB565, row by row."""
        left, top = left + self._origin[0], top + self._origin[1]
        self._send(_CASET, struct.pack(">HH", left, left + width - 1))
        self._send(_RASET, struct.pack(">HH", top, top + height - 1))
        self._send(_RAMWR, pixels)

    def _send(self, command: int, data: bytes | memoryview = b"") -> None:
        self._is_data.value(0)
        self._select.value(0)
        self._spi.write(bytes((command,)))
        if data:
            self._is_data.value(1)
            self._spi.write(data)
        self._select.value(1)
