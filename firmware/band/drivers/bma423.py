"""Bosch BMA423. Its queue holds 170 samples: 3.4 s.

Bosch's firmware for counting steps is not loaded, as only the samples are wanted.
"""

import time

from micropython import const

from band.drivers import OVERRUN, Chip

_CHIP_ID = const(0x00)
_FIFO_LENGTH_0 = const(0x24)
_FIFO_DATA = const(0x26)
_ACC_CONF = const(0x40)
_ACC_RANGE = const(0x41)
_FIFO_DOWNS = const(0x45)
_FIFO_CONFIG_0 = const(0x48)
_FIFO_CONFIG_1 = const(0x49)
_PWR_CONF = const(0x7C)
_PWR_CTRL = const(0x7D)
_CMD = const(0x7E)

_NO_POWER_SAVING = const(0)
_50_HZ_FILTERED = const(0xA7)
_4_G = const(0x01)
_EVERY_FILTERED_SAMPLE = const(0x80)
_OVERWRITE_OLDEST = const(0)
_SAMPLES_WITHOUT_HEADERS = const(0x40)
_ACCELEROMETER_ON = const(0x04)
_EMPTY_QUEUE = const(0xB0)
_FULL_BYTES = const(170 * 6)
_HIGH_COUNT_MASK = const(0x3F)
_IDENTITY = const(0x13)


class Bma423(Chip):
    ADDRESSES = (0x19, 0x18)
    RATE_HZ = 50
    REST_MS = 500

    def start(self) -> None:
        self._find(_CHIP_ID, _IDENTITY)
        # It powers up saving power, when it drops writes that come close together, and its queue
        # cannot be read. It needs 450 us to leave that state; a sleep of 1 ms may be shorter.
        time.sleep_ms(2)
        self._write(_PWR_CONF, _NO_POWER_SAVING)
        time.sleep_ms(2)
        self._write(_ACC_CONF, _50_HZ_FILTERED, _ACC_RANGE, _4_G)
        self._write(_FIFO_DOWNS, _EVERY_FILTERED_SAMPLE, _FIFO_CONFIG_0, _OVERWRITE_OLDEST)
        self._write(_FIFO_CONFIG_1, _SAMPLES_WITHOUT_HEADERS, _PWR_CTRL, _ACCELEROMETER_ON)

    def flush(self) -> None:
        self._write(_CMD, _EMPTY_QUEUE)

    def waiting(self) -> int:
        self._i2c.readfrom_mem_into(self._address, _FIFO_LENGTH_0, self._status)
        count = (self._status[1] & _HIGH_COUNT_MASK) << 8 | self._status[0]
        return OVERRUN if count >= _FULL_BYTES else count // self.RECORD_BYTES

    def read(self, records: memoryview) -> None:
        self._i2c.readfrom_mem_into(self._address, _FIFO_DATA, records)
