"""TI DRV2605, driving a motor with an eccentric weight."""

from micropython import const

from band.drivers.registers import Registers

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_ADDRESS = const(0x5A)
_MODE = const(0x01)
_LIBRARY = const(0x03)
_SEQUENCE = const(0x04)
_GO = const(0x0C)
_FEEDBACK = const(0x1A)
_CONTROL_3 = const(0x1D)

_PLAY_ON_GO = const(0x00)
_STANDBY = const(0x40)
_ERM_LIBRARY = const(1)
_LINEAR_MOTOR = const(0x80)
_OPEN_LOOP = const(0x20)
_ALERT_1_S = const(16)
_END = const(0)
_LONGEST_BUZZ_S = const(3)


class Drv2605:
    """A buzz is a stored effect, which ends by itself: a band that hangs does not buzz for ever."""

    def __init__(self, i2c: "Any") -> None:
        self._registers = Registers(i2c, _ADDRESS)
        self._is_on: bool | None = None

    def switch(self, on: bool) -> None:
        """Never raises, as a band can count without its motor. The next call tries again."""
        if on == self._is_on:
            return
        try:
            if on:
                self._buzz()
            else:
                self._registers.write(_GO, 0)
                self._registers.write(_MODE, _STANDBY)
            self._is_on = on
        except OSError:
            self._is_on = None

    def _buzz(self) -> None:
        """Everything is set each time, in case the chip has lost its supply."""
        registers = self._registers
        registers.write(_MODE, _PLAY_ON_GO)
        registers.change(_FEEDBACK, _LINEAR_MOTOR, 0)
        registers.change(_CONTROL_3, _OPEN_LOOP, _OPEN_LOOP)
        registers.write(_LIBRARY, _ERM_LIBRARY)
        for place in range(_LONGEST_BUZZ_S):
            registers.write(_SEQUENCE + place, _ALERT_1_S)
        registers.write(_SEQUENCE + _LONGEST_BUZZ_S, _END)
        registers.write(_GO, 1)
