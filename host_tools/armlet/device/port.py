"""A MicroPython on a serial port, through mpremote."""

import ast
import contextlib
import io
import json
import os
import re
import threading
import time
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools.list_ports import comports

from armlet.runtime.interpreter import IDENTIFY, Identity, Interpreter
from armlet_export.errors import ArmletError

_TRIES = 3  # an ESP32 restarts when its port is opened, and misses the first knock
_REPLY_TIMEOUT_S = 5
_PROGRAM_TIMEOUT_S = 900
_REMINDER_S = 30  # boot.py restarts a band whose prompt has been silent for ten times as long
_QUOTED_LETTERS = 80

# There is no soft reset, which would end an emulator's process. So the modules of an installed
# band are put aside for the run, and the run's own are dropped after it.
_WRAPPER = """
def _armlet(program):
    import gc, sys
    ours = lambda: [n for n in sys.modules if n.split('.')[0] in ('band', 'board', 'rival')]
    aside = {name: sys.modules.pop(name) for name in ours()}
    sys.path.insert(0, '/remote')
    gc.collect()
    try:
        exec(program, {})
    finally:
        sys.path.pop(0)
        for name in ours():
            del sys.modules[name]
        sys.modules.update(aside)
"""
_IS_INSTALLED = "{'main.py', 'band'} <= set(__import__('os').listdir())"


def among_mounted(program: str) -> str:
    """`program`, made to import `band` and `board` from the mounted folder."""
    return f"_armlet({program!r})"


class BandError(ArmletError):
    """An exception on the board."""


def find_port() -> str:
    """The one USB serial port that there is."""
    ports = sorted(port.device for port in comports() if port.vid is not None)
    if len(ports) != 1:
        found = f"several ports ({', '.join(ports)})" if ports else "no USB serial port"
        raise ArmletError(f"there is {found}; plug in one band, or name its port with --port")
    return ports[0]


def close_port(link: SerialTransport) -> None:
    """mpremote's own `close` drops RTS before DTR. In the other order, an ESP32 is reset."""
    link.serial = getattr(link.serial, "orig_serial", link.serial)  # a mount wraps the port
    with contextlib.closing(link.serial):  # either step fails if it is unplugged
        with contextlib.suppress(Exception):
            link.serial.exclusive = False  # a process being started may share the descriptor
        with contextlib.suppress(OSError):
            link.close()


def _last_words(printed: str) -> str:
    """The last readable line in what mpremote printed: the `repr` of each reply that it refused."""
    heard = b"".join(ast.literal_eval(line) for line in re.findall(r"(?m)^b['\"].*", printed))
    text = re.sub(r"\x1b\[[\d;]*[A-Za-z]", "", heard.decode("ascii", "replace"))
    lines = [line.strip() for line in re.findall(r"[ -~]{8,}", text) if line.strip()]
    return lines[-1][:_QUOTED_LETTERS] if lines else ""


class Port(Interpreter):
    """Use it in a `with` block. Entering stops the board's program; leaving restarts Armlet."""

    def __init__(self, device: str | None = None) -> None:
        self.device = device or find_port()
        self.runs_armlet = False
        self._turn, self._is_running = threading.RLock(), False

    def __enter__(self) -> Self:
        with self._talking():
            self._link = SerialTransport(self.device, timeout=_REPLY_TIMEOUT_S)
            try:
                self._knock()
                self._link.exec(_WRAPPER)
                self.runs_armlet = self._link.eval(_IS_INSTALLED)
            except BaseException:
                close_port(self._link)
                raise
        self._left = threading.Event()
        threading.Thread(target=self._remind, args=(self._left,), daemon=True).start()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._left.set()
        with (
            contextlib.suppress(OSError, TransportError, ArmletError),
            contextlib.ExitStack() as stack,
            self._talking(),
        ):
            stack.callback(close_port, self._link)
            if self._link.in_raw_repl:
                if error:
                    self._knock()
                self._link.exit_raw_repl()
                if self.runs_armlet:
                    # A soft reset from the ordinary REPL runs main.py, and keeps the clock.
                    self._link.read_until(1, b">>> ", timeout_overall=_REPLY_TIMEOUT_S)
                    self._link.serial.write(b"\x04")
                    self._link.read_until(1, b"soft reboot", timeout_overall=_REPLY_TIMEOUT_S)

    def call(self, program: str) -> list[Any]:
        """Run `program`, and give the lines of JSON that it prints."""
        return list(self.stream(program))

    def stream(self, program: str, silence_s: float = 60) -> Iterator[Any]:
        """The same, line by line as they come. Other lines are passed over."""
        with self._talking():
            self._is_running = True
            self._link.exec_raw_no_follow(program)
        received, heard = b"", time.monotonic()
        while received.count(b"\x04") < 2:
            with self._talking():
                # Nothing may be read past the second mark, where the next prompt begins.
                byte = self._link.serial.read(1)
                if not byte and time.monotonic() > heard + silence_s:
                    raise TransportError("it has gone quiet")
            heard = time.monotonic() if byte else heard
            received += byte
            if byte == b"\n" and b"\x04" not in received:
                line, received = received, b""
                with contextlib.suppress(ValueError):
                    yield json.loads(line)
        self._is_running = False
        if failure := received.split(b"\x04")[1].decode(errors="replace").strip():
            raise BandError(f"{self.device}: the band stopped with {failure.splitlines()[-1]}")

    def interrupt(self) -> None:
        """Stop a program whose `stream` was not read to its end."""
        with self._talking():
            self._knock()

    def soft_reset(self) -> None:
        """Start afresh, with boot.py run and main.py not."""
        with self._talking():
            self._link.enter_raw_repl(timeout_overall=_REPLY_TIMEOUT_S)
            self._link.exec(_WRAPPER)

    def hard_reset(self) -> None:
        """This ends the connection."""
        with self._talking():
            self._link.exec_raw_no_follow(
                "import machine, time\ntime.sleep_ms(100)\nmachine.reset()"
            )
            self._link.in_raw_repl = False

    def _remind(self, left: threading.Event) -> None:
        """Keep the band at its prompt while the host works, or waits for a person."""
        while not left.wait(_REMINDER_S):
            # The next command meets any failure again, and reports it.
            with self._turn, contextlib.suppress(OSError, TransportError):
                if self._link.in_raw_repl and not (self._is_running or left.is_set()):
                    self._link.exec("pass")

    def _knock(self) -> None:
        """Reach the raw REPL. Missed knocks are answered late, so then it takes one more."""
        failures, printed = 0, io.StringIO()
        for _ in range(_TRIES + 1):
            try:
                with contextlib.redirect_stdout(printed):
                    self._link.enter_raw_repl(soft_reset=False, timeout_overall=_REPLY_TIMEOUT_S)
            except TransportError as error:
                failures += 1
                if failures < _TRIES:
                    continue
                if words := _last_words(printed.getvalue()):
                    raise ArmletError(
                        f"{self.device}: says {words!r}, but gives no MicroPython prompt; if that "
                        "is its vendor's firmware, install MicroPython from "
                        "micropython.org/download, or else reset the board"
                    ) from error
                raise
            else:
                self._is_running = False
                if not failures:
                    return
                failures = 0
                time.sleep(0.3)

    @cached_property
    def identity(self) -> Identity:
        return Identity.from_answer(self.call(IDENTIFY)[0])

    def _execute(self, program: str, folder: Path, heap_bytes: int | None) -> tuple[str, str]:
        with self.mounted(folder), self._talking():
            output, error = self._link.exec_raw(among_mounted(program), _PROGRAM_TIMEOUT_S)
        return output.decode(errors="replace"), error.decode(errors="replace")

    @contextlib.contextmanager
    def mounted(self, folder: Path) -> Iterator[None]:
        """Make `folder` the board's current one, to run files that are not on its flash."""
        with self._talking():
            self._link.exec("import os\n_armlet_folder = os.getcwd()")
            self._link.mount_local(os.fspath(folder.resolve()))
        # mpremote's reads from a mounted board never time out; a board may well be busy.
        self._link.serial.orig_serial.timeout = _PROGRAM_TIMEOUT_S
        try:
            yield
        except BaseException:
            self._link.serial.orig_serial.timeout = _REPLY_TIMEOUT_S
            with self._talking():
                self._knock()
            raise
        finally:
            with self._talking():
                self._link.umount_local()
                self._link.serial.timeout = _REPLY_TIMEOUT_S
                self._link.exec("os.chdir(_armlet_folder)")

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            # mpremote prints what it cannot parse.
            with self._turn, contextlib.redirect_stdout(io.StringIO()):
                yield
        except (OSError, TransportError, ValueError) as error:
            cause = str(error).strip().splitlines()[-1] if str(error).strip() else "no answer"
            raise ArmletError(
                f"{self.device}: no MicroPython answers ({cause}); check the cable, close other "
                "programs that use the port, and see `mpremote devs`"
            ) from error
