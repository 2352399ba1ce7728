"""Joins a real board's `board.py` to the virtual band's signal and button."""

import os
import sys

from micropython import const

from band.virtual import accelerometer, peripherals
from band.virtual.time import World
from band.virtual.watch import Watch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_watch = Watch() if "watch.json" in os.listdir() else None  # before the flash hides the folder
_PORTS = {"esp32": "esp32", "pyboard": "stm32"}  # by `sys.platform`; any other is taken for rp2
with open("platform") as _file:
    World.port = _PORTS.get(_file.read(), "rp2")


def prepare(bracelet: "Any") -> None:
    """Call this before boot.py, which imports the board."""
    peripherals.install()
    bracelet.accelerometer = accelerometer.Accelerometer  # so that a test can give it faults


def connect(bracelet: "Any") -> None:
    """Call this after boot.py, which may have replaced the board."""
    if _watch:
        _watch.run(bracelet.button)
    board = sys.modules.get("board")
    if not board:
        return
    try:
        sensing = __import__("band.sensor", None, None, ("",))
    except ImportError:
        pass  # the board makes its samples in its own way
    else:
        accelerometer.play_through(sensing.Sensor, bracelet.signal)
    button = board.button() if hasattr(board, "button") else None
    if isinstance(button, peripherals.Pin):
        peripherals.Pin.drivers[button.name] = bracelet.button.value
