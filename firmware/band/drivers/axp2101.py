"""X-Powers AXP2101: a watch's supplies, its charger, its battery gauge and its power key."""

from micropython import const

from band.drivers.registers import Registers

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# The supplies, by their bit in `_LDO_ON` and their place after `_LDO_VOLTS`.
ALDO2 = const(1)
ALDO3 = const(2)
BLDO2 = const(5)

# What the key has done.
RELEASED = const(0x01)
PRESSED = const(0x02)

_ADDRESS = const(0x34)
_STATUS = const(0x00)
_MODULES_ON = const(0x18)
_KEY_TIMES = const(0x27)
_ADC_ON = const(0x30)
_IRQ_ON = const(0x40)
_KEY_IRQ_ON = const(0x41)
_IRQ_SEEN = const(0x48)
_KEY_IRQ_SEEN = const(0x49)
_THERMISTOR = const(0x50)
_CHARGE_CURRENT = const(0x62)
_BATTERY_DETECTION = const(0x68)
_BACKUP_VOLTS = const(0x6A)
_LDO_ON = const(0x90)
_LDO_VOLTS = const(0x92)
_PERCENT = const(0xA4)

_HAS_USB = const(0x20)
_HAS_BATTERY = const(0x08)
_GAUGE_AND_BACKUP_CHARGER = const(0x0C)
_OFF_AFTER_10_S = const(0x0C)  # the longest, as a hold of 3 s ends a session
_BATTERY_ADC = const(0x01)
_THERMISTOR_ADC = const(0x02)
_NO_THERMISTOR = const(0x10)
_100_MA = const(4)
_DETECT = const(0x01)
_BACKUP_3_3_V = const(7)
_LDO_3_3_V = const(28)
_LOW_5_BITS = const(0x1F)
_A_AND_B_LDOS = const(0x3F)
_IRQ_REGISTERS = const(3)
_ALL = const(0xFF)


class Axp2101:
    """Switches `supplies` on at 3.3 V, and the other ALDOs and BLDOs off.

    The converters are left alone, as one of them feeds the processor. No method raises: a chip
    that does not answer is set up when it next does.
    """

    def __init__(self, i2c: "Any", *supplies: int) -> None:
        self._registers, self._supplies = Registers(i2c, _ADDRESS), supplies
        self._is_set_up = False
        self._read(_STATUS)

    def percent(self) -> int | None:
        status = self._read(_STATUS)
        percent = self._read(_PERCENT) if status and status & _HAS_BATTERY else None
        return None if percent is None else min(percent, 100)

    def is_on_battery(self) -> bool:
        """False if in doubt, as a sleep would hang the USB port."""
        status = self._read(_STATUS)
        return status is not None and not status & _HAS_USB

    def take_key_events(self) -> int:
        """`PRESSED`, `RELEASED` or both. The chip holds its IRQ pin low until they are taken."""
        events = (self._read(_KEY_IRQ_SEEN) or 0) & (PRESSED | RELEASED)
        try:
            self._registers.write(_KEY_IRQ_SEEN, events)
        except OSError:
            return 0  # the chip keeps them for next time
        return events

    def _read(self, register: int) -> int | None:
        try:
            if not self._is_set_up:
                self._set_up()
            return self._registers.read(register)
        except OSError:
            return None

    def _set_up(self) -> None:
        change, write = self._registers.change, self._registers.write
        for supply in self._supplies:
            change(_LDO_VOLTS + supply, _LOW_5_BITS, _LDO_3_3_V)
        change(_LDO_ON, _A_AND_B_LDOS, sum(1 << supply for supply in self._supplies))
        # The battery has no thermistor, and the charger would take that for a bad temperature.
        change(_THERMISTOR, _LOW_5_BITS, _NO_THERMISTOR)
        change(_ADC_ON, _BATTERY_ADC | _THERMISTOR_ADC, _BATTERY_ADC)
        change(_BATTERY_DETECTION, _DETECT, _DETECT)
        change(_CHARGE_CURRENT, _LOW_5_BITS, _100_MA)
        change(_BACKUP_VOLTS, _BACKUP_3_3_V, _BACKUP_3_3_V)  # the clock chip's cell
        change(_MODULES_ON, _GAUGE_AND_BACKUP_CHARGER, _GAUGE_AND_BACKUP_CHARGER)
        change(_KEY_TIMES, _OFF_AFTER_10_S, _OFF_AFTER_10_S)
        for place in range(_IRQ_REGISTERS):
            write(_IRQ_ON + place, 0)
            write(_IRQ_SEEN + place, _ALL)
        write(_KEY_IRQ_ON, PRESSED | RELEASED)
        self._is_set_up = True
