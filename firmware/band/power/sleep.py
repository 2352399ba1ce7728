"""Light sleep on each port that can bear it. docs/power.md lists the traps.

The stm32 port has none: its ticks and timers stop.
"""

import sys

import machine
from micropython import const

from band.files import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.clock import Clock

_CHECKED_FILE = const("sleep.checked")  # `armlet check` leaves the version that it tried in it
_FIRST_GOOD_RP2 = (1, 26)  # before it, a Pico W wakes within 64 ms and an RP2350 does not idle


class Sleep:
    """`is_known` says that this board's light sleep is safe without `armlet check`.

    As it is, this suits an ESP32. Its board sets up whatever pin should wake it.
    """

    def __init__(self, is_known: bool = False) -> None:
        self._is_known, self.nap = is_known, machine.lightsleep

    def is_safe(self) -> bool:
        """A check holds only for the MicroPython that it was made on."""
        version = ".".join(str(number) for number in sys.implementation.version[:3])
        return self._is_known or load(_CHECKED_FILE).strip() == version.encode()

    def guard(self, clock: "Clock", may_nap: bool) -> None:
        """Keep `clock` right through the naps. Call this before the first, and now and then."""


class Rp2Sleep(Sleep):
    """The real-time clock freezes in light sleep, while the ticks run on."""

    def __init__(self) -> None:
        super().__init__(sys.implementation.version[:2] >= _FIRST_GOOD_RP2)

    def guard(self, clock: "Clock", may_nap: bool) -> None:
        clock.follow_ticks(may_nap)
