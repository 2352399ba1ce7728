"""The virtual band's terminal."""

import os
import select
import termios
import threading
import time
import tty
from contextlib import closing

from armlet.bracelet.console import Console


def test_keys_after_ctrl_c_reach_a_repl_that_discards_what_was_typed_ahead():
    def start_repl():
        time.sleep(0.05)
        tty.setraw(console.terminal, termios.TCSAFLUSH)

    with closing(Console()) as console:
        repl = threading.Thread(target=start_repl)
        repl.start()
        console.type(b"\r\x03\r\x01")
        repl.join()
        assert select.select([console.terminal], [], [], 5)[0]
        assert os.read(console.terminal, 16).endswith(b"\r\x01")
