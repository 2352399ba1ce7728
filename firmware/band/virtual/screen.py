"""Listens on a screen's wires, for the model of its chip in `armlet.simulator.screen`.

The model is on the host, as the chip's memory is nearly as large as a band's whole heap.
Each line is the time in ms, then `command`, `data` or `light`, then bytes in hexadecimal.
"""

from binascii import hexlify

from micropython import const

from band.virtual.time import World

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

_LINE_BYTES = const(480)


class ScreenTap:
    """`pins` is the `[screen]` of a board.toml, and `levels` has each pin's level."""

    def __init__(
        self, pins: "dict[str, object]", levels: "dict[object, int]", say: "Callable[[str], object]"
    ) -> None:
        self._pins, self._levels, self._say = pins, levels, say
        self._light: int | None = None  # as last reported; None once there is more to see

    def hear(self, content: bytes) -> None:
        """Take what was written to the bus."""
        if not self._levels.get(self._pins["select"], 1):
            kind = "data" if self._levels.get(self._pins["is_data"]) else "command"
            for at in range(0, len(content), _LINE_BYTES):
                self._say(
                    f"{World.now_ms} {kind} {hexlify(content[at : at + _LINE_BYTES]).decode()}"
                )
            self._light = None

    def look(self) -> None:
        """Call this between two drawings. It ends a picture, if that can have changed."""
        light = self._levels.get(self._pins["backlight"], 0)
        if light != self._light:
            self._light = light
            self._say(f"{World.now_ms} light {light:02}")
