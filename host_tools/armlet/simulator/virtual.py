"""The whole firmware on desktop MicroPython, behind a serial port.

Two pseudo-terminals are joined back to back: users open one; the other is MicroPython's console.
A reset ends that interpreter, so it is started again as a board would start.
"""

import json
import os
import select
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from armlet.build.boards import DESKTOP, load_board
from armlet.build.firmware import SCRIPTS, Target, build, modules
from armlet.build.wiring import examine
from armlet.runtime.desktop import DesktopMicroPython, desktop, environment
from armlet.runtime.interpreter import scratch_folder
from armlet.simulator.air import Air
from armlet.simulator.console import Console
from armlet.simulator.watch import watch_parts
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError
from armlet_export.taught import AnyModel

_FLASH_BYTES = 848 * 1024
_MODELS_BYTES = 5 * 1024  # the models of sleep, radio and prompt take this, and no board has them
_UNSET_CLOCK_S = 1_609_459_200
_SIGNAL_CHECK_S = 0.1
_STOP_S = 5  # the supervising thread can be stuck, typing to a program that reads nothing
_PRESS_STEPS, _HOLD_STEPS = 2, 16  # of a quarter of a second
_SILENCE_S = 300  # boot.py's patience with a silent prompt
_SIT = b"\x03\x01__import__('virtual').bracelet.sit(%d)\x04" % _SILENCE_S
_READY, _RAW_PASTE = b"\x06", b"\x05A\x01"
_RAW_PROMPT, _FRIENDLY_PROMPT = b"raw REPL; CTRL-B to exit\r\n>", b"\n>>> "
# Makes the console the interpreter's own terminal, so that Ctrl-C interrupts it.
_ATTACH = (
    "import fcntl, os, sys, termios; os.setsid(); fcntl.ioctl(0, termios.TIOCSCTTY, 0); "
    "os.execvp(sys.argv[1], sys.argv[1:])"
)
_FILL = """
import os, vfs
from band.virtual.launch import Bracelet
files = [(name, open('files/' + name, 'rb').read()) for name in %r]
Bracelet(1).mount(%r)
for name, content in files:
    for end, letter in enumerate(name):
        if letter == '/':
            try:
                os.mkdir(name[:end])
            except OSError:
                pass
    with open(name, 'wb') as file:
        file.write(content)
"""


class VirtualBand:
    """Use it in a `with` block, within which `port` is the path of its serial port, and `air`
    reaches its radio.

    Its sensor plays `signal` round and round, `speed` times as fast as life. A new flash holds the
    firmware and `model`, or nothing if `blank`. With `image`, the flash is kept in that file.
    A `board` other than `sim` runs its own board.py, on stand-ins for its pins and buses.
    If it has a screen, the PNG file `screen` is kept showing what that shows.
    """

    def __init__(
        self,
        signal: Array,
        *,
        speed: float = 1,
        model: AnyModel | None = None,
        image: Path | None = None,
        blank: bool = False,
        fat: bool = False,
        heap_bytes: int = 192 * 1024,
        board: str | os.PathLike[str] = "sim",
        screen: Path | None = None,
    ) -> None:
        self._board = load_board(board)
        if not self._board.wiring or self._board.is_in_browser:
            cause = "runs only in a browser" if self._board.wiring else "has no board.py"
            raise ArmletError(f"{board}: {cause}; choose another, from `armlet boards`")
        self.warnings = examine(self._board.wiring)
        interpreter = desktop()
        if not isinstance(interpreter, DesktopMicroPython) or sys.platform == "win32":
            raise ArmletError("the virtual band needs MicroPython on Linux or macOS; install it")
        if ("vfs.VfsFat" if fat else "vfs.VfsLfs2") in interpreter.missing_parts:
            raise ArmletError(
                f"the virtual band needs {'FAT' if fat else 'littlefs'}, which "
                f"{interpreter.command[0]} lacks; name another MicroPython in ARMLET_MICROPYTHON"
            )
        if not speed > 0 or not len(signal):
            raise ArmletError("the virtual band needs a signal, and a speed above 0; give both")
        self._interpreter, self._signal, self._speed = interpreter, signal, min(speed, 1e9)
        self._model, self._image, self._blank, self._fat = model, image, blank, fat
        self._command = [*interpreter.command, "-X", f"heapsize={heap_bytes + _MODELS_BYTES}"]
        self._stop, self._stack = threading.Event(), ExitStack()
        self._cut, self._screen = threading.Event(), screen

    def __enter__(self) -> Self:
        import tty

        with self._stack as stack:
            target = Target.of(self._interpreter.identity)
            stand_ins = ["band.virtual.wiring"] * (self._board.march != DESKTOP)
            files = modules(["band.virtual.launch", *stand_ins], target)
            files |= {"signal.in": self._signal.tobytes()}
            files |= {"presses": b"", "platform": str(self._board.platform).encode()}
            self._folder = stack.enter_context(scratch_folder(files))
            stack.enter_context(watch_parts(self._board, self._folder, self._screen))
            self._set_state({"clock_s": _UNSET_CLOCK_S, "saved_s": int(time.time()), "place": 0})
            self._prepare_flash(target)
            self._near, port = os.openpty()
            tty.setraw(port)
            os.set_blocking(self._near, False)
            stack.callback(os.close, self._near)
            stack.callback(os.close, port)
            self.port = os.ttyname(port)
            self.air = stack.enter_context(closing(Air()))
            self._thread = threading.Thread(target=self._supervise, daemon=True)
            self._thread.start()
            stack.callback(self._thread.join, _STOP_S)
            stack.callback(self._stop.set)
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._stack.close()

    def cut_power(self) -> None:
        """Stop it dead, and start it again with its clock unset."""
        self._cut.set()

    def play(self, signal: Array) -> None:
        """Add `signal` to the end of what its sensor plays."""
        with (self._folder / "signal.in").open("ab") as file:
            file.write(signal.tobytes())

    def press_button(self, *, hold: bool = False) -> None:
        """For half a second of the band's time; with `hold`, for four seconds."""
        with (self._folder / "presses").open("ab") as file:
            file.write(bytes([_HOLD_STEPS if hold else _PRESS_STEPS]))

    def wait(self) -> None:
        """Go on until a signal's handler raises, as that of Ctrl-C does.

        The system may hand a signal to the supervising thread. Python runs the handler only in
        the main thread, which is then not woken, so it must wake by itself now and then.
        """
        while self._thread.is_alive():
            time.sleep(_SIGNAL_CHECK_S)
        raise ArmletError("the virtual band's MicroPython will not start; reinstall Armlet")

    def _prepare_flash(self, target: Target) -> None:
        path = self._folder / "flash.img"
        if self._image:
            path.symlink_to(self._image.resolve())
            if self._image.exists():
                with self._image.open("rb") as file:
                    start = file.read(8192)
                known = b"littlefs" in start or b"FAT" in start[:512]
                if not known or self._image.stat().st_size != _FLASH_BYTES or self._model:
                    cause = "already holds a band" if known else "is not a virtual band's flash"
                    raise ArmletError(
                        f"{self._image}: {cause}; name a new file, or use `armlet flash`"
                    )
                return
        try:
            path.write_bytes(b"\xff" * _FLASH_BYTES)
        except OSError as error:
            raise ArmletError(
                f"{self._image}: cannot be written ({error.strerror}); choose another"
            ) from error
        files = {} if self._blank else build(self._model, target, self._board.wiring)
        for name, content in files.items():
            (self._folder / "files" / name).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / "files" / name).write_bytes(content)
        program = _FILL % (list(files), self._fat)
        subprocess.run(
            [*self._interpreter.command, "-c", program],
            cwd=self._folder,
            env=environment(),
            check=True,
        )

    def _get_state(self) -> Any:
        return json.loads((self._folder / "state").read_text())

    def _set_state(self, state: dict[str, Any]) -> None:
        (self._folder / "state").write_text(json.dumps({**state, "ending": ""}))

    def _supervise(self) -> None:
        raw = False
        while not self._stop.is_set():
            outcome = self._run(raw)
            if outcome is None:
                return
            raw, status = outcome
            state = self._get_state()
            if state["ending"] == "hard" or self._cut.is_set():
                self._cut.clear()
                state, raw = {**state, "clock_s": _UNSET_CLOCK_S}, False
            elif status != -signal.SIGINT:  # which is a Ctrl-C that came between two commands
                self._send(b"MPY: soft reboot\r\n")
            raw = raw and state["ending"] != "typed"
            self._set_state(state)

    def _run(self, raw: bool) -> tuple[bool, int] | None:
        """One life of the interpreter. Gives whether it ended in the raw REPL, and its status."""
        console = Console()
        far = console.far
        scripts = SCRIPTS[:1] if raw else SCRIPTS
        shared = self.air.far.fileno(), console.bell
        program = (
            "from band.virtual.launch import power_up\n"
            f"power_up({self._speed}, {self._fat}, *{shared}, {scripts}, globals())"
        )
        command = [sys.executable, "-I", "-S", "-c", _ATTACH, *self._command, "-i", "-c", program]
        process = subprocess.Popen(
            command,
            stdin=console.terminal,
            stdout=console.terminal,
            stderr=console.terminal,
            pass_fds=shared,
            cwd=self._folder,
            env=environment(),
        )
        # What it says is withheld, and what it is told is left waiting, until it has said these.
        awaited, said = [_READY, *(_FRIENDLY_PROMPT, _RAW_PROMPT) * raw], b""
        spoke_s = time.monotonic()
        try:
            while not self._stop.is_set():
                if self._cut.is_set():
                    return False, -signal.SIGKILL
                has_ended = process.poll() is not None  # asked first, so its last words are heard
                ready = select.select([far] if awaited else [far, self._near], [], [], 0.02)[0]
                if self._near in ready:
                    self._tell(console, os.read(self._near, 256))
                if far in ready:
                    heard, spoke_s = console.read(), time.monotonic()
                    said = said[-len(_RAW_PROMPT) :] + heard
                    while awaited and awaited[0] in said:
                        mark = awaited.pop(0)
                        heard = said = said.partition(mark)[2]
                        if mark == _FRIENDLY_PROMPT:
                            console.type(b"\x01")
                        heard = _RAW_PROMPT * (mark == _RAW_PROMPT) + heard
                    if not awaited:
                        self._send(heard)
                        places = said.rfind(_RAW_PROMPT), said.rfind(_FRIENDLY_PROMPT)
                        raw = places[0] > places[1] if max(places) >= 0 else raw
                elif has_ended:
                    return None if _READY in awaited else (raw, process.returncode)
                elif time.monotonic() > spoke_s + _SILENCE_S and not awaited:
                    spoke_s = time.monotonic()
                    self._end_silence(console)
            return None
        finally:
            process.kill()
            process.wait()
            console.close()

    def _end_silence(self, console: Console) -> None:
        """Let the second terminal that boot.py has attached, if any, live through the silence."""
        if not console.is_interruptible() and self._get_state().get("listens"):
            console.type(_SIT)

    def _tell(self, console: Console, content: bytes) -> None:
        if content == _RAW_PASTE:
            self._send(b"R\x00")  # declined, as this port cannot be interrupted in that mode
        else:
            console.type(content)

    def _send(self, content: bytes) -> None:
        """As on USB, what nobody reads is dropped."""
        while content and select.select([], [self._near], [], 0.5)[1]:
            with suppress(BlockingIOError):
                content = content[os.write(self._near, content) :]
