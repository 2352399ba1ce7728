"""The virtual band's wiring: its sensor plays recordings round and round."""

from band.clock import Clock
from band.cue import Cue

JOURNAL_BYTES = 512 * 1024
STORE_S = 55
clock = Clock

_RATE_HZ = 32
_BUFFER_SAMPLES = 64


class Playback:
    """Delivers a file of bytes x, y, z at 32 Hz. It has the attributes of `band.sensor.Sensor`."""

    working, gap, lost = True, False, 0

    def __init__(self) -> None:
        self._file = __import__("virtual").bracelet.signal
        self._owed = 0  # in thousandths of a sample
        self.samples = bytearray(3 * _BUFFER_SAMPLES)

    def read(self, elapsed_ms: int) -> int:
        self._owed += _RATE_HZ * elapsed_ms
        wanted = 3 * min(self._owed // 1000, _BUFFER_SAMPLES)
        count: int = self._file.readinto(memoryview(self.samples)[:wanted]) // 3
        if 3 * count < wanted:
            self._file.seek(0)
        self._owed -= 1000 * count
        return count

    def close(self) -> None:
        """The file belongs to the virtual band."""


sensor = Playback


def cue() -> Cue:
    return Cue(lambda on: None)


def button() -> object:
    """None on a virtual band that an earlier Armlet is running."""
    return getattr(__import__("virtual").bracelet, "button", None)


def radio() -> object:
    from band.radio import Radio  # only a band that is enrolled pays for it

    return Radio()
