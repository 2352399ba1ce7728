"""One file of samples."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from armlet.readers.hints import Hints
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError


@dataclass(frozen=True, eq=False)
class Piece:
    """A part of a recording with no gap in it, as the band would have sensed it."""

    start_s: float
    codes: Array = field(repr=False)
    """Samples (time, 3) at 32 Hz, in codes 0..63."""
    key: Hashable = None


@dataclass(frozen=True, eq=False)
class Recording:
    """`pieces` are in the band's form. The other fields are of the samples as they were read."""

    name: str
    pieces: tuple[Piece, ...]
    samples: int
    rate_hz: float
    unit: str
    mean_g: tuple[float, ...]
    saturated_share: float
    """Of samples beyond the band's 1.5 g."""
    facts: Mapping[str, object]
    """How the file was understood."""

    @property
    def duration_s(self) -> float:
        """Without the gaps."""
        return self.samples / self.rate_hz

    @property
    def codes(self) -> Array:
        """The one piece of a recording that has no gap."""
        if len(self.pieces) > 1:
            raise ArmletError(
                f"{self.name}: has a gap before {self.pieces[1].start_s:g} s; use its pieces"
            )
        return self.pieces[0].codes


def read_recording(
    path: str | os.PathLike[str],
    rate_hz: float | None = None,
    unit: str | None = None,
    **hints: Any,
) -> Recording:
    """Read a file of samples. The arguments, which are those of `Hints`, overrule the file."""
    from armlet.readers.reader import read  # pandas is slow to import

    try:
        checked = Hints(rate_hz, unit, **hints)
    except ArmletError as error:
        raise ArmletError(f"{path}: {error}") from error
    return read(Path(path), os.fspath(path), checked)


def codes_as_csv(codes: Array) -> bytes:
    """A file that `read_recording` reads back exactly."""
    rows = (f"{index / RATE_HZ},{x},{y},{z}\n" for index, (x, y, z) in enumerate(codes))
    return "".join(["time (s),x (code),y (code),z (code)\n", *rows]).encode()
