"""How the virtual band stops, and the boards that it runs."""

import signal
import threading
from pathlib import Path

import numpy as np
import pytest

from armlet.build.boards import board_names
from armlet.device.port import Port
from armlet.simulator.virtual import VirtualBand
from tests import synthetic

PATIENCE_S = 20
MAKERS_BOARD = Path(__file__).parents[2] / "fixtures/makers-board"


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


LISTEN = """
import board, json, time
sensor, clock, codes = board.sensor(), board.clock(), []
while len(codes) < 3 * 160:
    count = sensor.read(clock.lap_ms())
    codes += list(sensor.samples[: 3 * count])
    time.sleep_ms(250)
print(json.dumps(codes[-3:]))
"""
OTHER_BOARDS = sorted({*board_names()} - {"sim", "phone", "m5stickc-plus2"})


@pytest.mark.parametrize(
    "board",
    [
        "m5stickc-plus2",
        *(pytest.param(b, marks=pytest.mark.thorough) for b in [MAKERS_BOARD, *OTHER_BOARDS]),
    ],
    ids=lambda board: Path(board).name,
)
def test_a_boards_own_sensor_gives_the_recording_in_the_bands_axes(micropython, board):
    pose = np.tile(np.uint8([20, 36, 48]), (64, 1))
    with VirtualBand(pose, speed=50, board=board, heap_bytes=400_000) as band, Port(band.port) as p:
        assert p.call(LISTEN) == [[20, 36, 48]]
