"""TDK MPU6886, with its gyroscope in standby. Its queue holds 1024 bytes: 2.5 s."""

import time

from micropython import const

from band.drivers import OVERRUN, Chip

_SMPLRT_DIV = const(0x19)
_CONFIG = const(0x1A)
_ACCEL_CONFIG = const(0x1C)
_ACCEL_CONFIG2 = const(0x1D)
_FIFO_EN = const(0x23)
_USER_CTRL = const(0x6A)
_PWR_MGMT_1 = const(0x6B)
_PWR_MGMT_2 = const(0x6C)
_FIFO_COUNTH = const(0x72)
_FIFO_R_W = const(0x74)
_WHO_AM_I = const(0x75)

_RESET = const(0x80)
_RUN = const(0x01)
_GYRO_STANDBY = const(0x07)
_1_KHZ_BASE = const(0x01)
_DIVIDE_TO_50_HZ = const(19)
_4_G = const(0x08)
_LOW_PASS_21_HZ = const(0x04)
_QUEUE_ACCELEROMETER = const(0x08)
_EMPTY_QUEUE = const(0x04)
_QUEUE_ON = const(0x40)
_QUEUE_BYTES = const(1024)
_NEARLY_FULL = const(_QUEUE_BYTES - 16)
_HIGH_COUNT_MASK = const(0x1F)
_IDENTITY = const(0x19)


class Mpu6886(Chip):
    ADDRESSES = (0x68, 0x69)
    RATE_HZ = 50
    REST_MS = 500
    RECORD_BYTES = 8  # the temperature comes too
    LOW_BYTE, HIGH_BYTE = 1, 0

    def start(self) -> None:
        self._find(_WHO_AM_I, _IDENTITY)
        self._write(_PWR_MGMT_1, _RESET)
        time.sleep_ms(100)
        self._write(_PWR_MGMT_1, _RUN, _PWR_MGMT_2, _GYRO_STANDBY)
        self._write(_CONFIG, _1_KHZ_BASE, _SMPLRT_DIV, _DIVIDE_TO_50_HZ)
        self._write(_ACCEL_CONFIG, _4_G, _ACCEL_CONFIG2, _LOW_PASS_21_HZ)
        self._write(_FIFO_EN, _QUEUE_ACCELEROMETER)
        time.sleep_ms(30)  # its first samples are not valid

    def flush(self) -> None:
        self._write(_USER_CTRL, _EMPTY_QUEUE, _USER_CTRL, _QUEUE_ON)

    def waiting(self) -> int:
        self._i2c.readfrom_mem_into(self._address, _FIFO_COUNTH, self._status)
        count = (self._status[0] & _HIGH_COUNT_MASK) << 8 | self._status[1]
        return OVERRUN if count > _NEARLY_FULL else count // self.RECORD_BYTES

    def read(self, records: memoryview) -> None:
        self._i2c.readfrom_mem_into(self._address, _FIFO_R_W, records)
