"""Finds the time that a board's ticks miss. On an STM32 they stop while its flash is erased."""

import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

_LEAST_MS = const(16)  # the real-time clock may move in steps of 4 ms


class Stalls:
    """Times each write by the real-time clock too. `missed_ms` adds up until it is reset."""

    def __init__(self) -> None:
        self.missed_ms = 0

    def time(self, writer: "Callable[..., bool]", *arguments: object) -> bool:
        began_ns, began_ticks = time.time_ns(), time.ticks_ms()
        works = writer(*arguments)
        took_ms = (time.time_ns() - began_ns) // 1_000_000
        missed_ms = took_ms - time.ticks_diff(time.ticks_ms(), began_ticks)
        if missed_ms >= _LEAST_MS:
            self.missed_ms += missed_ms
        return works
