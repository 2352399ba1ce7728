"""A board made of software, for desktop MicroPython: `armlet virtual-band` and the tests use it.

`time`, `machine` and `bluetooth` here take the places of the port's own, as those of a Pico would.
"""

import sys

from band.virtual import bluetooth, machine, time


def install() -> None:
    sys.modules.update({"time": time, "machine": machine, "bluetooth": bluetooth})
