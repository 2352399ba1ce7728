"""M5StickC PLUS2, with its own MPU6886."""

from machine import I2C, PWM, Pin

Pin(4, Pin.OUT).value(1)  # on its battery, the board switches off unless this is held high

from band.clock import Clock  # noqa: E402
from band.cue import Cue  # noqa: E402
from band.drivers.mpu6886 import Mpu6886  # noqa: E402
from band.sensor import Sensor  # noqa: E402

AXES = "y -x z"  # worn along the forearm, screen up, with the USB socket toward the elbow
JOURNAL_BYTES = 512 * 1024
STORE_S = 55
clock = Clock

_HALF_DUTY = 1 << 15


def sensor() -> Sensor:
    return Sensor(AXES, Mpu6886(I2C(0, sda=Pin(21), scl=Pin(22), freq=400_000)))


def cue() -> Cue:
    Pin(27, Pin.OUT).value(0)  # the screen is not used, and its backlight costs most
    buzzer = PWM(Pin(2), freq=4000, duty_u16=0)
    return Cue(Pin(19, Pin.OUT).value, lambda on: buzzer.duty_u16(_HALF_DUTY if on else 0))


def button() -> Pin:
    return Pin(37, Pin.IN)  # the large one beside the screen, which the board pulls up


def radio() -> object:
    from band.radio import Radio  # only a band that is enrolled pays for it

    return Radio()
