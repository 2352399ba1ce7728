"""Turns samples from the way that the band is mounted to the way that models expect."""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8

_MAX_CODE = const(63)  # a code xor this is the opposite acceleration


class Mounting:
    """`axes` names the sensed axes that are x, y and z, as in `y -x z`."""

    def __init__(self, axes: str) -> None:
        names = axes.split()
        if sorted(name.lstrip("-") for name in names) != ["x", "y", "z"]:
            raise ValueError("mounting is damaged; calibrate again")
        self._sources = bytearray("xyz".index(name[-1]) for name in names)
        self._flips = bytearray(_MAX_CODE if name[0] == "-" else 0 for name in names)

    def turn(self, samples: "Table", count: int) -> None:
        _turn(samples, self._sources, self._flips, count)


@micropython.viper
def _turn(samples: ptr8, sources: ptr8, flips: ptr8, count: int) -> object:
    for at in range(0, 3 * count, 3):
        x = samples[at + sources[0]] ^ flips[0]
        y = samples[at + sources[1]] ^ flips[1]
        samples[at + 2] = samples[at + sources[2]] ^ flips[2]
        samples[at] = x
        samples[at + 1] = y
