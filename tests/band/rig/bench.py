"""Adds pins and an I2C bus to the virtual `machine`, with one chip on the bus."""

import random

from band import virtual
from band.virtual import machine

virtual.install()


class Bench:
    chip = None
    pins = None
    """What the bus must be wired to: its number, SDA and SCL."""
    supply = None
    """A pin that must be high for the chip to answer."""
    levels = {}  # noqa: RUF012
    handlers = {}  # noqa: RUF012
    flashes = 0
    fault_rate = 0.0
    """How often a transfer fails. A failed read may have taken from the queue all the same."""


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING = 0, 1, 2, 4

    def __init__(self, name, mode=None, pull=None):
        self.name = name

    def irq(self, handler, trigger):
        Bench.handlers[self.name] = handler

    def value(self, level=None):
        if level is None:
            return Bench.levels.get(self.name, 1)
        Bench.levels[self.name] = int(level)
        Bench.flashes += level is True
        return None


class PWM:
    def __init__(self, pin, freq, duty_u16):
        self.duty_u16 = pin.value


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
        self._reach(address).write(register, values[0])

    def readfrom_mem_into(self, address, register, buffer):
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
random.seed(1)
