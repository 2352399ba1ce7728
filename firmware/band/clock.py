"""The band's time: ticks for intervals, and the real-time clock for dates."""

import time

from micropython import const

_SECONDS_TO_2000 = const(946_684_800)


class Clock:
    """The real-time clock holds UTC. A date before 2025 marks it as unset."""

    _second: int | None = None  # while it follows the ticks: the time at `_second_ticks`

    def __init__(self) -> None:
        self._epoch_s = _SECONDS_TO_2000 if time.gmtime(0)[0] == 2000 else 0
        self._ticks = time.ticks_ms()
        self.sleep_ms = time.sleep_ms  # only halts the core; `band.power` has light sleep

    def now_s(self) -> int:
        """Unix time, whichever epoch the port has."""
        if self._second is None:
            return int(time.time()) + self._epoch_s
        if whole_s := time.ticks_diff(time.ticks_ms(), self._second_ticks) // 1000:
            self._second += whole_s
            self._second_ticks: int = time.ticks_add(self._second_ticks, 1000 * whole_s)
        return self._second

    def set(self, now_s: int) -> None:
        self._set_rtc(now_s)
        if self._second is not None:
            self._second, self._second_ticks = now_s, time.ticks_ms()

    def follow_ticks(self, on: bool) -> None:
        """Keep the time by the ticks, as a port whose real-time clock freezes in sleep needs.

        While it does, each call also gives the real-time clock that time, for whatever runs next.
        """
        if self._second is not None:
            self._set_rtc(self.now_s())
        elif on:
            self._second, self._second_ticks = self.now_s(), time.ticks_ms()
        if not on:
            self._second = None

    def _set_rtc(self, now_s: int) -> None:
        from machine import RTC

        year, month, day, hour, minute, second, weekday = time.gmtime(now_s - self._epoch_s)[:7]
        RTC().datetime((year, month, day, weekday + 1, hour, minute, second, 0))

    def lap_ms(self) -> int:
        """The time since the last lap, across the ticks' wrap-around."""
        before, self._ticks = self._ticks, time.ticks_ms()
        return time.ticks_diff(self._ticks, before)
