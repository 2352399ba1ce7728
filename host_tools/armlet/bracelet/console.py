"""The terminal that a virtual band's MicroPython has for its console."""

import os
import time

_CTRL_C = b"\x03"
_END_MARK = b"\x04"  # of a command's output, in the raw REPL
_HANDOVER_S = 1


class Console:
    """Passes every byte as it is, but for Ctrl-C while a program runs.

    MicroPython is given `terminal`, and `far` is readable once it has printed something.
    """

    def __init__(self) -> None:
        import termios
        import tty

        self.far, self.terminal = os.openpty()
        tty.setraw(self.terminal)
        settings = termios.tcgetattr(self.terminal)
        settings[tty.LFLAG] = termios.ISIG | termios.NOFLSH
        for key in (termios.VQUIT, termios.VSUSP):
            settings[tty.CC][key] = bytes([os.fpathconf(self.terminal, "PC_VDISABLE")])
        termios.tcsetattr(self.terminal, termios.TCSANOW, settings)

    def type(self, content: bytes) -> None:
        while content:
            keys, interrupt, content = content.partition(_CTRL_C)
            os.write(self.far, keys + interrupt)
            if interrupt:
                self._await_repl()

    def read(self) -> bytes:
        printed = os.read(self.far, 4096)
        if printed.endswith(_END_MARK):
            self._await_repl()
        return printed

    def close(self) -> None:
        os.close(self.far)
        os.close(self.terminal)

    def _await_repl(self) -> None:
        """Some builds discard what was typed before the REPL takes over; a board does not."""
        import termios
        import tty

        deadline = time.monotonic() + _HANDOVER_S
        while termios.tcgetattr(self.terminal)[tty.LFLAG] & termios.ISIG:
            if time.monotonic() > deadline:
                return
            time.sleep(0.001)
