"""Raspberry Pi Pico W or Pico 2 W, with a LIS3DH or an MMA7660: SDA on GP4, SCL on GP5.

A button, if there is one, joins GP15 to ground.
"""

from machine import I2C, Pin, Timer

from band.clock import Clock
from band.cue import Cue
from band.drivers import Chip
from band.sensor import Sensor

AXES = "x y z"  # the chip's axes that point to the hand, across the wrist and out of its back
JOURNAL_BYTES = 400 * 1024  # what a Pico W has room for beside the firmware
STORE_S = 55
clock = Clock

_MMA7660_ADDRESS = 0x4C
_LIS3DH_ADDRESSES = (0x18, 0x19)


def sensor() -> Sensor:
    """Load only the driver of the chip that answers. If neither does yet, load both."""
    i2c = I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000)
    found = i2c.scan()
    chips: list[Chip] = []
    if _MMA7660_ADDRESS not in found:
        from band.drivers.lis3dh import Lis3dh

        chips.append(Lis3dh(i2c))
    if _MMA7660_ADDRESS in found or not any(address in found for address in _LIS3DH_ADDRESSES):
        from band.drivers.mma7660 import Mma7660

        chips.append(Mma7660(i2c, Timer(-1)))
    return Sensor(AXES, *chips)


def cue() -> Cue:
    return Cue(Pin("LED", Pin.OUT).value)


def button() -> Pin:
    return Pin(15, Pin.IN, Pin.PULL_UP)  # to ground; with none wired, it is never down


def radio() -> object:
    from band.radio import Radio  # only a band that is enrolled pays for it

    return Radio()
