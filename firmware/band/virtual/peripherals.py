"""Pins and buses for the virtual `machine`, so that a real board's `board.py` runs on it.

They remember what they are told. A model of a chip joins one through `I2C.chips` or `SPI.listener`.
"""

import sys

from micropython import const

from band.virtual import machine

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_REGISTERS = const(256)
_HALF_SCALE = const(1 << 15)
_INERT_CLASSES = ("I2S", "SDCard", "TouchPad", "UART")
_INERT_MODULES = ("esp", "esp32", "neopixel", "network", "pyb", "rp2", "stm")


class Inert:
    """A part that has no model. It takes any call, and does nothing."""

    def __getattr__(self, name: str) -> "Inert":
        return self

    def __call__(self, *arguments: object, **options: object) -> "Inert":
        return self

    def __setitem__(self, index: object, value: object) -> None:
        pass


class Pin:
    """An input is high, unless it is pulled down or something drives it."""

    IN, OUT, OPEN_DRAIN, ALT = 0, 1, 2, 3
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    levels: "dict[object, int]" = {}  # noqa: RUF012
    drivers: "dict[object, Callable[[], int]]" = {}  # noqa: RUF012
    """By a pin's name, a function that gives its level."""

    def __init__(self, name: "Any", *arguments: "Any", **options: "Any") -> None:
        self.name: object = name.name if isinstance(name, Pin) else name
        self.init(*arguments, **options)

    def init(
        self, mode: int = -1, pull: int | None = None, value: object = None, **options: object
    ) -> None:
        if value is not None:
            self.value(value)
        elif mode == Pin.OUT or pull == Pin.PULL_DOWN:
            Pin.levels.setdefault(self.name, 0)

    def value(self, level: object = None) -> int | None:
        if level is not None:
            Pin.levels[self.name] = 1 if level else 0
            return None
        driver = Pin.drivers.get(self.name)
        return driver() if driver else Pin.levels.get(self.name, 1)

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self.value())

    def irq(self, *arguments: object, **options: object) -> None:
        """No edge interrupts the virtual band."""

    __call__, high, low = value, on, off


class PWM:
    """Its pin is high while the duty is above zero."""

    def __init__(self, pin: "Any", **options: int) -> None:
        self._pin = Pin(pin)
        self.init(**options)

    def init(self, freq: int = 1000, duty_u16: int = 0, **options: int) -> None:
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        self._pin.value(duty)

    def freq(self, hz: int) -> None:
        pass

    def deinit(self) -> None:
        self._pin.off()

    duty = duty_ns = duty_u16


class ADC:
    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = 0, 1, 2, 3
    microvolts = 1_950_000
    """A charged cell behind a divider of two."""

    def __init__(self, pin: object, **options: int) -> None:
        pass

    def atten(self, attenuation: int) -> None:
        pass

    def read_u16(self) -> int:
        return _HALF_SCALE

    def read_uv(self) -> int:
        return self.microvolts


class Registers:
    """A chip that has no model: each register holds what was last written to it."""

    def __init__(self) -> None:
        self._values = bytearray(_REGISTERS)

    def read(self, register: int, buffer: bytearray) -> None:
        for at in range(len(buffer)):
            buffer[at] = self._values[(register + at) % _REGISTERS]

    def write(self, register: int, values: bytes) -> None:
        for at, value in enumerate(values):
            self._values[(register + at) % _REGISTERS] = value


class I2C:
    """Every address answers, on every bus, but a scan finds only those that have been used."""

    chips: "dict[int, Any]" = {}  # noqa: RUF012
    """By address, something with the methods of `Registers`."""

    def __init__(self, *arguments: object, **options: object) -> None:
        self._register = 0

    def scan(self) -> list[int]:
        return sorted(I2C.chips)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        self._chip(address).read(register, buffer)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        buffer = bytearray(count)
        self.readfrom_mem_into(address, register, buffer)
        return bytes(buffer)

    def writeto_mem(self, address: int, register: int, values: bytes) -> None:
        self._chip(address).write(register, values)

    def writeto(self, address: int, content: bytes, stop: bool = True) -> int:
        if content:
            self._register = content[0]
        if len(content) > 1:
            self.writeto_mem(address, self._register, content[1:])
        return len(content)

    def readfrom_into(self, address: int, buffer: bytearray, stop: bool = True) -> None:
        self.readfrom_mem_into(address, self._register, buffer)

    def readfrom(self, address: int, count: int, stop: bool = True) -> bytes:
        return self.readfrom_mem(address, self._register, count)

    def _chip(self, address: int) -> "Any":
        if address not in I2C.chips:
            I2C.chips[address] = Registers()
        return I2C.chips[address]


class SPI:
    """It reads zeros."""

    MSB, LSB = 0, 1
    listener: "Callable[[bytes], object] | None" = None
    """Is given all that is written, on every bus."""

    def __init__(self, *arguments: object, **options: object) -> None:
        pass

    def write(self, content: bytes) -> None:
        if SPI.listener:
            SPI.listener(content)

    def read(self, count: int, write: int = 0) -> bytes:
        return bytes(count)

    def readinto(self, buffer: bytearray, write: int = 0) -> None:
        buffer[:] = bytes(len(buffer))

    def write_readinto(self, content: bytes, buffer: bytearray) -> None:
        self.write(content)
        self.readinto(buffer)

    init = deinit = __init__


def install() -> None:
    """Add these to `machine`, and the ports' own modules, where there is no better model."""
    parts: dict[str, object] = {name: Inert() for name in _INERT_CLASSES}
    parts.update(Pin=Pin, PWM=PWM, ADC=ADC, I2C=I2C, SoftI2C=I2C, SPI=SPI, SoftSPI=SPI)
    for name, part in parts.items():
        if not hasattr(machine, name):
            setattr(machine, name, part)
    modules: Any = sys.modules
    for name in _INERT_MODULES:
        modules.setdefault(name, Inert())
