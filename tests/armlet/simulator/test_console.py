"""The virtual band's terminal."""

import os
import select
import termios
import threading
import time
import tty
from contextlib import closing

import pytest

from armlet.simulator.console import Console


@pytest.mark.parametrize("ending", ["interrupted", "finished"])
def test_keys_after_a_program_reach_a_repl_that_discards_what_was_typed_ahead(ending):
    def start_repl():
        time.sleep(0.05)
        tty.setraw(console.terminal, termios.TCSAFLUSH)

    with closing(Console()) as console:
        repl = threading.Thread(target=start_repl)
        repl.start()
        if ending == "interrupted":
            console.type(b"\r\x03\r\x02")
        else:
            os.write(console.terminal, b"\x04\x04")
            assert console.read() == b"\x04\x04"
            console.type(b"\r\x02")
        repl.join()
        assert select.select([console.terminal], [], [], 5)[0]
        assert os.read(console.terminal, 16).endswith(b"\r\x02")
