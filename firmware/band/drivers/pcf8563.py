"""NXP PCF8563 and its copy, the BM8563: a calendar that runs on while the board is off."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_ADDRESS = const(0x51)
_CONTROL_1 = const(0x00)
_SECONDS = const(0x02)
_CLOCK_OUT = const(0x0D)

_STOPPED = const(0x20)
_TIME_WAS_LOST = const(0x80)
_FIRST_YEAR = const(2000)
# From `_SECONDS` on: second, minute, hour, day, weekday, month and year. Other bits read as noise.
_MASKS = b"\x7f\x7f\x3f\x3f\x07\x1f\xff"
_LEAST = b"\x00\x00\x00\x01\x00\x01\x00"
_MOST = bytes((59, 59, 23, 31, 6, 12, 99))


class Pcf8563:
    """A date is a year, month, day, hour, minute and second. Any method may raise `OSError`."""

    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c

    def read(self) -> tuple[int, ...] | None:
        """None if the chip has been stopped or without power since it was set."""
        # In one transfer, during which the chip holds its counters still.
        registers = self._i2c.readfrom_mem(_ADDRESS, _CONTROL_1, _SECONDS + len(_MASKS))
        if registers[_CONTROL_1] & _STOPPED or registers[_SECONDS] & _TIME_WAS_LOST:
            return None
        fields = []
        for at, mask in enumerate(_MASKS):
            tens, units = divmod(registers[_SECONDS + at] & mask, 16)
            fields.append(10 * tens + units)
            if units > 9 or not _LEAST[at] <= fields[at] <= _MOST[at]:
                return None
        second, minute, hour, day, _, month, year = fields
        return _FIRST_YEAR + year, month, day, hour, minute, second

    def write(self, date: tuple[int, ...]) -> None:
        year, month, day, hour, minute, second = date
        fields = second, minute, hour, day, 0, month, year % 100
        # It stays stopped, and so is not believed, unless the whole date has been written.
        self._i2c.writeto_mem(_ADDRESS, _CONTROL_1, bytes((_STOPPED, 0)))
        self._i2c.writeto_mem(_ADDRESS, _SECONDS, bytes(n // 10 << 4 | n % 10 for n in fields))
        self._i2c.writeto_mem(_ADDRESS, _CLOCK_OUT, b"\0")  # that pin would drain the backup cell
        self._i2c.writeto_mem(_ADDRESS, _CONTROL_1, b"\0")
