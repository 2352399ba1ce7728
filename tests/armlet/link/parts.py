"""An enrolled virtual band, and wires to it."""

import time
from contextlib import closing, contextmanager

import numpy as np

import armlet
from armlet.journal.records import read_segment
from armlet.link.client import BandClient, LinkError
from armlet.link.code import BandCode
from armlet.link.serial_wire import SerialWire
from armlet.link.signing import Batch, link_key
from armlet.simulator.virtual import VirtualBand
from tests import synthetic
from tests.band.running import UNTRAINED
from tests.conftest import fitted_on_synthetic

REST = np.full((480, 3), (31, 31, 52), np.uint8)
CURLS = np.concatenate([REST, synthetic.movement("curl", seconds=24, seed=70)])


class AirWire:
    name = "air"

    def __init__(self, air):
        self._air, self.heard = air, b""
        air.connect()

    def write(self, content):
        self.heard += content
        with self._talking():
            for at in range(0, len(content), 20):
                self._air.write(content[at : at + 20])

    def read(self, timeout_s):
        with self._talking():
            arrived = b"".join(self._air.read(timeout_s))
        self.heard += arrived
        return arrived

    def close(self):
        self._air.disconnect()

    @contextmanager
    def _talking(self):
        try:
            yield
        except ConnectionError as error:
            raise LinkError(str(error)) from error


@contextmanager
def enrolled_band(signal=CURLS, model=None, **how):
    model = None if model is UNTRAINED else model or fitted_on_synthetic("mlp").model_
    with VirtualBand(signal, model=model, **how) as band:
        band.code = BandCode.parse(armlet.enrol(band.port).code)
        yield band


@contextmanager
def client_of(band, over="serial", generation=1):
    with closing(SerialWire(band.port) if over == "serial" else AirWire(band.air)) as wire:
        client = BandClient(wire, link_key(band.code.key, generation), generation)
        client.wire = wire
        yield client


def journal_of(band, client):
    """Every record that the key opens."""
    content, number, end = b"", band.code.first, client.status().stored
    while number < end:
        batch = Batch.checked(band.code.key, client.read(number))
        assert batch.first == number < batch.end
        content, number = content + batch.content, batch.end
    return list(read_segment(band.code.first, content))


def until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found
