"""`os.dupterm`, which desktop MicroPython lacks, and a REPL that uses it as a board's does."""

import os
import sys

from band.virtual import time

_POLL_MS = 500
_CTRL_B, _CTRL_C, _CTRL_D = 2, 3, 4


class Os:
    terminal = None

    def __getattr__(self, name):
        return getattr(os, name)

    def dupterm(self, terminal):
        Os.terminal = terminal


class Repl:
    """Follows shared/runtime/pyexec.c. `line` is what has been typed and not yet run."""

    def __init__(self, is_raw=False, line=b""):
        self.is_raw, self.line = is_raw, line

    def echo(self, text):
        if Os.terminal:
            Os.terminal.write(text)

    def wait(self, seconds):
        """Wait for keys. After a soft reset, say which scripts run next."""
        key = bytearray(1)
        for _ in range(1000 * seconds // _POLL_MS):
            while Os.terminal and (count := Os.terminal.readinto(key)) is not None:
                assert count == 1, "dupterm: EOF received, deactivating"
                if key[0] == _CTRL_D and not self.line:
                    return ["boot.py"] if self.is_raw else ["boot.py", "main.py"]
                self._take(key[0])
            time.sleep_ms(_POLL_MS)
        return None

    def _take(self, key):
        if key == _CTRL_C:
            self.line = b""
        elif key == _CTRL_B and (self.is_raw or not self.line):
            self.is_raw, self.line = False, b""
        else:
            self.line += bytes([key])
        if not self.is_raw:
            self.echo(b">>> ")


sys.modules["os"] = Os()
