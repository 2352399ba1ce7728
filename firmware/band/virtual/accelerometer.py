"""Plays the virtual band's signal through a board's own `Sensor`, whichever driver it has.

The driver's four methods that use the bus are replaced. Its description of its records stays, so
they come at its rate, in its layout and scale, in the chip's axes, and from a queue that overruns.
"""

from micropython import const

from band.virtual import time

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_SIGNAL_HZ = const(32)
_CODES_PER_G = const(21)
_MAX_CODE = const(63)  # zero g lies at half of this
_MAX_COUNT = const(32767)
_OVERRUN = const(-1)
_ENODEV = const(19)
_QUEUE_RECORDS = {"Lis3dh": 32, "Lsm6dsox": 438, "Bma423": 170}
_USUAL_QUEUE_RECORDS = const(128)


class Accelerometer:
    """`signal` is a file of codes x, y, z. The class's attributes are faults to switch on."""

    is_wired = True
    is_stuck = False
    rate_percent = 100
    gain_percent = 100

    def __init__(self, driver: "Any", axes: str, signal: "Any") -> None:
        self._driver, self._axes, self._signal = driver, axes.split(), signal
        self._depth = _QUEUE_RECORDS.get(type(driver).__name__, _USUAL_QUEUE_RECORDS)
        self._before, self._after = bytearray(3), bytearray(3)
        self._phase = self._noise = 0
        self._advance()
        self._advance()
        self._seen_ms, self._queued = _true_ms(), 0  # in thousandths of a record
        driver.start = driver.flush = self.flush
        driver.waiting, driver.read = self.waiting, self.read

    def flush(self) -> None:
        self.waiting()
        self._queued = 0

    def waiting(self) -> int:
        if not self.is_wired:
            raise OSError(_ENODEV)
        elapsed_ms = _true_ms() - self._seen_ms
        self._seen_ms += elapsed_ms
        self._queued += elapsed_ms * self._driver.RATE_HZ * self.rate_percent // 100
        return _OVERRUN if self._queued >= 1000 * self._depth else self._queued // 1000

    def read(self, records: memoryview) -> None:
        driver = self._driver
        for start in range(0, len(records), driver.RECORD_BYTES):
            self._queued -= 1000
            if not self.is_stuck:
                self._step()
            for axis, name in enumerate(self._axes):
                count = self._count(axis) * (-1 if name[0] == "-" else 1)
                at = start + 2 * "xyz".index(name[-1])
                records[at + driver.HIGH_BYTE] = count >> 8 & 0xFF
                records[at + driver.LOW_BYTE] = count & 0xFF

    def _step(self) -> None:
        self._noise ^= 1
        self._phase += _SIGNAL_HZ
        while self._phase >= self._driver.RATE_HZ:
            self._phase -= self._driver.RATE_HZ
            self._advance()

    def _advance(self) -> None:
        self._before, self._after = self._after, self._before
        if self._signal.readinto(self._after) < len(self._after):
            self._signal.seek(0)
            self._signal.readinto(self._after)

    def _count(self, axis: int) -> int:
        """The chip's reading, on a straight line between two of the signal's samples."""
        before, after, driver = self._before[axis], self._after[axis], self._driver
        code = before + (after - before) * self._phase / driver.RATE_HZ
        felt_g = (code - _MAX_CODE / 2) / _CODES_PER_G * self.gain_percent / 100
        count: int = round(felt_g * driver.COUNTS_PER_G) + self._noise
        return min(max(count, -_MAX_COUNT), _MAX_COUNT)


def _true_ms() -> int:
    """A chip has its own clock, which runs on whatever becomes of the board's ticks."""
    time.ticks_ms()  # brings the world up to date
    return time.World.now_ms


def play_through(sensor_class: "Any", signal: "Any") -> None:
    """From now on, the first chip that a `sensor_class` is given answers, and senses `signal`."""
    construct = sensor_class.__init__

    def construct_played(sensor: object, axes: str, *chips: object, **options: object) -> None:
        Accelerometer(chips[0], axes, signal)
        construct(sensor, axes, chips[0], **options)

    sensor_class.__init__ = construct_played
