"""The simulator's interpreter: MicroPython on this computer, or failing that CPython."""

import importlib.util
import json
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from armlet.runtime.interpreter import IDENTIFY, Identity, Interpreter, scratch_folder
from armlet_export.errors import ArmletError

_VARIABLE = "ARMLET_MICROPYTHON"
_LAUNCH_PYPI_BUILD = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
_ANSWER_TIMEOUT_S = 20
_NOT_MICROPYTHON = "it does not answer as MicroPython does"
# A build can leave any of these out. The simulator needs none of them.
_FIND_MISSING_PARTS = """
import json
missing = []
for module, name in (
    ("vfs", "VfsLfs2"), ("vfs", "VfsFat"), ("cryptolib", "aes"), ("hashlib", "sha256")
):
    try:
        getattr(__import__(module), name)
    except (ImportError, AttributeError):
        missing.append(module + "." + name)
print(json.dumps(missing))
"""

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
    """MicroPython's Unix port, which `command` starts."""

    def __init__(self, command: list[str]) -> None:
        self.command = command

    @cached_property
    def identity(self) -> Identity:
        """Raises `ArmletError` unless it is a MicroPython that loads Armlet's .mpy files."""
        match answer := self._ask(IDENTIFY):
            case [list(), str(), int(), int(), bool()]:
                return Identity.from_answer(answer)
        raise ArmletError(_NOT_MICROPYTHON)

    @cached_property
    def missing_parts(self) -> list[str]:
        """What the virtual band uses and this build lacks, such as `vfs.VfsLfs2` for littlefs."""
        return self._ask(_FIND_MISSING_PARTS)

    def _ask(self, program: str) -> list[Any]:
        """The list that `program` prints. The command may turn out to be any program at all."""
        try:
            with scratch_folder({}) as folder:
                output, _ = _call([*self.command, "-c", program], folder, _ANSWER_TIMEOUT_S)
        except OSError as error:
            raise ArmletError(f"it cannot be started ({error.strerror})") from error
        except subprocess.TimeoutExpired as error:
            raise ArmletError(f"it gave no answer in {_ANSWER_TIMEOUT_S} s") from error
        with suppress(ValueError):
            if isinstance(answer := json.loads(output), list):
                return answer
        raise ArmletError(_NOT_MICROPYTHON)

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
    """The interpreter for the simulator and the virtual band: the first of these that there is.

    1. The MicroPython that ARMLET_MICROPYTHON names.
    2. A released MicroPython on PATH that has all that the virtual band uses.
    3. The build from PyPI that is installed with Armlet, which is of a preview.
    4. Any other MicroPython on PATH that loads Armlet's .mpy files.
    5. CPython.
    """
    if named := os.environ.get(_VARIABLE):
        return _named(named)
    second_best: list[Interpreter] = []
    for found in _on_path():
        if not found.identity.is_preview and not found.missing_parts:
            return found
        second_best.append(found)
    if importlib.util.find_spec("micropython_unix"):
        return DesktopMicroPython([sys.executable, "-P", "-c", _LAUNCH_PYPI_BUILD])
    return second_best[0] if second_best else CPython()


def _named(name: str) -> DesktopMicroPython:
    """The user asked for this one, so a fault in it is an error and no other is tried."""
    try:
        path = shutil.which(os.path.expanduser(name))
        if path is None:
            raise ArmletError("there is no such program")
        return _checked(path)
    except ArmletError as error:
        raise ArmletError(
            f"{_VARIABLE} is {name!r}, but {error}; set it to the path of a `micropython` "
            "program, or unset it"
        ) from error


def _on_path() -> Iterator[DesktopMicroPython]:
    """Each MicroPython on PATH that loads Armlet's .mpy files.

    The first is not enough: the PyPI build puts a `micropython` of its own in the virtual
    environment, which hides the others while that environment is active.
    """
    for folder in dict.fromkeys(os.get_exec_path()):
        if path := shutil.which("micropython", path=folder):
            with suppress(ArmletError):
                yield _checked(path)


def _checked(path: str) -> DesktopMicroPython:
    interpreter = DesktopMicroPython([os.path.abspath(path)])  # it is run from other folders
    _ = interpreter.identity  # raises if the program is of no use
    return interpreter


def environment() -> dict[str, str]:
    """The user's own MicroPython libraries and settings must not leak into a simulation."""
    return {name: value for name, value in os.environ.items() if not name.startswith("MICROPY")}


def _call(command: list[str], folder: Path, timeout_s: float | None = None) -> tuple[str, str]:
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=timeout_s,
        check=False,
    )
    if done.returncode == 0:
        return done.stdout, ""
    return "", (done.stdout + done.stderr).strip() or f"exit status {done.returncode}"
