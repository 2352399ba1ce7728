"""LilyGO T-Watch S3. It needs the SPIRAM_OCT build of MicroPython's ESP32_GENERIC_S3."""

from machine import I2C, PWM, SPI, Pin
from micropython import const

from band.chip_clock import ChipClock
from band.cue import Cue
from band.drivers import axp2101
from band.drivers.bma423 import Bma423
from band.drivers.drv2605 import Drv2605
from band.drivers.pcf8563 import Pcf8563
from band.face.keys import Crown
from band.sensor import Sensor

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

AXES = "y x -z"  # on the left wrist; the chip is on the underside of its board
JOURNAL_BYTES = 512 * 1024
STORE_S = 55
BRIGHTNESS_PERCENT = 40  # at 100, the backlight takes a quarter of the battery

_BACKLIGHT_SUPPLY, _SCREEN_SUPPLY, _MOTOR_SUPPLY = axp2101.ALDO2, axp2101.ALDO3, axp2101.BLDO2


class _Backlight:
    """Switches as a pin does, but dimmed. The face keeps the band awake, so the PWM runs."""

    def __init__(self, pin: Pin) -> None:
        self._pwm, self._level = PWM(pin, freq=1000, duty_u16=0), 0

    def value(self, level: int | None = None) -> int:
        if level is not None:
            self._level = level
            self._pwm.duty_u16(level * BRIGHTNESS_PERCENT * 0xFFFF // 100)
        return self._level


_i2c = I2C(0, sda=Pin(10), scl=Pin(11), freq=400_000)
# Never hold this pin: at a reset it chooses the flash's voltage.
_backlight = _Backlight(Pin(45, Pin.OUT, value=0))
_supplies = axp2101.Axp2101(_i2c, _BACKLIGHT_SUPPLY, _SCREEN_SUPPLY, _MOTOR_SUPPLY)
_crown_irq = Pin(21, Pin.IN, Pin.PULL_UP)
_crown = Crown(_supplies, _crown_irq, _backlight.value)


def clock() -> ChipClock:
    return ChipClock(Pcf8563(_i2c))


def sensor() -> Sensor:
    return Sensor(AXES, Bma423(_i2c))


def cue() -> Cue:
    return Cue(lambda on: None, Drv2605(_i2c).switch)  # it has no light


def button() -> Crown:
    return _crown


def power(recorder: "Any", cue: Cue) -> object:
    from band.power import Power
    from band.power.sleep import Sleep

    return Power(recorder, cue, _supplies, Sleep(), _crown_irq)


def screen() -> "Any":
    from band.drivers.st7789 import MIRROR_COLUMNS, MIRROR_ROWS, St7789

    spi = SPI(1, baudrate=40_000_000, sck=Pin(18), mosi=Pin(13), miso=None)
    select, is_data = Pin(12, Pin.OUT, value=1), Pin(38, Pin.OUT)
    scan = MIRROR_ROWS | MIRROR_COLUMNS
    return St7789(spi, select, is_data, _backlight, size=(240, 240), scan=scan, origin=(0, 80))


def face(clock: ChipClock, workout: "Any", coaching: "Any", power: "Any") -> object:
    from band.face.face import Face

    return Face(screen(), (_crown,), clock, workout, coaching, power)


def radio() -> object:
    from band.radio import Radio  # only a band that is enrolled pays for it

    return Radio()
