"""The simulator's interpreter: MicroPython on this computer, or failing that CPython."""

import importlib.util
import os
import platform
import shutil
import subprocess
import sys
from functools import cache, cached_property
from pathlib import Path

from armlet.runtime.interpreter import IDENTIFY, Identity, Interpreter

_LAUNCH = "import sys, micropython_unix; sys.exit(micropython_unix.main())"

# Enough of MicroPython for the firmware's source to run as it is.
_STAND_INS = """
import gc, sys, time, types
micropython = sys.modules["micropython"] = types.ModuleType("micropython")
micropython.const = micropython.native = micropython.viper = lambda value: value
import builtins
builtins.ptr8 = builtins.ptr16 = builtins.ptr32 = object
time.ticks_us = lambda: time.perf_counter_ns() // 1000
time.ticks_diff = lambda end, start: end - start
gc.mem_alloc = lambda: None
sys.path.insert(0, "")
"""


class DesktopMicroPython(Interpreter):
    def __init__(self, command: list[str]) -> None:
        self.command = command

    @cached_property
    def identity(self) -> Identity:
        return Identity.from_answer(self.run(IDENTIFY, {}).lines[0])

    def _execute(self, program: str, folder: Path, heap_bytes: int | None) -> tuple[str, str]:
        limit = ["-X", f"heapsize={heap_bytes}"] if heap_bytes else []
        return _call([*self.command, *limit, "-c", program], folder)


class CPython(Interpreter):
    """Gives the band's answers where there is no MicroPython, but not its speed or memory."""

    @property
    def identity(self) -> Identity:
        return Identity(f"CPython {platform.python_version()}", None, None)

    def _execute(self, program: str, folder: Path, heap_bytes: int | None) -> tuple[str, str]:
        return _call([sys.executable, "-I", "-c", _STAND_INS + program], folder)


@cache
def desktop() -> Interpreter:
    """The MicroPython that was installed with Armlet, else one on PATH, else CPython."""
    if importlib.util.find_spec("micropython_unix"):
        return DesktopMicroPython([sys.executable, "-P", "-c", _LAUNCH])
    if found := shutil.which("micropython"):
        return DesktopMicroPython([found])
    return CPython()


def environment() -> dict[str, str]:
    """The user's own MicroPython libraries and settings must not leak into a simulation."""
    return {name: value for name, value in os.environ.items() if not name.startswith("MICROPY")}


def _call(command: list[str], folder: Path) -> tuple[str, str]:
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if done.returncode == 0:
        return done.stdout, ""
    return "", (done.stdout + done.stderr).strip() or f"exit status {done.returncode}"
