"""A clock that a calendar chip carries across a loss of power, and keeps from drifting."""

import os
import time

from micropython import const

from band.clock import Clock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.drivers.pcf8563 import Pcf8563

_CLOCK_STEPS = const("clock.steps")  # the host leaves this when it sets the processor's clock
_FIRST_SET_YEAR = const(2025)
_COMPARE_MS = const(60_000)
_TOLERANCE_S = const(1)  # the two do not tick together


class ChipClock(Clock):
    """The chip has a crystal, and a sleeping ESP32 has none, so the chip's time is believed.

    It is the other way round if the chip has lost the time, or the clock has just been set.
    """

    def __init__(self, chip: "Pcf8563") -> None:
        super().__init__()
        self._chip, self._is_chip_stale = chip, _CLOCK_STEPS in os.listdir()
        self._compare()

    def set(self, now_s: int) -> None:
        super().set(now_s)
        self._is_chip_stale = True
        self._compare()

    def lap_ms(self) -> int:
        elapsed_ms = super().lap_ms()
        self._uncompared_ms += elapsed_ms
        if self._uncompared_ms >= _COMPARE_MS:
            self._compare()
        return elapsed_ms

    def _compare(self) -> None:
        self._uncompared_ms: int = 0
        now_s = self.now_s()
        own = tuple(time.gmtime(now_s - self._epoch_s)[:6])
        try:
            kept = self._chip.read()
            if kept and kept[0] < _FIRST_SET_YEAR:
                kept = None
            if own[0] >= _FIRST_SET_YEAR and (self._is_chip_stale or not kept):
                self._chip.write(own)
            elif kept:
                kept_s = int(time.mktime(kept + (0, 0))) + self._epoch_s  # type: ignore[arg-type]
                if abs(kept_s - now_s) > _TOLERANCE_S:
                    super().set(kept_s)
            self._is_chip_stale = False
        except OSError:
            pass  # the processor's own clock serves until the next try
