"""The terminal that a virtual band's MicroPython has for its console."""

import os
import time

_CTRL_C = b"\x03"
_INTERRUPT_S = 1


class Console:
    """Passes every byte as it is, but for Ctrl-C while a program runs.

    MicroPython is given `terminal`, and what it prints is read from `far`.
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
        """What follows a Ctrl-C waits for the REPL, which in some builds discards earlier keys."""
        while content:
            keys, interrupt, content = content.partition(_CTRL_C)
            os.write(self.far, keys + interrupt)
            deadline = time.monotonic() + _INTERRUPT_S
            while interrupt and self._runs_a_program() and time.monotonic() < deadline:
                time.sleep(0.002)

    def close(self) -> None:
        os.close(self.far)
        os.close(self.terminal)

    def _runs_a_program(self) -> bool:
        import termios
        import tty

        return bool(termios.tcgetattr(self.terminal)[tty.LFLAG] & termios.ISIG)
