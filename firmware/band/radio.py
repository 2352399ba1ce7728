"""A wire over Bluetooth LE: the Nordic UART service, to one central, in packets of 20 bytes."""

import time

import bluetooth
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_CONNECT = const(1)
_DISCONNECT = const(2)
_WRITE = const(0x08)
_NOTIFY = const(0x10)
_PACKET_BYTES = const(20)
_INBOX_BYTES = const(256)
_BURST_BYTES = const(4 * _PACKET_BYTES)
_BURST_MS = const(20)
_ADVERT_US = const(500_000)
_WINDOW_ADVERT_US = const(100_000)  # a phone has only seconds in which to find it
_OWN_NAME = const(b"Armlet")
# UUIDs go least byte first. The service and its two characteristics differ in one byte.
_UUID_LOW = const(b"\x9e\xca\xdc\x24\x0e\xe5\xa9\xe0\x93\xf3\xa3\xb5")
_UUID_HIGH = const(b"\x00\x40\x6e")
_SERVICE = const(1)
_INBOX = const(2)
_OUTBOX = const(3)
# The fields of an advertisement.
_FLAGS = const(0x01)
_SERVICE_UUIDS = const(0x07)
_NAME = const(0x09)
_DISCOVERABLE_LE_ONLY = const(b"\x06")


class Radio:
    """It starts switched on."""

    def __init__(self) -> None:
        self._ble = bluetooth.BLE()
        self._central: int | None = None
        self._advertising = self._is_on = False
        self._advert_us, self._sent_ms = _ADVERT_US, time.ticks_ms()
        self._start()

    @property
    def is_connected(self) -> bool:
        return self._central is not None

    def switch(self, on: bool) -> None:
        """A stack that will not start is tried again at the next call."""
        if on and not self._is_on:
            self._advert_us = _WINDOW_ADVERT_US
            try:
                self._start()
                self.read()  # which starts the advertisement
            except (OSError, MemoryError):
                self.close()
        elif self._is_on and not on:
            self.close()

    def _start(self) -> None:
        """A stack that has been off has forgotten its name and its services."""
        ble = self._ble
        ble.active(True)
        ble.config(gap_name=_OWN_NAME)  # a phone that has connected lists it by this from then on
        ble.irq(self._hear)
        inbox, outbox = (
            (bluetooth.UUID(_uuid(_INBOX)), _WRITE),
            (bluetooth.UUID(_uuid(_OUTBOX)), _NOTIFY),
        )
        services = ((bluetooth.UUID(_uuid(_SERVICE)), (inbox, outbox)),)
        self._inbox, self._outbox = ble.gatts_register_services(services)[0]
        ble.gatts_set_buffer(self._inbox, _INBOX_BYTES, True)  # writes pile up until they are read
        self._is_on = True

    def read(self) -> bytes | None:
        """What has arrived; or None, while nobody is connected. Only then does it advertise."""
        if not self._is_on:
            return None
        if self._central is None and not self._advertising:
            try:
                self._ble.gap_advertise(self._advert_us, _advertisement())
                self._advertising = True
                self._ble.gatts_read(self._inbox)  # drop what the last central left
            except OSError:
                pass  # the stack is busy, so the next call tries again
        return None if self._central is None else self._ble.gatts_read(self._inbox)

    def write(self, content: bytes) -> int:
        """Send a few packets, and return how many bytes that was.

        NimBLE says when it is full. BTstack never does: it queues them on the heap.
        """
        now_ms = time.ticks_ms()
        if 0 <= time.ticks_diff(now_ms, self._sent_ms) < _BURST_MS:
            return 0
        sent, self._sent_ms = 0, now_ms
        try:
            while sent < min(len(content), _BURST_BYTES) and self._central is not None:
                packet = content[sent : sent + _PACKET_BYTES]
                self._ble.gatts_notify(self._central, self._outbox, packet)
                sent += _PACKET_BYTES
        except OSError:
            pass
        return sent

    def hang_up(self) -> None:
        if self._central is not None:
            try:
                self._ble.gap_disconnect(self._central)
            except OSError:
                pass  # it has gone by itself

    def close(self) -> None:
        self._ble.active(False)
        self._central, self._advertising, self._is_on = None, False, False

    def _hear(self, event: int, facts: "Any") -> None:
        if event == _CONNECT:
            self._central = facts[0]
        elif event == _DISCONNECT:
            self._central, self._advertising = None, False


def _uuid(number: int) -> bytes:
    return _UUID_LOW + bytes((number,)) + _UUID_HIGH


def _advertisement() -> bytes:
    """Each field is its length, its type and its value."""
    fields = (_FLAGS, _DISCOVERABLE_LE_ONLY), (_NAME, _OWN_NAME), (_SERVICE_UUIDS, _uuid(_SERVICE))
    return b"".join(bytes((1 + len(value), kind)) + value for kind, value in fields)
