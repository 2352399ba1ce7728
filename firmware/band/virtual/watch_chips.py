"""A watch's other I2C chips, as their registers behave. Set up wrongly, they do not work."""

from micropython import const

from band.virtual import time
from band.virtual.time import World

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable


class Chip:
    def __init__(self) -> None:
        self.registers = bytearray(256)

    def read(self, register: int, buffer: bytearray) -> None:
        for at in range(len(buffer)):
            buffer[at] = self.registers[register + at]

    def write(self, register: int, values: bytes) -> None:
        for at, value in enumerate(values):
            self.registers[register + at] = value


class Axp2101(Chip):
    """It starts with a stale interrupt, the wrong supplies on, and a charger that will not run."""

    ADDRESS = 0x34

    def __init__(self) -> None:
        super().__init__()
        self.percent, self.has_usb, self.has_battery = 76, False, True
        for register, value in ((0x30, 0x03), (0x40, 0xFF), (0x48, 0x10), (0x80, 1), (0x90, 0x09)):
            self.registers[register] = value

    def supply_mv(self, ldo: int) -> int:
        is_on = self.registers[0x90] >> ldo & 1
        return is_on * (500 + 100 * (self.registers[0x92 + ldo] & 0x1F))

    def charges(self) -> bool:
        return self.has_usb and bool(self.registers[0x50] & 0x10) and not self.registers[0x30] & 2

    def charges_backup(self) -> bool:
        return bool(self.registers[0x18] & 4) and self.registers[0x6A] & 7 == 7

    def move_key(self, is_down: bool) -> None:
        """A release is also a short press, whether or not that interrupts."""
        self.registers[0x49] |= 0x02 if is_down else 0x09

    def irq_level(self) -> int:
        on = self.registers
        return 0 if on[0x40] & on[0x48] or on[0x41] & on[0x49] or on[0x42] & on[0x4A] else 1

    def read(self, register: int, buffer: bytearray) -> None:
        is_found = self.has_battery and self.registers[0x68] & 1
        self.registers[0x00] = self.has_usb << 5 | is_found << 3
        self.registers[0xA4] = self.percent if is_found and self.registers[0x18] & 8 else 0
        super().read(register, buffer)

    def write(self, register: int, values: bytes) -> None:
        if 0x48 <= register <= 0x4A:
            self.registers[register] &= ~values[0]
        else:
            super().write(register, values)
        assert self.registers[0x80] & 1, "the processor has lost its supply"


class Drv2605(Chip):
    """It starts in standby, and answers only while `is_enabled`. It plays on by itself."""

    ADDRESS = 0x5A

    def __init__(self, is_enabled: "Callable[[], object]" = lambda: True) -> None:
        super().__init__()
        self._is_enabled, self._until_ms = is_enabled, 0
        self.registers[0x01], self.registers[0x1A] = 0x40, 0x36

    def is_buzzing(self) -> bool:
        return World.now_ms < self._until_ms

    def write(self, register: int, values: bytes) -> None:
        if not self._is_enabled():
            raise OSError(19)
        super().write(register, values)
        on = self.registers
        is_ready = not on[0x01] and 1 <= on[0x03] <= 5 and not on[0x1A] & 0x80 and on[0x1D] & 0x20
        if not is_ready or not on[0x0C]:
            self._until_ms = 0
        elif register == 0x0C and not self.is_buzzing():
            effects = bytes(on[0x04:0x0C]).split(b"\0")[0]
            self._until_ms = World.now_ms + sum({15: 750, 16: 1000}.get(x, 60) for x in effects)


class Pcf8563(Chip):
    """Until it is set, it counts from a likely date with its lost-time bit up.

    Bits that have no use read as ones.
    """

    ADDRESS = 0x51
    _UNUSED = b"\x00\x80\xc0\xc0\xf8\x60\x00"

    def __init__(self, now_s: int | None = None) -> None:
        super().__init__()
        self.has_lost_time = now_s is None
        self._set(now_s or 1_900_000_000)

    def now_s(self) -> int:
        is_stopped = self.registers[0] & 0x20
        return self._set_s + (0 if is_stopped else (World.now_ms - self._set_ms) // 1000)

    def read(self, register: int, buffer: bytearray) -> None:
        year, month, day, hour, minute, second = time.gmtime(self.now_s() - World.epoch_s)[:6]
        for at, n in enumerate((second, minute, hour, day, 0, month, year % 100)):
            self.registers[2 + at] = n // 10 << 4 | n % 10 | self._UNUSED[at]
        self.registers[2] |= self.has_lost_time << 7
        super().read(register, buffer)

    def write(self, register: int, values: bytes) -> None:
        self._set(self.now_s())
        super().write(register, values)
        if register == 2:
            self.has_lost_time = bool(values[0] & 0x80)
            second, minute, hour, day, _, month, year = (n - 6 * (n >> 4) for n in values)
            self._set(time.mktime((2000 + year, month, day, hour, minute, second)) + World.epoch_s)

    def _set(self, now_s: int) -> None:
        self._set_s, self._set_ms = now_s, World.now_ms
