"""What the band knows of one taught exercise. docs/model-format.md describes the bytes."""

import struct

from micropython import const

from band.errors import ModelError

_VERSION = const(1)
_FIGURES = const("<8B4H")
_PATH_AT = const(16)
_SPREAD_AT = const(64)
_BYTES = const(76)
_ZERO = const(128)
_SHORTEST_TICKS = const(5)
_SECOND_TICKS = const(8)
_LONGEST_AXIS = const(130)
_LONGEST_TICKS = const(1000)
_MOST_EXCURSIONS = const(3)


class Reference:
    """`lift` is 1 for a lift that goes up first, -1 for one that goes down first, 0 for a turn.

    `axis` is the way that a turn moves the direction of gravity, and `home` is how far along that
    it starts. `least_out` and `least_back` are
    the smallest strokes that count as strokes. `extent`, `duration` and `hold` are those of one
    excursion, as `band.coach.measuring` gives them, and a repetition has `excursions` of them.
    """

    def __init__(self, label: str, content: bytes) -> None:
        if len(content) != _BYTES or content[0] != _VERSION:
            raise ModelError(f"its reference for {label} is of an unknown form")
        _, lift, excursions, x, y, z, out, back, extent, _, duration, hold = struct.unpack_from(
            _FIGURES, content
        )
        self.label, self.lift, self.excursions = label, lift - 1, excursions
        self.axis = x - _ZERO, y - _ZERO, z - _ZERO
        self.least_out, self.least_back = out, back
        self.extent, self.duration, self.hold = extent, duration, hold
        # An excursion that is briefer or smaller than these is a jolt.
        self.shortest = min(max((duration - hold) // 3, _SHORTEST_TICKS), _SECOND_TICKS)
        self.least_extent = max(extent // 4, 1) if self.lift else 1
        self.path, self.spread = bytearray(content[_PATH_AT:_SPREAD_AT]), sum(content[_SPREAD_AT:])
        home = sum(self.axis[at] * (self.path[at] - _ZERO) for at in range(3)) >> 7
        self.home = max(home, -_ZERO)
        if not (
            self.lift <= 1
            and sum(weight * weight for weight in self.axis) <= _LONGEST_AXIS * _LONGEST_AXIS
            and min(out, back, extent) >= 1
            and 1 <= excursions <= _MOST_EXCURSIONS
            and hold < duration <= _LONGEST_TICKS
        ):
            raise ModelError(f"its reference for {label} is out of range")
