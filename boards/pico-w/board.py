"""Raspberry Pi Pico W or Pico 2 W, with a LIS3DH or an MMA7660: SDA on GP4, SCL on GP5.

A button, if there is one, joins GP15 to ground. A lithium cell, if there is one, feeds VSYS.
"""

from machine import ADC, I2C, Pin, Timer
from micropython import const

from band.clock import Clock
from band.cue import Cue
from band.drivers import Chip
from band.power import Power
from band.power.cell import Cell
from band.power.sleep import Rp2Sleep
from band.sensor import Sensor

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.recorder import Recorder

AXES = "x y z"  # the chip's axes that point to the hand, across the wrist and out of its back
JOURNAL_BYTES = 400 * 1024  # what a Pico W has room for beside the firmware
STORE_S = 55
clock = Clock

_MMA7660_ADDRESS = 0x4C
_LIS3DH_ADDRESSES = (0x18, 0x19)
_CABLE_MV = 4400  # USB gives 4.7 V after the board's diode, and a full cell 4.2
_FULL_SCALE_MV = 3 * 3300  # VSYS reaches the converter through a divider


def _bus() -> I2C:
    return I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000)


def sensor() -> Sensor:
    """Load only the driver of the chip that answers. If neither does yet, load both."""
    i2c = _bus()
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


def _read_vsys_mv() -> int:
    """GP25 and GP29 are the radio chip's too. Its driver takes them back at each transfer."""
    Pin(25, Pin.OUT).value(1)
    readings = [ADC(29).read_u16() for _ in range(3)]  # a transfer can spoil one
    return (sum(readings) - min(readings) - max(readings)) * (_FULL_SCALE_MV // 4) >> 14


def power(recorder: "Recorder", cue: Cue) -> Power:
    """An MMA7660 has no queue, so with one the board cannot sleep."""
    sleep = None if _MMA7660_ADDRESS in _bus().scan() else Rp2Sleep()
    return Power(recorder, cue, Cell(_read_vsys_mv, _CABLE_MV), sleep, button())


def radio() -> object:
    from band.radio import Radio  # only a band that is enrolled pays for it

    return Radio()
