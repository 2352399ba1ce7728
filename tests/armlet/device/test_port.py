"""Opening and closing a port, and holding a band at its prompt."""

import contextlib
import subprocess
import sys
import threading
import time

import pytest
import serial

import armlet
from armlet.device import port
from armlet.link.serial_wire import SerialWire
from armlet.simulator.virtual import VirtualBand
from tests import synthetic
from tests.armlet.link.parts import client_of, enrolled_band, until
from tests.serial_line import serial_port

VENDOR = r"""
import os
while os.read(0, 99):
    os.write(1, b'\xff\x00\x1b[0;32mI (31) M5Stack factory test v1.2\x1b[0m\r\n')
"""


class Esp32Adapter:
    """A USB serial chip that holds the ESP32 in reset while RTS is set and DTR is not."""

    resets, is_open = 0, False
    rts = dtr = True

    def __init__(self, *_, **__):
        pass

    def __setattr__(self, name, value):
        self.__dict__[name] = value
        self.__dict__["resets"] = self.resets + (name in ("rts", "dtr") and self.rts > self.dtr)

    def open(self):
        self.is_open = True

    def isOpen(self):
        return self.is_open

    def close(self):
        """Windows clears the lines in this order."""
        self.dtr = False
        self.rts = False
        self.is_open = False


@pytest.fixture
def adapter(monkeypatch):
    adapter = Esp32Adapter()
    monkeypatch.setattr("serial.serial_for_url", lambda *_, **__: adapter)
    return adapter


def test_a_plain_close_would_reset_an_esp32(adapter):
    adapter.close()
    assert adapter.resets == 1


def test_closing_a_wire_does_not(adapter):
    SerialWire("adapter").close()
    assert (adapter.resets, adapter.is_open, adapter.exclusive) == (0, False, False)


def test_nor_does_leaving_a_port(adapter, monkeypatch):
    monkeypatch.setattr(port.Port, "_knock", lambda _: None)
    for command in ("exec", "eval"):
        monkeypatch.setattr(port.SerialTransport, command, lambda *_: False)
    with port.Port("adapter"):
        assert adapter.is_open
    assert (adapter.resets, adapter.is_open) == (0, False)


@pytest.mark.parametrize(
    ("program", "said"),
    [
        (VENDOR, r"says 'I \(31\) M5Stack factory test v1.2', .* install MicroPython"),
        ("import os\nwhile os.read(0, 99): pass", "check the cable"),
    ],
    ids=["vendor", "silent"],
)
def test_only_silence_is_blamed_on_the_cable(program, said, tmp_path, monkeypatch):
    monkeypatch.setattr(port, "_REPLY_TIMEOUT_S", 0.2)
    with (
        serial_port([sys.executable, "-IS", "-c", program], tmp_path) as device,
        pytest.raises(armlet.ArmletError, match=said),
    ):
        port.Port(device).__enter__()


def test_a_waiting_host_reminds_the_band_but_never_within_a_command(micropython, monkeypatch):
    reminded, execute = threading.Semaphore(0), port.SerialTransport.exec

    def counted(link, command):
        reply = execute(link, command)
        if command == "pass":
            reminded.release()
        return reply

    monkeypatch.setattr(port.SerialTransport, "exec", counted)
    monkeypatch.setattr(port, "_REMINDER_S", 0.005)
    counting = "import time\nfor n in range(5):\n    print(n)\n    time.sleep_ms(20)"
    band = VirtualBand(synthetic.movement("curl", seconds=4), blank=True)
    with band, port.Port(band.port) as link:
        for _ in range(3):
            assert link.call(counting) == [0, 1, 2, 3, 4]
            assert reminded.acquire(timeout=30)


@pytest.mark.thorough
def test_a_band_that_mpremote_has_left_starts_again(micropython, tmp_path, monkeypatch):
    with VirtualBand(synthetic.movement("curl", seconds=4)) as band:
        command = [sys.executable, "-m", "mpremote", "connect", band.port, "ls"]
        subprocess.run(command, capture_output=True, timeout=30, check=True)
        with serial.Serial(band.port, timeout=30) as line, monkeypatch.context() as patch:
            patch.setattr("armlet.simulator.virtual._SILENCE_S", 0.5)
            assert line.read_until(b"soft reboot").endswith(b"soft reboot")
        # A pull that comes before the program has started finds no journal yet.
        (said,) = until(lambda: pulled_warnings(band, tmp_path))
    assert said == "it was left at its prompt, and recorded nothing for 300 s in all"


def pulled_warnings(band, folder):
    time.sleep(0.3)
    with contextlib.suppress(armlet.ArmletError):
        return [one for one in armlet.pull(folder / "j.csv", band.port).warnings if "left" in one]


@pytest.mark.thorough
def test_a_hub_that_meets_the_prompt_starts_the_band(micropython):
    with enrolled_band() as band:
        command = [sys.executable, "-m", "mpremote", "connect", band.port, "ls"]
        subprocess.run(command, capture_output=True, timeout=30, check=True)
        with client_of(band) as client:
            assert client.status().stored > 0
