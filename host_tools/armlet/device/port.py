"""A MicroPython on a serial port, through mpremote. Nothing is written to its flash."""

import contextlib
import io
import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import TracebackType
from typing import Self

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from armlet.device.interpreter import IDENTIFY, Identity, Interpreter
from armlet_export.errors import ArmletError

_REPLY_TIMEOUT_S = 5
_PROGRAM_TIMEOUT_S = 900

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


class Port(Interpreter):
    """Use it in a `with` block. Entering interrupts the board's program."""

    def __init__(self, device: str) -> None:
        self._device = device

    def __enter__(self) -> Self:
        with self._talking():
            self._link = SerialTransport(self._device, timeout=_REPLY_TIMEOUT_S)
            try:
                self._link.enter_raw_repl(soft_reset=False, timeout_overall=_REPLY_TIMEOUT_S)
                self._link.exec(_WRAPPER)
            except BaseException:
                self._link.close()
                raise
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        with contextlib.suppress(OSError, TransportError), contextlib.closing(self._link):
            self._link.exit_raw_repl()

    @cached_property
    def identity(self) -> Identity:
        return Identity.from_answer(self.run(IDENTIFY, {}).lines[0])

    def _execute(self, program: str, folder: Path, heap_bytes: int | None) -> tuple[str, str]:
        with self._talking():
            self._link.exec("import os\n_armlet_folder = os.getcwd()")
            self._link.mount_local(os.fspath(folder.resolve()))
            try:
                # mpremote's reads from a mounted board never time out; a board may well be busy.
                self._link.serial.orig_serial.timeout = _PROGRAM_TIMEOUT_S
                output, error = self._link.exec_raw(f"_armlet({program!r})", _PROGRAM_TIMEOUT_S)
            except KeyboardInterrupt:
                self._link.enter_raw_repl(soft_reset=False)
                raise
            finally:
                self._link.umount_local()
                self._link.serial.timeout = _REPLY_TIMEOUT_S
                self._link.exec("os.chdir(_armlet_folder)")
        return output.decode(errors="replace"), error.decode(errors="replace")

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it cannot parse
                yield
        except (OSError, TransportError, ValueError) as error:
            cause = str(error).strip().splitlines()[-1] if str(error).strip() else "no answer"
            raise ArmletError(
                f"{self._device}: no MicroPython answers ({cause}); check the cable, close other "
                "programs that use the port, and see `mpremote devs`"
            ) from error
