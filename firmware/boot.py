# Armlet's boot.py. `armlet flash` replaces it.
"""Runs first at every reset: finishes what was cut off, and tends the watchdog.

It imports nothing from `band`, which may be half replaced.
"""

import gc
import io
import json
import os

import machine
from micropython import const

_ENOENT = const(2)
_LOADING_COLLECTIONS = const(64)  # for each heapful that is allocated
_WATCHDOG_TIMEOUT_MS = const(8000)
_FEED_PERIOD_MS = const(1000)
_PATIENCE_S = const(300)
_RESTART_KEYS = const(b"\x03\x02\x04")  # Ctrl-C, B and D: a soft reset, which keeps the clock
_DRAFT = const(".armlet-draft")  # as in band.files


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


def _finish_saves() -> None:
    """FAT's rename removes its target first, so after a cut a draft may be the only copy."""
    names = os.listdir()
    for draft in names:
        if draft.endswith(_DRAFT):
            name = draft[: -len(_DRAFT)]
            try:
                if name not in names and os.stat(draft)[6]:
                    os.rename(draft, name)
                else:
                    os.remove(draft)
            except OSError:
                pass  # a failing disk must not keep the band from starting


def _no_key(buffer: bytearray) -> "int | None":
    return None


class Prompt(io.IOBase):
    """A second terminal, which hears all that the REPL prints, and ends a long silence.

    Its stream methods have no branches: Ctrl-C strikes at those, and `dupterm` would swallow it.
    """

    def __init__(self) -> None:
        self._paused_s = self._quiet_s = 0
        self._read = _no_key

    def tick(self) -> None:
        """The keys are on offer for one second. A running program does not take them."""
        self._paused_s += 1
        self._quiet_s += 1
        self._read = _no_key if self._quiet_s % _PATIENCE_S else self._restart

    def write(self, text: bytes) -> int:
        self._quiet_s = 0
        return len(text)

    def readinto(self, buffer: bytearray) -> "int | None":
        return self._read(buffer)

    def ioctl(self, request: int, argument: int) -> int:
        return 0

    def _restart(self, buffer: bytearray) -> "int | None":
        try:
            with open(_home + "/paused", "w") as file:
                file.write(str(self._paused_s))
        except OSError:
            pass
        self._read = io.BytesIO(_RESTART_KEYS).readinto  # type: ignore[assignment]
        return self._read(buffer)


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
        self.stay()

    def release(self) -> None:
        self._attach(Prompt())
        self._timer.init(period=_FEED_PERIOD_MS, callback=self._tick)

    def stay(self) -> None:
        """Keep the REPL, however long it is silent."""
        self._attach(None)

    def _attach(self, prompt: "Prompt | None") -> None:
        self._prompt = prompt
        if hasattr(os, "dupterm"):
            os.dupterm(prompt)

    def _tick(self, _: object) -> None:
        self.feed()
        if self._prompt:
            self._prompt.tick()


# Collect often while the firmware loads, or the heap ends up in small pieces. Without this, an
# enrolled band does not start in 110 KiB on a Cortex-M4. `band.program` ends it.
gc.threshold(gc.mem_free() // _LOADING_COLLECTIONS)
_home = os.getcwd().rstrip("/")
try:
    __import__("pyb").usb_mode("VCP")  # no USB drive, or a computer would write to the disk too
except (ImportError, AttributeError):
    pass
watchdog = Watchdog() if hasattr(machine, "WDT") else None
_finish_update()
_finish_saves()
del _finish_update, _finish_saves
try:
    __import__("board")  # some boards must be told at once to stay powered
except ImportError:
    pass  # the first flash is not over
