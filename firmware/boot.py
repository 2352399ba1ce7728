# Armlet's boot.py. `armlet flash` replaces it.
"""Runs at every reset, before main.py or the REPL: finishes an update, and tends the watchdog.

It imports nothing from `band`, which may be half replaced.
"""

import gc
import json
import os

import machine


def _finish_update() -> None:
    """`armlet flash` fills a folder, and commits by naming a plan. Each step can be repeated."""
    try:
        # After a cut in a rename, littlefs can overlook files until it is next asked to write.
        os.mkdir("update")
    except OSError:
        pass
    try:
        with open("update/plan") as file:
            plan = json.load(file)
    except OSError:
        return
    for source, target in plan:
        try:
            if source is None:
                os.remove(target)
            else:
                os.rename("update/" + source, target)
        except OSError as error:
            if error.errno != 2:  # ENOENT: it has been done
                raise
    os.remove("update/plan")
    if hasattr(os, "sync"):
        os.sync()


class Watchdog:
    """A watchdog cannot be stopped, and outlives a soft reset. So a timer feeds it at the REPL."""

    def __init__(self) -> None:
        self.feed = machine.WDT(timeout=8000).feed
        try:
            self._timer = machine.Timer(-1)
        except ValueError:  # the ESP32 has only numbered timers
            self._timer = machine.Timer(0)
        self.release()

    def hold(self) -> None:
        """From now on the caller must call `feed`."""
        self._timer.deinit()

    def release(self) -> None:
        self._timer.init(period=1000, callback=lambda _: self.feed())


gc.threshold(gc.mem_free() // 64)  # as in band.program, which ends it
watchdog = Watchdog() if hasattr(machine, "WDT") else None
_finish_update()
del _finish_update
try:
    __import__("board")  # some boards must be told at once to stay powered
except ImportError:
    pass  # the first flash is not over
