"""A wire over Bluetooth LE, through bleak."""

import asyncio
import random
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, TypeVar

import bleak
from bleak.exc import BleakError

from armlet.link.client import LinkError

_T = TypeVar("_T")
SERVICE, TO_BAND, FROM_BAND = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in (1, 2, 3))
_NAME = "Armlet"
_PACKET_BYTES = 20
_SCAN_S = 4


class BluetoothWire:
    """To the band at `address`, or else to any in range: only the right one will answer."""

    def __init__(self, address: str | None) -> None:
        self.name = address or "Bluetooth"
        self._runner, self._arrived = asyncio.Runner(), asyncio.Queue[bytes]()
        self._client: bleak.BleakClient | None = None
        try:
            self._run(self._connect(address))
        except BaseException:
            self.close()
            raise

    def write(self, content: bytes) -> None:
        assert self._client
        for at in range(0, len(content), _PACKET_BYTES):
            packet = content[at : at + _PACKET_BYTES]
            self._run(self._client.write_gatt_char(TO_BAND, packet, response=True))

    def read(self, timeout_s: float) -> bytes:
        with suppress(TimeoutError):
            return self._runner.run(asyncio.wait_for(self._arrived.get(), timeout_s))
        return b""

    def close(self) -> None:
        with suppress(LinkError):
            if self._client:
                self._run(self._client.disconnect())
        self._runner.close()

    async def _connect(self, address: str | None) -> None:
        found = await bleak.BleakScanner.discover(_SCAN_S, return_adv=True, service_uuids=[SERVICE])
        bands = [
            device
            for device, advert in found.values()
            if (
                device.address.lower() == address.lower() if address else advert.local_name == _NAME
            )
        ]
        if not bands:
            raise LinkError(
                f"{self.name}: no band is in range; bring it near, with no phone on it, "
                "and press its button to wake it"
            )
        device = random.choice(bands)
        self.name, self._client = device.address, bleak.BleakClient(device)
        await self._client.connect()
        await self._client.start_notify(FROM_BAND, lambda _, p: self._arrived.put_nowait(bytes(p)))

    def _run(self, step: Coroutine[Any, Any, _T]) -> _T:
        try:
            return self._runner.run(step)
        except (BleakError, OSError, EOFError) as error:
            cause = str(error) or type(error).__name__
            raise LinkError(
                f"{self.name}: cannot be used ({cause}); see that Bluetooth is on, or give --port"
            ) from error
