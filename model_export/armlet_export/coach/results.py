"""What a coach is asked for, and what it reports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError
from armlet_export.events import Event

VERDICTS = GOOD, TOO_FAST, TOO_SMALL, OFF_PATH = "good", "too_fast", "too_small", "off_path"
LONGEST_HOLD_S = 110
LARGEST_RANGE_SHARE = 10


@dataclass(frozen=True)
class Goal:
    """The exercise that is due, and any range or hold to reach in place of the demonstration's."""

    label: str
    range_share: float | None = None
    hold_s: float | None = None

    def __post_init__(self) -> None:
        share, hold_s = self.range_share, self.hold_s
        if share is not None and not 0.01 <= share <= LARGEST_RANGE_SHARE:
            raise ArmletError(
                f"a range of {share:g} times the demonstration's is of no use; "
                f"give 0.01 to {LARGEST_RANGE_SHARE}"
            )
        if hold_s is not None and not 0 <= hold_s <= LONGEST_HOLD_S:
            raise ArmletError(f"a hold of {hold_s:g} s cannot be timed; give 0 to {LONGEST_HOLD_S}")

    @property
    def range_percent(self) -> int:
        """As the band takes it: 0 for none."""
        return round(100 * (self.range_share or 0))

    @property
    def hold_samples(self) -> int:
        """As the band takes it: -1 for none."""
        return -1 if self.hold_s is None else math.floor(self.hold_s * RATE_HZ)


@dataclass(frozen=True)
class Repetition:
    """One movement of a taught exercise, as the band judged it.

    Parameters
    ----------
    label : str
        The exercise.
    start_s : float
        When it began, in seconds from the start of the signal.
    end_s : float
        When it ended.
    counted_s : float
        When the band reported it.
    range_degrees : float
        How far the limb turned against gravity.
    range_share : float
        Its range against the demonstration's: 1 is the same. For a lift, that is its height.
    hold_s : float
        How long it stayed at the far end.
    verdict : str
        `good`, `too_fast` or `too_small`, all of which count; or `off_path`, which does not.
    """

    label: str
    start_s: float
    end_s: float
    counted_s: float
    range_degrees: float
    range_share: float
    hold_s: float
    verdict: str

    @classmethod
    def from_band(cls, label: str, verdict: str, figures: Sequence[int]) -> Self:
        """From start, end, counted and hold in samples, tenths of a degree, and percent."""
        start_s, end_s, counted_s, hold_s = (samples / RATE_HZ for samples in figures[:4])
        degrees, share = figures[4] / 10, figures[5] / 100
        return cls(label, start_s, end_s, counted_s, degrees, share, hold_s, verdict)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def counts(self) -> bool:
        return self.verdict != OFF_PATH

    def later(self, seconds: float) -> Self:
        times = (round(s + seconds, 5) for s in (self.start_s, self.end_s, self.counted_s))
        return replace(self, start_s=next(times), end_s=next(times), counted_s=next(times))


@dataclass(frozen=True)
class Coaching:
    """All that the coach reported for one signal."""

    repetitions: list[Repetition] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    """The sets."""
    paths: list[Array] = field(default_factory=list, compare=False, repr=False)
    """Each set's mean path, in the form of a reference's."""

    def add_set(self, label: str, figures: Sequence[int], path: Array) -> None:
        """From start and end in samples, repetitions, and degrees."""
        start, end, reps, degrees = figures
        tempo_s = round((end - start) / RATE_HZ / reps, 2)
        self.events.append(Event(start / RATE_HZ, end / RATE_HZ, label, reps, tempo_s, degrees))
        self.paths.append(path)
