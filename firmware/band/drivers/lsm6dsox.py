"""ST LSM6DSOX, with its gyroscope left off. Its queue holds about 8 s."""

import time

from micropython import const

from band.drivers import OVERRUN, Chip

_FIFO_CTRL3 = const(0x09)
_FIFO_CTRL4 = const(0x0A)
_WHO_AM_I = const(0x0F)
_CTRL1_XL = const(0x10)
_CTRL3_C = const(0x12)
_CTRL6_C = const(0x15)
_FIFO_STATUS1 = const(0x3A)
_FIFO_DATA_OUT_TAG = const(0x78)

_RESET = const(0x01)
_WHOLE_WORDS_IN_BURSTS = const(0x44)
_LOW_POWER = const(0x10)
_52_HZ_4_G = const(0x38)
_QUEUE_52_HZ = const(0x03)
_BYPASS = const(0)
_CONTINUOUS = const(6)
_OVERRUN = const(0x40)
_ACCELEROMETER_TAG = const(2)
_TAG_SHIFT = const(3)
_HIGH_COUNT_MASK = const(0x03)
_IDENTITY = const(0x6C)
_RECORD_BYTES = const(7)  # as a constant step, it spares a loop its `range` object
_EIO = const(5)


class Lsm6dsox(Chip):
    ADDRESSES = (0x6A, 0x6B)
    RATE_HZ = 52
    REST_MS = 500
    RECORD_BYTES = _RECORD_BYTES
    LOW_BYTE, HIGH_BYTE = 1, 2
    COUNTS_PER_G = 8197

    def start(self) -> None:
        self._find(_WHO_AM_I, _IDENTITY)
        self._write(_CTRL3_C, _RESET)
        time.sleep_ms(10)
        self._write(_CTRL3_C, _WHOLE_WORDS_IN_BURSTS, _CTRL6_C, _LOW_POWER)
        self._write(_CTRL1_XL, _52_HZ_4_G, _FIFO_CTRL3, _QUEUE_52_HZ)
        time.sleep_ms(80)  # its first samples are not valid

    def flush(self) -> None:
        self._write(_FIFO_CTRL4, _BYPASS, _FIFO_CTRL4, _CONTINUOUS)

    def waiting(self) -> int:
        status = self._status
        self._i2c.readfrom_mem_into(self._address, _FIFO_STATUS1, status)
        return OVERRUN if status[1] & _OVERRUN else (status[1] & _HIGH_COUNT_MASK) << 8 | status[0]

    def read(self, records: memoryview) -> None:
        self._i2c.readfrom_mem_into(self._address, _FIFO_DATA_OUT_TAG, records)
        for at in range(0, len(records), _RECORD_BYTES):
            if records[at] >> _TAG_SHIFT != _ACCELEROMETER_TAG:
                raise OSError(_EIO)  # nothing else is queued, so the read went astray
