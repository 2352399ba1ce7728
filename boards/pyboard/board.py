"""pyboard v1.1, with its own MMA7660."""

import os
import time

from machine import I2C, Pin, Timer

from band.clock import Clock
from band.cue import Cue
from band.drivers.mma7660 import Mma7660
from band.sensing.stalls import Stalls
from band.sensor import Sensor

AXES = "x y z"  # the chip's axes that point to the hand, across the wrist and out of its back

# With a card in, the board runs from it. Without, every write erases a whole sector that is good
# for 10,000 erases, which a write a minute would use up in a week.
_ON_CARD = os.getcwd().startswith("/sd")
JOURNAL_BYTES = (512 if _ON_CARD else 8) * 1024
STORE_S = 55 if _ON_CARD else 1800
clock = Clock
stalls = Stalls  # its ticks stop while its flash is erased


def sensor() -> Sensor:
    supply = Pin("MMA_AVDD", Pin.OUT)
    for level in (0, 1):
        supply.value(level)
        time.sleep_ms(30)
    return Sensor(AXES, Mma7660(I2C(1, freq=400_000), Timer(-1)))


def cue() -> Cue:
    return Cue(Pin("LED_GREEN", Pin.OUT).value)


def button() -> Pin:
    return Pin("SW", Pin.IN, Pin.PULL_UP)  # marked USR
