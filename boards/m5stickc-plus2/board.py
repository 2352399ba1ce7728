"""M5StickC PLUS2. It needs the SPIRAM build of MicroPython's ESP32_GENERIC."""

from machine import ADC, I2C, PWM, SPI, Pin

# On its battery, the board is on only while this is high. The hold outlasts a watchdog's reset.
Pin(4, Pin.OUT, value=1, hold=True)

from micropython import const  # noqa: E402

from band.chip_clock import ChipClock  # noqa: E402
from band.cue import Cue  # noqa: E402
from band.drivers.mpu6886 import Mpu6886  # noqa: E402
from band.drivers.pcf8563 import Pcf8563  # noqa: E402
from band.face.keys import AnyKey, Key  # noqa: E402
from band.sensor import Sensor  # noqa: E402

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

AXES = "y -x z"  # worn along the forearm, screen up, with the USB socket toward the elbow
IS_ON_LEFT_ARM = True  # which way up the screen is
JOURNAL_BYTES = 512 * 1024
STORE_S = 55

_HALF_DUTY = 1 << 15
_CHARGED_MV = 4190  # no pin tells of the cable, but only a charger keeps the cell so high
_CELL_UV_FOR_A_MV = 500  # the cell is measured through a divider of two

_i2c = I2C(0, sda=Pin(21), scl=Pin(22), freq=400_000)
_backlight = Pin(27, Pin.OUT, value=0)
_front_pin = Pin(37, Pin.IN)  # the large button beside the screen, which the board pulls up
_front = Key(_front_pin)


def clock() -> ChipClock:
    return ChipClock(Pcf8563(_i2c))


def sensor() -> Sensor:
    return Sensor(AXES, Mpu6886(_i2c))


def cue() -> Cue:
    buzzer = PWM(Pin(2), freq=4000, duty_u16=0)
    return Cue(Pin(19, Pin.OUT).value, lambda on: buzzer.duty_u16(_HALF_DUTY if on else 0))


def button() -> Key:
    return _front


def power(recorder: "Any", cue: Cue) -> object:
    from band.power import Power
    from band.power.cell import Cell
    from band.power.sleep import Sleep

    adc = ADC(Pin(38), atten=ADC.ATTN_11DB)
    gauge = Cell(lambda: adc.read_uv() // _CELL_UV_FOR_A_MV, _CHARGED_MV)
    return Power(recorder, cue, gauge, Sleep(), AnyKey(_front_pin, Pin(39, Pin.IN)))


def screen() -> "Any":
    from band.drivers.st7789 import MIRROR_COLUMNS, MIRROR_ROWS, SIDEWAYS, St7789

    Pin(12, Pin.OUT, value=1)  # takes it out of reset
    spi = SPI(1, baudrate=20_000_000, sck=Pin(13), mosi=Pin(15), miso=None)
    select, is_data = Pin(5, Pin.OUT, value=1), Pin(14, Pin.OUT)
    mirror, origin = (MIRROR_ROWS, (40, 52)) if IS_ON_LEFT_ARM else (MIRROR_COLUMNS, (40, 53))
    return St7789(spi, select, is_data, _backlight, (240, 135), SIDEWAYS | mirror, origin)


def face(clock: ChipClock, workout: "Any", coaching: "Any", power: "Any") -> object:
    from band.face.face import Face

    side = Key(Pin(39, Pin.IN), has_glitches=True)  # an ESP32's ADC pulls it down as it starts
    return Face(screen(), (_front, side), clock, workout, coaching, power)


def radio() -> object:
    from band.radio import Radio  # only a band that is enrolled pays for it

    return Radio()
