"""A board made of software, for desktop MicroPython: `armlet virtual-band` and the tests use it.

`time` and `machine` here take the places of the port's own, as those of a Pico would.
"""

import sys

from band.virtual import machine, time


def install() -> None:
    sys.modules["time"], sys.modules["machine"] = time, machine
