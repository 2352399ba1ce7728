"""As much of MicroPython's `bluetooth` as the firmware uses, with a real stack's limits.

The air is a stream of 21-byte records: a length and a packet, or a mark for a connection's start
or end. Longer notifications are cut, and no handle is 0. A burst runs out of buffers: NimBLE then
raises an error, while BTstack, which an rp2 has, queues the rest on the heap and says nothing.
"""

from micropython import const

from band.virtual.time import World, switch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_PACKET_BYTES = const(20)
_CONNECT = const(1)
_DISCONNECT = const(2)
_MARKS = const(252)  # add one of those events to this
_LONGEST_ADVERT = const(31)
_BURST_MS = const(20)
_BUFFERS = const(8)
_HANDLE = const(64)
_ENODEV = const(19)

UUID = bytes


class BLE:
    air: "Any" = None
    """A file that never blocks."""
    name = b""
    most_queued = 0
    """The most notifications that have waited on the heap."""

    def __init__(self) -> None:
        self._inbox, self._room = b"", _PACKET_BYTES
        self._advertising = self._connected = self._has_services = self._is_deaf = False
        self._queue: list[bytes] = []
        self._burst = self._burst_ms = 0

    def active(self, on: bool) -> None:
        """Switched off, it forgets its connection, its name and its services."""
        if not self.air:
            raise OSError(_ENODEV)
        self._send(_MARKS + _DISCONNECT, b"")
        self._advertising = self._connected = self._has_services = self._is_deaf = False
        self._queue.clear()
        BLE.name = b"MPY BTSTACK" if World.port == "rp2" else b"MPY NIMBLE"
        World.radio = self if on else None
        switch("radio", on)

    def go_deaf(self) -> None:
        """After a light sleep, it takes no connection until it has been started again."""
        self._is_deaf = True
        self._change(False)

    def run(self) -> None:
        """What the stack does by itself, while the program waits."""
        while self._queue and self._transmit(self._queue[0]):
            self._queue.pop(0)
        if not self._connected:
            self._listen()

    def config(self, *, gap_name: bytes) -> None:
        self._need_active()
        BLE.name = gap_name

    def irq(self, handler: "Callable[[int, Any], object]") -> None:
        self._handler = handler

    def gatts_register_services(self, services: "Any") -> tuple[tuple[int, int]]:
        self._need_active()
        self._has_services = True
        return ((16, 18),)

    def gatts_set_buffer(self, handle: int, size: int, append: bool) -> None:
        self._room = size

    def gap_advertise(self, interval_us: int, advert: bytes) -> None:
        self._need_active()
        if len(advert) > _LONGEST_ADVERT:
            raise OSError(22)  # EINVAL
        self._advertising = True

    def gap_disconnect(self, central: int) -> None:
        self._change(False)

    def gatts_read(self, handle: int) -> bytes:
        self._need_active()
        if not self._has_services:
            raise OSError(22)  # EINVAL
        self._listen()
        inbox, self._inbox = self._inbox, b""
        return inbox

    def gatts_notify(self, central: int, handle: int, packet: bytes) -> None:
        if central != _HANDLE or not self._connected:
            raise OSError(107)  # ENOTCONN
        packet = packet[:_PACKET_BYTES]
        if self._queue or not self._transmit(packet):
            if World.port != "rp2":
                raise OSError(12)  # ENOMEM
            self._queue.append(packet)
            BLE.most_queued = max(BLE.most_queued, len(self._queue))

    def _need_active(self) -> None:
        if World.radio is not self:
            raise OSError(_ENODEV)

    def _listen(self) -> None:
        """The air is heard no faster than a real connection would bring it."""
        for _ in range(_BUFFERS):
            record = self.air.read(1 + _PACKET_BYTES)
            if not record:
                break
            if record[0] > _MARKS:
                # A central calls until it is answered, so a call may follow its own connection.
                is_open = (self._advertising or self._connected) and not self._is_deaf
                self._change(record[0] == _MARKS + _CONNECT and is_open)
                break
            if self._connected:
                self._inbox = (self._inbox + record[1 : 1 + record[0]])[: self._room]

    def _transmit(self, packet: bytes) -> bool:
        if World.now_ms - self._burst_ms >= _BURST_MS:
            self._burst, self._burst_ms = 0, World.now_ms
        self._burst += 1
        return self._burst <= _BUFFERS and self._send(len(packet), packet)

    def _change(self, connected: bool) -> None:
        event = _CONNECT if connected else _DISCONNECT
        self._send(_MARKS + event, b"")
        if connected != self._connected:
            self._connected, self._advertising = connected, False
            self._queue.clear()
            self._handler(event, (_HANDLE, 0, bytes(6)))

    def _send(self, length: int, packet: bytes) -> bool:
        return bool(self.air.write(bytes((length,)) + packet + bytes(_PACKET_BYTES - len(packet))))
