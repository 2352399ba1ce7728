"""Gives the virtual band a watch's chips, its button and its screen's wires.

The band's folder has `watch.json`, with the `[watch]` and `[screen]` of the board.toml; `calendar`,
in which the clock chip's time outlives a reset; and `screen`, a pipe, if someone is looking.
"""

import json
import os

from micropython import const

from band.virtual import machine, watch_chips
from band.virtual.peripherals import I2C, SPI, Pin
from band.virtual.screen import ScreenTap

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_TICK_MS = const(250)  # a press lasts for so many readings of the virtual band's button
_CALENDAR_BYTES = const(12)


class Watch:
    """Make it while the band's folder can still be reached, before the flash is mounted."""

    def __init__(self) -> None:
        with open("watch.json") as file:
            facts = json.load(file)
        self._facts, self._tap, self._level = facts["watch"], None, 1
        self._calendar_file = open("calendar", "r+b")  # noqa: SIM115
        chips = {name: getattr(watch_chips, name)() for name in self._facts["chips"]}
        if kept_s := self._calendar_file.read().strip():
            chips["Pcf8563"] = watch_chips.Pcf8563(int(kept_s))
        self._calendar, self._supplies = chips.get("Pcf8563"), chips.get("Axp2101")
        I2C.chips.update({chip.ADDRESS: chip for chip in chips.values()})
        if self._supplies:
            Pin.drivers[self._facts["button"]] = self._supplies.irq_level
        if "screen" in os.listdir():
            pipe = open("screen", "w")  # noqa: SIM115
            # A line is begun afresh, as a reset may have cut the last one short.
            self._tap = ScreenTap(facts["screen"], Pin.levels, lambda x: pipe.write(f"\n{x}\n"))
            SPI.listener = self._tap.hear

    def run(self, button: "Any") -> None:
        self._button = button
        machine.Timer().init(period=_TICK_MS, callback=self._tick)

    def _tick(self, timer: object) -> None:
        before, self._level = self._level, self._button.value()
        if not self._supplies:
            Pin.levels[self._facts["button"]] = self._level
        elif self._level != before:
            self._supplies.move_key(not self._level)
        if self._calendar and not self._calendar.has_lost_time:
            self._calendar_file.seek(0)
            self._calendar_file.write(f"{self._calendar.now_s():{_CALENDAR_BYTES}}".encode())
        if self._tap:
            self._tap.look()
