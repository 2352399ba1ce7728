"""A wire over USB serial. Unlike `armlet.device.port`, it leaves the band's program running."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from armlet.device.port import close_port, find_port
from armlet.link.client import LinkError
from armlet_export.errors import ArmletError

_BURST_BYTES, _PAUSE_S = 96, 0.04  # an ESP32 keeps 260 bytes, and has no flow control
_PROMPT, _SOFT_RESET = b"\n>>> ", b"\x04"


class SerialWire:
    def __init__(self, port: str | None) -> None:
        self._latest = b""
        try:
            self.name = port or find_port()
        except ArmletError as error:
            raise LinkError(str(error)) from error
        with self._talking():
            self._link = SerialTransport(self.name)  # which opens an ESP32 without resetting it
            self._serial = self._link.serial
            self._serial.write_timeout = 5

    def write(self, content: bytes) -> None:
        with self._talking():
            for at in range(0, len(content), _BURST_BYTES):
                time.sleep(_PAUSE_S if at else 0)
                self._serial.write(content[at : at + _BURST_BYTES])

    def read(self, timeout_s: float) -> bytes:
        with self._talking():
            self._serial.timeout = timeout_s
            arrived = bytes(self._serial.read(max(self._serial.in_waiting, 1)))
            self._latest = (self._latest + arrived)[-len(_PROMPT) :]
            if arrived and self._latest == _PROMPT:
                # A hub's tries would keep the prompt from ever falling silent. A running band
                # ignores this key.
                self._serial.write(_SOFT_RESET)
            return arrived

    def close(self) -> None:
        close_port(self._link)

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except (OSError, TransportError) as error:
            raise LinkError(
                f"{self.name}: cannot be used ({error}); check the cable, and close other programs "
                "that use the port"
            ) from error
