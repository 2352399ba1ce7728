"""The simulator's wiring: its sensor is a file."""


class Playback:
    """A sensor that delivers a file of bytes x, y, z as fast as it is asked."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "rb")  # noqa: SIM115

    def read(self, samples: bytearray) -> int:
        return self._file.readinto(samples) // 3

    def close(self) -> None:
        self._file.close()
