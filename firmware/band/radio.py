"""A wire over Bluetooth LE: the Nordic UART service, to one central, in packets of 20 bytes."""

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
_ADVERT_US = const(500_000)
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
    def __init__(self) -> None:
        self._central: int | None = None
        self._advertising = False
        ble = self._ble = bluetooth.BLE()
        ble.active(True)
        ble.irq(self._hear)
        inbox, outbox = (
            (bluetooth.UUID(_uuid(_INBOX)), _WRITE),
            (bluetooth.UUID(_uuid(_OUTBOX)), _NOTIFY),
        )
        services = ((bluetooth.UUID(_uuid(_SERVICE)), (inbox, outbox)),)
        self._inbox, self._outbox = ble.gatts_register_services(services)[0]
        ble.gatts_set_buffer(self._inbox, _INBOX_BYTES, True)  # writes pile up until they are read

    def read(self) -> bytes | None:
        """What has arrived; or None, while nobody is connected. Only then does it advertise."""
        if self._central is None and not self._advertising:
            try:
                self._ble.gap_advertise(_ADVERT_US, _advertisement())
                self._advertising = True
            except OSError:
                pass  # the stack is busy, so the next call tries again
        arrived: bytes = self._ble.gatts_read(self._inbox)
        return None if self._central is None else arrived

    def write(self, content: bytes) -> int:
        """Send as much as the Bluetooth stack has room for, and return how much that was."""
        sent = 0
        try:
            while sent < len(content) and self._central is not None:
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

    def _hear(self, event: int, facts: "Any") -> None:
        if event == _CONNECT:
            self._central = facts[0]
        elif event == _DISCONNECT:
            self._central, self._advertising = None, False


def _uuid(number: int) -> bytes:
    return _UUID_LOW + bytes((number,)) + _UUID_HIGH


def _advertisement() -> bytes:
    """Each field is its length, its type and its value."""
    fields = (_FLAGS, _DISCOVERABLE_LE_ONLY), (_NAME, b"Armlet"), (_SERVICE_UUIDS, _uuid(_SERVICE))
    return b"".join(bytes((1 + len(value), kind)) + value for kind, value in fields)
