"""As much of MicroPython's `bluetooth` as the firmware uses, with a real stack's limits.

The air is a stream of 21-byte records: a length and a packet, or a mark for a connection's start
or end. Longer notifications are cut, a burst runs out of buffers, and no handle is 0.
"""

from micropython import const

from band.virtual.time import World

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

UUID = bytes


class BLE:
    air: "Any" = None
    """A file that never blocks."""
    name = b"MPY BTSTACK"

    def __init__(self) -> None:
        self._inbox, self._room = b"", _PACKET_BYTES
        self._advertising = self._connected = False
        self._burst = self._burst_ms = 0

    def active(self, on: bool) -> None:
        if not self.air:
            raise OSError(19)  # ENODEV
        self._send(_MARKS + _DISCONNECT, b"")

    def config(self, *, gap_name: bytes) -> None:
        BLE.name = gap_name

    def irq(self, handler: "Callable[[int, Any], object]") -> None:
        self._handler = handler

    def gatts_register_services(self, services: "Any") -> tuple[tuple[int, int]]:
        return ((16, 18),)

    def gatts_set_buffer(self, handle: int, size: int, append: bool) -> None:
        self._room = size

    def gap_advertise(self, interval_us: int, advert: bytes) -> None:
        if len(advert) > _LONGEST_ADVERT:
            raise OSError(22)  # EINVAL
        self._advertising = True

    def gap_disconnect(self, central: int) -> None:
        self._change(False)

    def gatts_read(self, handle: int) -> bytes:
        """The air is heard only now, and no faster than a real connection would bring it."""
        for _ in range(_BUFFERS):
            record = self.air.read(1 + _PACKET_BYTES)
            if not record:
                break
            if record[0] > _MARKS:
                # A central calls until it is answered, so a call may follow its own connection.
                self._change(
                    record[0] == _MARKS + _CONNECT and (self._advertising or self._connected)
                )
                break
            if self._connected:
                self._inbox = (self._inbox + record[1 : 1 + record[0]])[: self._room]
        inbox, self._inbox = self._inbox, b""
        return inbox

    def gatts_notify(self, central: int, handle: int, packet: bytes) -> None:
        if World.now_ms - self._burst_ms >= _BURST_MS:
            self._burst, self._burst_ms = 0, World.now_ms
        self._burst += 1
        if central != _HANDLE or not self._connected:
            raise OSError(107)  # ENOTCONN
        packet = packet[:_PACKET_BYTES]
        if self._burst > _BUFFERS or not self._send(len(packet), packet):
            raise OSError(12)  # ENOMEM

    def _change(self, connected: bool) -> None:
        event = _CONNECT if connected else _DISCONNECT
        self._send(_MARKS + event, b"")
        if connected != self._connected:
            self._connected, self._advertising = connected, False
            self._handler(event, (_HANDLE, 0, bytes(6)))

    def _send(self, length: int, packet: bytes) -> bool:
        return bool(self.air.write(bytes((length,)) + packet + bytes(_PACKET_BYTES - len(packet))))
