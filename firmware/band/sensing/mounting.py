"""Turns samples from the way that the band is mounted to the way that models expect."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table

_MAX_CODE = const(63)  # a code xor this is the opposite acceleration


class Mounting:
    """`axes` names the sensed axes that are x, y and z, as in `y -x z`."""

    def __init__(self, axes: str) -> None:
        names = axes.split()
        if sorted(name.lstrip("-") for name in names) != ["x", "y", "z"]:
            raise ValueError("mounting is damaged; calibrate again")
        self._sources = bytes("xyz".index(name[-1]) for name in names)
        self._flips = bytes(_MAX_CODE if name[0] == "-" else 0 for name in names)
        self._sample = bytearray(3)

    def turn(self, samples: "Table", count: int) -> None:
        sample = self._sample
        for at in range(0, 3 * count, 3):
            for axis in range(3):
                sample[axis] = samples[at + self._sources[axis]] ^ self._flips[axis]
            samples[at], samples[at + 1], samples[at + 2] = sample
