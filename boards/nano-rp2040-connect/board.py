"""Arduino Nano RP2040 Connect, with its own LSM6DSOX."""

from machine import I2C, Pin

from band.clock import Clock
from band.cue import Cue
from band.drivers.lsm6dsox import Lsm6dsox
from band.sensor import Sensor

AXES = "x y z"  # the chip's axes that point to the hand, across the wrist and out of its back
JOURNAL_BYTES = 512 * 1024
# FAT erases the same directory sector at every write. It is good for 100,000 erases, which a
# write a minute would use up in two months.
STORE_S = 1800
clock = Clock


def sensor() -> Sensor:
    return Sensor(AXES, Lsm6dsox(I2C(0, sda=Pin(12), scl=Pin(13), freq=400_000)))


def cue() -> Cue:
    return Cue(Pin(6, Pin.OUT).value)


def radio() -> object:
    from band.radio import Radio  # only a band that is enrolled pays for it

    return Radio()
