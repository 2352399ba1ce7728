"""ST LIS3DH. Its queue holds 32 samples: 0.64 s."""

from micropython import const

from band.drivers import OVERRUN, Chip

_WHO_AM_I = const(0x0F)
_CTRL_REG1 = const(0x20)
_CTRL_REG4 = const(0x23)
_CTRL_REG5 = const(0x24)
_OUT_X_L = const(0x28)
_FIFO_CTRL_REG = const(0x2E)
_FIFO_SRC_REG = const(0x2F)
_BURST = const(0x80)

_50_HZ_XYZ = const(0x47)
_4_G_10_BITS = const(0x90)  # the 12-bit mode would cut the bandwidth to a ninth of the rate
_FIFO_ENABLE = const(0x40)
_BYPASS = const(0)
_STREAM = const(0x80)
_FULL = const(0x40)
_COUNT_MASK = const(0x1F)
_IDENTITY = const(0x33)


class Lis3dh(Chip):
    ADDRESSES = (0x18, 0x19)
    RATE_HZ = 50
    REST_MS = 500
    COUNTS_PER_G = 8000
    STATUS_BYTES = 1

    def start(self) -> None:
        self._find(_WHO_AM_I, _IDENTITY)
        self._write(_CTRL_REG4, _4_G_10_BITS, _CTRL_REG5, _FIFO_ENABLE, _CTRL_REG1, _50_HZ_XYZ)

    def flush(self) -> None:
        self._write(_FIFO_CTRL_REG, _BYPASS, _FIFO_CTRL_REG, _STREAM)

    def waiting(self) -> int:
        self._i2c.readfrom_mem_into(self._address, _FIFO_SRC_REG, self._status)
        status = self._status[0]
        return OVERRUN if status & _FULL else status & _COUNT_MASK

    def read(self, records: memoryview) -> None:
        self._i2c.readfrom_mem_into(self._address, _OUT_X_L | _BURST, records)
