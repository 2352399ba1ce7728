"""NXP MMA7660: six bits, no queue, no identity register, and a clock that is good to 10%.

So it runs at 120 Hz, and a timer on the board's own clock takes its latest sample into a ring.
The ring holds 4 s; after that, it overruns. A callback has to wait for a kernel or a flash write
to end. The moments that it missed, up to a quarter of a second, repeat the next sample.
"""

import time

from micropython import const

from band.drivers import OVERRUN, Chip

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_XOUT = const(0)
_MODE = const(7)
_SR = const(8)
_STANDBY = const(0)
_ACTIVE = const(1)
_120_HZ = const(0)
_ALERT = const(0x40)  # the read met an update
_VALUE_MASK = const(0x3F)
_SIGN_BIT = const(0x20)
_SIGN_EXTENSION = const(0xC0)
_HALF_CODE = const(0x80)
_READ_ATTEMPTS = const(3)

_PERIOD_MS = const(31)
_RING = const(128)
_MOST_MISSED = const(8)


class Mma7660(Chip):
    ADDRESSES = (0x4C,)
    RATE_HZ = 32
    REST_MS = 500
    COUNTS_PER_G = 21 * 256  # one count is one of Armlet's codes
    STUCK_SAMPLES = 32 * 120  # at six bits, a chip at rest may well repeat itself for a while

    def __init__(self, i2c: "Any", timer: "Any") -> None:
        super().__init__(i2c)
        self._timer, self._sample, self._ring = timer, bytearray(3), bytearray(3 * _RING)
        self._head = self._tail = self._due = 0  # only the callback moves the head
        self._overrun = False

    def start(self) -> None:
        self.stop()
        self._write(_MODE, _STANDBY, _SR, _120_HZ, _MODE, _ACTIVE)  # settings need standby
        time.sleep_ms(30)  # until then it reads zero
        self._due = time.ticks_add(time.ticks_ms(), _PERIOD_MS // 2)
        self._timer.init(period=_PERIOD_MS, callback=self._take)

    def stop(self) -> None:
        self._timer.deinit()

    def flush(self) -> None:
        self._tail, self._overrun, self.made_up = self._head, False, 0

    def waiting(self) -> int:
        return OVERRUN if self._overrun else (self._head - self._tail) % _RING

    def read(self, records: memoryview) -> None:
        ring, at = self._ring, 3 * self._tail
        for low in range(0, len(records), 2):
            records[low] = _HALF_CODE  # zero g lies between two codes
            records[low + 1] = ring[at] | _SIGN_EXTENSION if ring[at] & _SIGN_BIT else ring[at]
            at = (at + 1) % (3 * _RING)
        self._tail = at // 3

    def _take(self, timer: object) -> None:
        late_ms = time.ticks_diff(time.ticks_ms(), self._due)
        if late_ms < 0 or not self._read_sample():
            return  # a callback that had queued up, or a bus error: the next one makes up for it
        missed = late_ms // _PERIOD_MS
        self._due = time.ticks_add(self._due, (missed + 1) * _PERIOD_MS)
        if missed > _MOST_MISSED or self.waiting() + missed + 1 >= _RING:
            self._overrun = True
            return
        self.made_up += missed
        for _ in range(missed + 1):
            for axis in range(3):
                self._ring[3 * self._head + axis] = self._sample[axis] & _VALUE_MASK
            self._head = (self._head + 1) % _RING

    def _read_sample(self) -> bool:
        sample = self._sample
        for _ in range(_READ_ATTEMPTS):
            try:
                self._i2c.readfrom_mem_into(self._address, _XOUT, sample)
            except OSError:
                continue
            if not (sample[0] | sample[1] | sample[2]) & _ALERT:
                return True
        return False
