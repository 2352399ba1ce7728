"""Powers up the virtual band, inside the process that `armlet virtual-band` supervises.

It starts in the band's folder, which holds `flash.img`, `signal.in`, `presses` and `state`. The
last outlives the process: the real-time clock, the place in the signal, and how the process ended.
"""

import json
import os
import sys
import termios
import time as real_time

import micropython
import vfs
from micropython import const

from band import virtual
from band.virtual import bluetooth, machine
from band.virtual.time import World

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = const(4096)
_SECTOR_BYTES = const(512)
_STATE_BYTES = const(140)
_LOCAL_FLAGS = const(3)
_CTRL_C = const(3)
_CTRL_D = const(4)
_ASK_BLOCK_COUNT = const(4)
_ASK_BLOCK_BYTES = const(5)


class Flash:
    """A block device in a file."""

    def __init__(self, path: str, block_bytes: int) -> None:
        self._file = open(path, "r+b")  # noqa: SIM115
        self._block_bytes, self._blocks = block_bytes, self._file.seek(0, 2) // block_bytes

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * self._block_bytes + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * self._block_bytes + offset)
        self._file.write(buffer)

    def ioctl(self, operation: int, argument: int) -> int:
        return {_ASK_BLOCK_COUNT: self._blocks, _ASK_BLOCK_BYTES: self._block_bytes}.get(
            operation, 0
        )


class Console:
    """`micropython`, but for `kbd_intr`: on a board that makes Ctrl-C an ordinary byte."""

    def __getattr__(self, name: str) -> "Any":
        return getattr(micropython, name)

    def kbd_intr(self, character: int) -> None:
        settings = termios.tcgetattr(0)
        settings[_LOCAL_FLAGS] = self.flags if character == _CTRL_C else 0
        termios.tcsetattr(0, termios.TCSANOW, settings)


class Os:
    """`os`, with the `dupterm` that a board has."""

    def __getattr__(self, name: str) -> "Any":
        return getattr(os, name)

    def dupterm(self, terminal: "Any") -> None:
        bracelet.terminal = terminal
        bracelet.save()


class ButtonPin:
    """Each byte that is added to a file is a press, which lasts for that many readings."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "rb")  # noqa: SIM115
        self._file.seek(0, 2)
        self._readings_left = bytearray(1)

    def value(self) -> int:
        left = self._readings_left
        if not left[0]:
            self._file.readinto(left)
            return 1
        left[0] -= 1
        return 0


class Bracelet:
    bell: "Any"
    """A file that never blocks, and holds a byte for a Ctrl-C."""
    terminal: "Any" = None

    def __init__(self, speed: float) -> None:
        self._state = open("state", "r+b")  # noqa: SIM115
        self.signal = open("signal.in", "rb")  # noqa: SIM115
        self.button = ButtonPin("presses")
        self.flash = Flash("flash.img", _BLOCK_BYTES)
        self._sectors = Flash("flash.img", _SECTOR_BYTES)
        state = json.loads(self._state.read())
        self._speed, self._real_ms = speed, real_time.ticks_ms()
        World.clock_s = state["clock_s"] + round(real_time.time() - state["saved_s"])
        self.signal.seek(state["place"])
        World.pace, World.catch_up = self._pace, self._catch_up

    def mount(self, fat: bool) -> None:
        """Mount what the flash holds. As on a Pico, one that holds nothing is formatted."""
        kinds = [(vfs.VfsLfs2, self.flash), (vfs.VfsFat, self._sectors)]
        vfs.umount("/")
        for attempt, (kind, device) in enumerate(kinds + [kinds[fat]]):
            if attempt == len(kinds):
                kind.mkfs(device)
            try:
                vfs.mount(kind(device), "/")
                os.statvfs("/")
            except OSError:
                if vfs.mount():
                    vfs.umount("/")
            else:
                os.chdir("/")
                return

    def save(self, ending: str = "") -> None:
        clock_s = World.clock_s + (World.now_ms - World.frozen_clock_ms) // 1000
        state = {
            "clock_s": clock_s,
            "saved_s": int(real_time.time()),
            "place": self.signal.tell(),
            "listens": self.terminal is not None,
            "ending": ending,
        }
        self._state.seek(0)
        self._state.write(f"{json.dumps(state):{_STATE_BYTES}}".encode())

    def end(self, how: str) -> None:
        self.save(how)
        os.system("kill -9 $PPID")  # SystemExit would only reach the REPL

    def sit(self, seconds: int) -> None:
        """Do what a board does behind a silent prompt, where this port runs no code at all."""
        self.terminal.write(b">>> ")
        key = bytearray(1)
        for _ in range(seconds):
            for timer in World.timers:
                if timer.period_ms == 1000:
                    timer.callback(timer)
            while self.terminal.readinto(key):
                if key[0] == _CTRL_D:
                    self.end("typed")

    def _catch_up(self) -> None:
        """Time that is not slept through passes at its own pace."""
        before, self._real_ms = self._real_ms, real_time.ticks_ms()
        World.now_ms += self._real_ms - before

    def _pace(self, duration_ms: int) -> None:
        self.save()
        real_time.sleep_us(int(1000 * duration_ms / self._speed))
        self._real_ms = real_time.ticks_ms()
        if self.bell.read(1):
            raise KeyboardInterrupt


bracelet: Bracelet


def _load_wiring() -> "Any":
    """The supervisor adds this module for a board other than `sim`, which needs no pins."""
    try:
        return __import__("band.virtual.wiring", None, None, ("",))
    except ImportError:
        return None


def power_up(
    speed: float, fat: bool, air: int, bell: int, scripts: tuple[str, ...], scope: "dict[str, Any]"
) -> None:
    global bracelet
    wiring = _load_wiring()
    bracelet = Bracelet(speed)
    bracelet.bell = open(bell, "rb")  # noqa: SIM115
    bluetooth.BLE.air = open(air, "r+b")  # noqa: SIM115
    bracelet.mount(fat)
    virtual.install()
    if wiring:
        wiring.prepare(bracelet)
    machine.reset, machine.soft_reset = lambda: bracelet.end("hard"), lambda: bracelet.end("soft")
    sys.modules["os"] = Os()
    console = sys.modules["micropython"] = Console()
    console.flags = termios.tcgetattr(0)[_LOCAL_FLAGS]
    # What is imported from here on comes from the band's own flash.
    sys.modules["virtual"] = sys.modules[__name__]
    for name in [name for name in sys.modules if name.split(".")[0] == "band"]:
        del sys.modules[name]
    sys.path[:] = ["", "/lib"]
    try:
        print("\x06", end="")  # tells the supervisor that Ctrl-C is now understood
        for script in scripts:
            if script in os.listdir():
                execfile(script, scope)  # noqa: F821
            if wiring and script == "boot.py":
                wiring.connect(bracelet)
    except SystemExit:
        bracelet.end("soft")
    except BaseException as error:
        sys.print_exception(error)
