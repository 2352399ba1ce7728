"""One file of samples."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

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
    """One file of samples, as `read_recording` gives it.

    `pieces` are converted to the band's signal. The rest describes the samples as they were read.

    Parameters
    ----------
    name : str
        The file's path, as it was given.
    pieces : tuple of Piece
        The stretches between gaps, each with its `start_s` and its `codes` at 32 Hz.
    samples : int
        How many samples were read.
    rate_hz : float
        Their rate.
    unit : str
        Their unit, such as `g` or `m/s2`.
    mean_g : tuple of float
        The mean of x, y and z, in g.
    saturated_share : float
        The share of samples beyond the band's range of 1.5 g.
    facts : mapping
        How the file was understood: its columns, encoding and so on.
    warnings : tuple of str
        What was left out or is in doubt. Each begins with the file's name.
    lost_samples : int
        How many samples are missing from holes too short to be gaps, which were bridged.
    """

    name: str
    pieces: tuple[Piece, ...]
    samples: int
    rate_hz: float
    unit: str
    mean_g: tuple[float, ...]
    saturated_share: float
    facts: Mapping[str, object]
    warnings: tuple[str, ...] = ()
    lost_samples: int = 0

    @property
    def duration_s(self) -> float:
        """Without the gaps."""
        return (self.samples + self.lost_samples) / self.rate_hz

    @property
    def codes(self) -> Array:
        """The one piece of a recording that has no gap."""
        if len(self.pieces) > 1:
            raise ArmletError(
                f"{self.name}: has a gap before {self.pieces[1].start_s:g} s; use its pieces"
            )
        return self.pieces[0].codes


def codes_as_csv(codes: Array) -> bytes:
    """A file that `read_recording` reads back exactly."""
    rows = (f"{index / RATE_HZ},{x},{y},{z}\n" for index, (x, y, z) in enumerate(codes))
    return "".join(["time (s),x (code),y (code),z (code)\n", *rows]).encode()
