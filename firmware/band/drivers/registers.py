"""The byte-wide registers of a chip on an I2C bus, reached without allocating."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Registers:
    """Any method may raise `OSError`."""

    def __init__(self, i2c: "Any", address: int) -> None:
        self._i2c, self._address, self._byte = i2c, address, bytearray(1)

    def read(self, register: int) -> int:
        self._i2c.readfrom_mem_into(self._address, register, self._byte)
        return self._byte[0]

    def write(self, register: int, value: int) -> None:
        self._byte[0] = value
        self._i2c.writeto_mem(self._address, register, self._byte)

    def change(self, register: int, mask: int, bits: int) -> None:
        """Put `bits` in the place of those in `mask`, and leave the others."""
        self.write(register, self.read(register) & ~mask | bits)
