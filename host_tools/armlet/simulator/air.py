"""The air around a virtual band: the central's end of `band.virtual.bluetooth`."""

import select
import socket
import time
from contextlib import suppress

PACKET_BYTES = 20
_CONNECT, _DISCONNECT = 253, 254
_ANSWER_S = 3
_CONNECT_S = 10  # the band may first have to start, on a busy computer


class Air:
    def __init__(self) -> None:
        self._near, self.far = socket.socketpair()
        self.far.setblocking(False)
        self._near.settimeout(_ANSWER_S)
        self.connected = False

    def connect(self) -> None:
        """Raises `ConnectionError` unless the band is advertising."""
        deadline = time.monotonic() + _CONNECT_S
        self.disconnect()
        while not self.connected:
            if time.monotonic() > deadline:
                raise ConnectionError("the virtual band is not advertising")
            self._receive(0.1)
            self._send(_CONNECT)
            self._receive(0.5)

    def disconnect(self) -> None:
        if self.connected:
            self._send(_DISCONNECT)
            deadline = time.monotonic() + _ANSWER_S
            while self.connected and time.monotonic() < deadline:
                self._receive(0.1)
            self.connected = False

    def write(self, packet: bytes) -> None:
        """As on a real stack, what is past 20 bytes is lost."""
        self._require_connection()
        self._send(min(len(packet), PACKET_BYTES), packet[:PACKET_BYTES])

    def read(self, timeout_s: float) -> list[bytes]:
        """The notifications that have come."""
        self._require_connection()
        return self._receive(timeout_s)

    def close(self) -> None:
        self._near.close()
        self.far.close()

    def _require_connection(self) -> None:
        if not self.connected:
            raise ConnectionError("the virtual band is not connected")

    def _send(self, length: int, packet: bytes = b"") -> None:
        with suppress(TimeoutError):
            self._near.sendall(bytes([length]) + packet.ljust(PACKET_BYTES, b"\0"))

    def _receive(self, timeout_s: float) -> list[bytes]:
        packets: list[bytes] = []
        while select.select([self._near], [], [], timeout_s)[0]:
            record, timeout_s = self._near.recv(1 + PACKET_BYTES), 0
            if record[0] > PACKET_BYTES:
                self.connected = record[0] == _CONNECT
            else:
                packets.append(record[1 : 1 + record[0]])
        return packets
