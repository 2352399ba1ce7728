"""One module for each accelerometer. Each is a queue of raw records, and `Sensor` does the rest.

A driver describes its records: `RECORD_BYTES` long, with x, y and z as signed 16-bit words whose
high bytes are at `HIGH_BYTE`, `HIGH_BYTE + 2` and `HIGH_BYTE + 4`, and whose low bytes are
`LOW_BYTE - HIGH_BYTE` from those. Any method may raise `OSError`.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

OVERRUN = const(-1)
_ENODEV = const(19)


class Chip:
    RATE_HZ: int
    RECORD_BYTES = 6
    STATUS_BYTES = 2
    LOW_BYTE, HIGH_BYTE = 0, 1
    COUNTS_PER_G = 8192
    """Most are set to +-4 g, so that the band's own limit of 1.5 g comes after the resampling."""
    STUCK_SAMPLES = 500
    """Noise keeps a working chip from giving the same record so many times."""
    REST_MS = 250
    """How long the queue may be left unread, with room to spare for a chip that runs fast."""
    ADDRESSES: tuple[int, ...]

    made_up = 0
    """How many records are copies that stand in for missed ones. `Sensor` resets it."""

    def __init__(self, i2c: "Any") -> None:
        self._i2c, self._address = i2c, self.ADDRESSES[0]
        self._status = bytearray(self.STATUS_BYTES)

    def start(self) -> None:
        """Find the chip and set it up, from any state."""
        raise NotImplementedError

    def flush(self) -> None:
        """Empty the queue."""
        raise NotImplementedError

    def waiting(self) -> int:
        """How many records are queued, or `OVERRUN` if some may have been lost."""
        raise NotImplementedError

    def read(self, records: memoryview) -> None:
        """Take as many from the queue as fill `records`."""
        raise NotImplementedError

    def stop(self) -> None:
        """Let go of anything that would run on by itself."""

    def _find(self, register: int, identity: int) -> None:
        for address in self.ADDRESSES:
            self._address = address
            try:
                if self._i2c.readfrom_mem(self._address, register, 1)[0] == identity:
                    return
            except OSError:
                pass
        raise OSError(_ENODEV)

    def _write(self, *registers_and_values: int) -> None:
        for at in range(0, len(registers_and_values), 2):
            register, value = registers_and_values[at : at + 2]
            self._i2c.writeto_mem(self._address, register, bytes((value,)))
