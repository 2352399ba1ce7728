"""The band's time: ticks for intervals, and the real-time clock for dates."""

import time

from micropython import const

_SECONDS_TO_2000 = const(946_684_800)


class Clock:
    """The real-time clock holds UTC. A date before 2025 marks it as unset."""

    def __init__(self) -> None:
        self._epoch_s = _SECONDS_TO_2000 if time.gmtime(0)[0] == 2000 else 0
        self._ticks = time.ticks_ms()
        self.sleep_ms = time.sleep_ms  # halts the core; `lightsleep` would cut off the REPL

    def now_s(self) -> int:
        """Unix time, whichever epoch the port has."""
        return int(time.time()) + self._epoch_s

    def set(self, now_s: int) -> None:
        from machine import RTC

        year, month, day, hour, minute, second, weekday = time.gmtime(now_s - self._epoch_s)[:7]
        RTC().datetime((year, month, day, weekday + 1, hour, minute, second, 0))

    def lap_ms(self) -> int:
        """The time since the last lap, across the ticks' wrap-around."""
        before, self._ticks = self._ticks, time.ticks_ms()
        return time.ticks_diff(self._ticks, before)
