"""Time that passes as fast as it is slept through, with ticks that wrap as a board's do."""

import time as _real

from micropython import const

from band.virtual.ledger import Ledger

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_TICKS = const(1 << 30)


class World:
    """What the simulation can set."""

    now_ms = 0
    epoch_s = 0
    """The port's epoch, in Unix time."""
    clock_s = 1_609_459_200
    """The real-time clock at `now_ms` zero, in Unix time. A Pico's starts in 2021."""
    timers: "list[Any]" = []  # noqa: RUF012
    pace: "Callable[[int], None] | None" = None
    """Called with each sleep's length, before it passes."""
    catch_up: "Callable[[], None] | None" = None
    """Called before the time is read."""
    port = "rp2"
    """Whose light sleep and Bluetooth stack to copy: `rp2`, `esp32` or `stm32`."""
    frozen_clock_ms = frozen_ticks_ms = 0
    """How much of `now_ms` the real-time clock, and the ticks, have missed in light sleep."""
    has_usb = True
    """Whether a computer could talk to it. On most ports, a light sleep ends that."""
    radio: "Any" = None
    """The Bluetooth stack, while it is active."""
    ledger = Ledger()


def switch(part: str, on: bool) -> None:
    """Tell the ledger that a part has been switched on or off."""
    World.ledger.switch(part, on, World.now_ms)


def _now_ms() -> int:
    if World.catch_up:
        World.catch_up()
    return World.now_ms


def sleep_ms(duration_ms: int) -> None:
    """Timers fire meanwhile. One that is overdue fires late, once."""
    if World.radio:
        World.radio.run()
    pass_time(duration_ms, "idle", World.timers)


def pass_time(duration_ms: int, state: str, timers: "list[Any]") -> None:
    """Let `timers` fire for `duration_ms`, which the ledger puts down to `state`."""
    end_ms = _now_ms() + duration_ms
    if World.pace:
        World.pace(duration_ms)
    switch(state, True)
    while timers:
        timer = min(timers, key=lambda timer: timer.due_ms)
        if timer.due_ms > end_ms:
            break
        World.now_ms = max(World.now_ms, timer.due_ms)
        timer.due_ms += ((World.now_ms - timer.due_ms) // timer.period_ms + 1) * timer.period_ms
        timer.callback(timer)
    World.now_ms = max(World.now_ms, end_ms)
    switch(state, False)


def sleep(duration_s: float) -> None:
    sleep_ms(round(1000 * duration_s))


def sleep_us(duration_us: int) -> None:
    sleep_ms(duration_us // 1000)


def ticks_ms() -> int:
    return (_now_ms() - World.frozen_ticks_ms) % _TICKS


def ticks_us() -> int:
    """Real time, so that code can be timed."""
    return _real.ticks_us() % _TICKS


def ticks_add(ticks: int, change: int) -> int:
    return (ticks + change) % _TICKS


def ticks_diff(end: int, start: int) -> int:
    return (end - start + _TICKS // 2) % _TICKS - _TICKS // 2


def time() -> int:
    return World.clock_s + (_now_ms() - World.frozen_clock_ms) // 1000 - World.epoch_s


def time_ns() -> int:
    clock_ms = 1000 * (World.clock_s - World.epoch_s) + _now_ms() - World.frozen_clock_ms
    return 1_000_000 * clock_ms


def gmtime(seconds: int | None = None) -> tuple[int, ...]:
    return tuple(_real.gmtime((time() if seconds is None else seconds) + World.epoch_s))[:8]


def mktime(date: tuple[int, ...]) -> int:
    """The port's own is in local time, so the difference is measured and taken off."""
    local = _real.mktime(tuple(date[:6]) + (0, 0, 0))
    return int(2 * local - _real.mktime(_real.gmtime(local)[:6] + (0, 0, 0))) - World.epoch_s


localtime = gmtime
