"""`armlet.sync`. What needs the extra `sync` is imported only when it is called."""

import threading
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

from armlet_export.errors import ArmletError

if TYPE_CHECKING:
    from armlet.link.client import Wire
    from armlet.link.relay import Synced


def sync(
    link: str,
    port: str | None = None,
    *,
    bluetooth: bool | str = False,
    once: bool = False,
    stop: threading.Event | None = None,
) -> "Generator[Synced, None, None]":
    """Relay for a patient's `link`, and report each change, until `stop` is set.

    `bluetooth` is True or a band's address. With `once`, it ends when it has caught up, and
    trouble that it would otherwise report and outlast is raised.
    """
    from armlet.link.relay import relay

    connect = connector(port, bluetooth)
    return relay(link, connect, once, stop or threading.Event(), by_radio=bool(bluetooth))


def connector(port: str | None, bluetooth: bool | str) -> "Callable[[], Wire]":
    """A function that opens a wire to the band."""
    if port and bluetooth:
        raise ArmletError("a band is reached one way at a time; give --port or --bluetooth")

    def connect() -> "Wire":
        if bluetooth:
            from armlet.link.bluetooth_wire import BluetoothWire

            return BluetoothWire(None if bluetooth is True else bluetooth)
        from armlet.link.serial_wire import SerialWire

        return SerialWire(port)

    return connect
