"""As much of a board's `machine` as the firmware and mpremote use."""

from micropython import const

from band.virtual import time
from band.virtual.time import World

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Timer:
    def __init__(self, number: int = -1) -> None:
        self.due_ms = self.period_ms = 0

    def init(self, *, period: int, callback: "Callable[[Any], object]") -> None:
        self.deinit()
        self.due_ms, self.period_ms, self.callback = World.now_ms + period, period, callback
        World.timers.append(self)

    def deinit(self) -> None:
        if self in World.timers:
            World.timers.remove(self)


class WDT:
    """It bites only in light sleep. Elsewhere, `longest_ms` says whether it would have."""

    longest_ms = 0
    due_ms: int | None = None

    def __init__(self, *, timeout: int) -> None:
        self.timeout_ms, self._fed_ms = timeout, World.now_ms
        self.feed()

    def feed(self) -> None:
        WDT.longest_ms = max(WDT.longest_ms, World.now_ms - self._fed_ms)
        self._fed_ms, WDT.due_ms = World.now_ms, World.now_ms + self.timeout_ms


class RTC:
    def datetime(self, date: tuple[int, ...] | None = None) -> tuple[int, ...] | None:
        """Year, month, day, weekday, hour, minute, second and a fraction."""
        if date is None:
            now = time.gmtime()
            return now[:3] + now[6:7] + now[3:6] + (0,)
        World.clock_s += time.mktime(date[:3] + date[4:7]) - time.time()
        time.sleep_ms(0)
        return None


class Hung(BaseException):
    """A real board would do nothing more until its power was cut."""


def lightsleep(duration_ms: int) -> None:
    """It has the traps of `World.port`, which docs/power.md lists."""
    port, began_ms = World.port, World.now_ms
    if World.radio:
        World.radio.go_deaf()
    if port == "rp2":  # any interrupt ends it
        waits_ms = [max(timer.due_ms - began_ms, 0) for timer in World.timers]
        duration_ms = min(waits_ms + [duration_ms])
    else:
        World.has_usb = False
    if WDT.due_ms is not None and began_ms + duration_ms > WDT.due_ms:
        if port == "rp2":
            raise Hung("the watchdog bit in light sleep")
        reset()
    time.pass_time(duration_ms, "asleep", World.timers if port == "rp2" else [])
    if port == "rp2":
        World.frozen_clock_ms += duration_ms
    elif port == "stm32":
        World.frozen_ticks_ms += duration_ms


def soft_reset() -> None:
    raise SystemExit


reset = soft_reset  # the virtual band's launcher tells them apart
