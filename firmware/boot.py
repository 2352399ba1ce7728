# Armlet's boot.py. `armlet flash` replaces it.
"""Runs at every reset, before main.py or the REPL: finishes an update, and tends the watchdog.

It imports nothing from `band`, which may be half replaced.
"""

import gc
import json
import os

import machine

_ENOENT = 2
_LOADING_COLLECTIONS = 64  # for each heapful that is allocated
_WATCHDOG_TIMEOUT_MS = 8000
_FEED_PERIOD_MS = 1000


def _finish_update() -> None:
    """Move the files that `armlet flash` left in `update/` into place, as its plan lists them.

    Each step can be repeated, so after a power cut the next start finishes the job.
    """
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
            if error.errno != _ENOENT:  # a missing file means that this step has been done
                raise
    os.remove("update/plan")
    if hasattr(os, "sync"):
        os.sync()


class Watchdog:
    """A watchdog cannot be stopped, and outlives a soft reset. So a timer feeds it at the REPL."""

    def __init__(self) -> None:
        self.feed = machine.WDT(timeout=_WATCHDOG_TIMEOUT_MS).feed
        try:
            self._timer = machine.Timer(-1)
        except ValueError:  # the ESP32 has only numbered timers
            self._timer = machine.Timer(0)
        self.release()

    def hold(self) -> None:
        """From now on the caller must call `feed`."""
        self._timer.deinit()

    def release(self) -> None:
        self._timer.init(period=_FEED_PERIOD_MS, callback=lambda _: self.feed())


# Collect often while the firmware loads, or the heap ends up in small pieces. Without this, an
# enrolled band does not start in 110 KiB on a Cortex-M4. `band.program` ends it.
gc.threshold(gc.mem_free() // _LOADING_COLLECTIONS)
watchdog = Watchdog() if hasattr(machine, "WDT") else None
_finish_update()
del _finish_update
try:
    __import__("board")  # some boards must be told at once to stay powered
except ImportError:
    pass  # the first flash is not over
