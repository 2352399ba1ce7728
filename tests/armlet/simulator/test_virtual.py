"""How the virtual band stops."""

import signal
import threading

import pytest

from armlet.simulator.virtual import VirtualBand
from tests import synthetic

PATIENCE_S = 20


def test_waiting_ends_on_a_signal_that_another_thread_receives(micropython):
    """The system may hand Ctrl-C or SIGTERM to any thread, but only the main one can act on it."""
    over, had_to_wake = threading.Event(), threading.Event()

    def interrupt():
        over.wait(0.5)  # lets the main thread fall asleep
        signal.pthread_kill(threading.get_ident(), signal.SIGUSR1)
        if not over.wait(PATIENCE_S):
            had_to_wake.set()
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with VirtualBand(synthetic.movement("curl", seconds=4), blank=True) as band:
            threading.Thread(target=interrupt).start()
            with pytest.raises(KeyboardInterrupt):
                band.wait()
    finally:
        over.set()
        signal.signal(signal.SIGUSR1, before)
    assert not had_to_wake.is_set()
