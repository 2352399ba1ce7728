"""The terminal that a virtual band's MicroPython has for its console."""

import os
import time
from contextlib import suppress

_CTRL_C = b"\x03"
_END_MARK = b"\x04"  # of a command's output, in the raw REPL
_HANDOVER_S = 1


class Console:
    """Passes every byte as it is, but for Ctrl-C while a program runs.

    MicroPython is given `terminal`, and `far` is readable once it has printed something.
    A program that can read a byte from `bell` is to raise `KeyboardInterrupt` itself.
    """

    def __init__(self) -> None:
        import termios
        import tty

        self.far, self.terminal = os.openpty()
        self.bell, self._ringer = os.pipe()
        os.set_blocking(self.bell, False)
        tty.setraw(self.terminal)
        settings = termios.tcgetattr(self.terminal)
        settings[tty.LFLAG] = termios.ISIG | termios.NOFLSH
        for key in (termios.VQUIT, termios.VSUSP):
            settings[tty.CC][key] = bytes([os.fpathconf(self.terminal, "PC_VDISABLE")])
        termios.tcsetattr(self.terminal, termios.TCSANOW, settings)

    def type(self, content: bytes) -> None:
        while content:
            keys, interrupt, content = content.partition(_CTRL_C)
            os.write(self.far, keys)
            if interrupt and self.is_interruptible():
                self._interrupt()
            else:
                os.write(self.far, interrupt)

    def read(self) -> bytes:
        printed = os.read(self.far, 4096)
        if printed.endswith(_END_MARK):
            self._await_repl()
        return printed

    def close(self) -> None:
        for descriptor in (self.far, self.terminal, self.bell, self._ringer):
            os.close(descriptor)

    def _interrupt(self) -> None:
        """The signal is the last resort: it can strike inside littlefs and ruin other files."""
        os.write(self._ringer, _CTRL_C)
        self._await_repl()
        with suppress(BlockingIOError):  # the program has taken it
            os.write(self.far, os.read(self.bell, 1))
        self._await_repl()

    def _await_repl(self) -> None:
        """Some builds discard what was typed before the REPL takes over; a board does not."""
        deadline = time.monotonic() + _HANDOVER_S
        while self.is_interruptible() and time.monotonic() < deadline:
            time.sleep(0.001)

    def is_interruptible(self) -> bool:
        import termios
        import tty

        return bool(termios.tcgetattr(self.terminal)[tty.LFLAG] & termios.ISIG)
