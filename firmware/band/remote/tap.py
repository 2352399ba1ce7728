"""Keeps raw samples until a relay has them. When it is full, the oldest are dropped."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_AXES = const(3)
_RATE_HZ = const(32)
_MOST_KEPT = const(8 * _RATE_HZ)
_MOST_SENT = const(2 * _RATE_HZ)


class Tap:
    """Samples are numbered by time, so the numbers of those that were lost are skipped.

    A relay that starts at any number but 0 was cut off for nobody knows how long. A second is
    skipped, so that it sees a gap.
    """

    def __init__(self, asked: int) -> None:
        self._first, self._codes = asked + _RATE_HZ if asked else 0, b""
        self._silent_ms, self._has_gap = 0, False

    def add(self, sensor: "Any", count: int, elapsed_ms: int) -> None:
        self._silent_ms += elapsed_ms
        self._has_gap = self._has_gap or sensor.gap
        if not count:
            return
        if self._has_gap and (self._first or self._codes):
            self._drop(len(self._codes) // _AXES)
            self._first += max(_RATE_HZ * self._silent_ms // 1000 - count, 1)
        self._silent_ms, self._has_gap = 0, False
        self._codes += sensor.samples[: _AXES * count]
        self._drop(len(self._codes) // _AXES - _MOST_KEPT)

    def take(self, asked: int) -> bytes:
        """Forget those before `asked`. Give the number of the next, and the codes from there on."""
        self._drop(min(asked - self._first, len(self._codes) // _AXES))
        return self._first.to_bytes(4, "big") + self._codes[: _AXES * _MOST_SENT]

    def _drop(self, count: int) -> None:
        if count > 0:
            self._first, self._codes = self._first + count, self._codes[_AXES * count :]
