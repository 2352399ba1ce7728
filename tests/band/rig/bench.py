"""Adds pins and an I2C bus to the virtual `machine`, with one accelerometer on the bus."""

import random

from band import virtual
from band.virtual import machine, peripherals

virtual.install()


class Bench:
    chip = None
    pins = None
    """What the bus must be wired to: its number, SDA and SCL."""
    supply = None
    """A pin that must be high for the chip to answer."""
    levels = {}  # noqa: RUF012
    held = set()  # noqa: RUF012
    """The pins that an ESP32 keeps as they are, even through a reset."""
    drivers = {}  # noqa: RUF012
    """By a pin's name, a function that gives its level."""
    others = {}  # noqa: RUF012
    """By address, the chips on the bus that are not accelerometers."""
    handlers = {}  # noqa: RUF012
    flashes = 0
    supply_mv = 4700
    """A Pico's VSYS."""
    fault_rate = 0.0
    """How often a transfer fails. A failed read may have taken from the queue all the same."""

    @staticmethod
    def reset():
        """As a watchdog does: the processor lets go of every pin that is not held."""
        for name in set(Bench.levels) - Bench.held:
            Bench.levels[name] = 0


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = 0, 1, 2, 4

    def __init__(self, name, mode=None, pull=None, *, value=None, hold=None):
        self.name = name
        if hold is not None:
            Bench.held.discard(name)
        if value is not None:
            self.value(value)
        if hold:
            Bench.held.add(name)

    def irq(self, handler, trigger):
        Bench.handlers[self.name] = handler

    def value(self, level=None):
        if level is None:
            driver = Bench.drivers.get(self.name)
            return driver() if driver else Bench.levels.get(self.name, 1)
        if self.name not in Bench.held:
            Bench.levels[self.name] = int(level)
        Bench.flashes += level is True
        return None


class PWM:
    def __init__(self, pin, freq, duty_u16):
        self.duty_u16 = lambda duty: pin.value(min(duty, 1))


class ADC(peripherals.ADC):
    def read_u16(self):
        return Bench.supply_mv * 65535 // 9900 if Bench.levels.get(25) else 0


class I2C:
    def __init__(self, number, sda=None, scl=None, freq=400_000):
        self._wired = Bench.pins in (None, (number, sda and sda.name, scl and scl.name))

    def _reach(self, address):
        powered = Bench.supply is None or Bench.levels.get(Bench.supply)
        if not (Bench.chip and self._wired and powered and address == Bench.chip.ADDRESS):
            raise OSError(19)
        Bench.chip.run()
        if Bench.fault_rate and random.random() < Bench.fault_rate / 2:
            raise OSError(110)
        return Bench.chip

    def scan(self):
        return [Bench.chip.ADDRESS] if Bench.chip and self._wired else []

    def writeto_mem(self, address, register, values):
        if self._wired and address in Bench.others:
            Bench.others[address].write(register, values)
        else:
            self._reach(address).write(register, values[0])

    def readfrom_mem_into(self, address, register, buffer):
        if self._wired and address in Bench.others:
            Bench.others[address].read(register, buffer)
            return
        chip = self._reach(address)
        delivered_ms = chip.delivered_ms
        chip.read(register, buffer)
        if Bench.fault_rate and random.random() < Bench.fault_rate / 2:
            chip.delivered_ms = delivered_ms
            raise OSError(5)

    def readfrom_mem(self, address, register, count):
        buffer = bytearray(count)
        self.readfrom_mem_into(address, register, buffer)
        return buffer


machine.Pin, machine.PWM, machine.I2C = Pin, PWM, I2C
machine.ADC, machine.SPI = ADC, peripherals.SPI
random.seed(1)
