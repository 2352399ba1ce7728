"""The twin of `band.coach.excursions`: finds each time that the limb goes out and comes back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.coach.trail import EFFORT, SPEED

LONGEST_TICKS = 1000
_NEAR_FLOOR = 2
_BRAKING, _LATEST_BRAKING = 2, 12
_WAITING, _OUT, _BACK = range(3)


class Excursion(NamedTuple):
    """In ticks. The limb is at its farthest from `arrival` to `departure`."""

    start: int
    arrival: int
    departure: int
    end: int
    found: int

    @property
    def heard(self) -> int:
        """The ticks that the band has when it acts on this, as it takes two at a time."""
        return (self.found | 1) + 1

    @property
    def earliest(self) -> int:
        """Its start, or as far back as the band's trail goes."""
        return max(self.start, self.heard - LONGEST_TICKS)


@dataclass(frozen=True)
class Lead:
    """The one number that shows an exercise's progress, and the least of it that is a stroke."""

    axis: tuple[int, int, int]
    """For a turn, the way that gravity's direction moves, as a vector of length 127."""
    lift: int
    """1 for a lift that goes up first, -1 for one that goes down first, and 0 for a turn."""
    least_out: int
    least_back: int
    home: int = -128
    """The value at which a turn's demonstration started. It is the lowest possible until known."""

    def values(self, trail: Array) -> Array:
        return self.lift * trail[:, SPEED] if self.lift else np.dot(trail[:, :3], self.axis) >> 7

    def excursions(self, trail: Array) -> list[Excursion]:
        values = self.values(trail).tolist()
        if not self.lift:
            return list(_turns(values, self.least_out, self.home))
        efforts = (self.lift * trail[:, EFFORT]).tolist()
        return list(_lifts(values, efforts, self.least_out, self.least_back))


def _turns(leads: list[int], least: int, home: int) -> Iterator[Excursion]:
    floor = valley = peak = trough = leads[0] if leads else 0
    start = departure = end = 0
    for tick, lead in enumerate(leads):
        if lead < trough - ((peak - trough) >> 5):
            trough, end = lead, tick
        rise, fall = peak - valley, peak - trough
        starts_again = fall >= least and lead - trough >= least
        is_wobble = fall < 2 * least and 16 * fall < 9 * (peak - max(floor, home - least))
        is_back = 16 * fall >= (9 if trough <= home + least else 12) * rise and not is_wobble
        if rise >= least and fall >= least and is_back:
            falling = end - departure
            patience = min(2 + (falling >> 2), 5) if 4 * fall >= 3 * rise else max(falling >> 1, 4)
            has_gone_by = fall >= rise + least and trough < home - least
            if starts_again or has_gone_by or tick - end >= patience:
                yield Excursion(start, departure, departure, end, tick)
                floor, start, starts_again = trough, end, True
        if starts_again or (rise < least and lead < valley):
            valley, peak, trough, end = min(trough, lead), lead, lead, tick
        elif lead > peak:
            peak, trough, end = lead, lead, tick
        if 4 * (peak - lead) <= peak - valley:
            departure = tick
        if peak - valley < least and lead <= floor + _NEAR_FLOOR:
            floor, start = min(floor, lead), tick


def _lifts(leads: list[int], efforts: list[int], out: int, back: int) -> Iterator[Excursion]:
    phase, falling = _WAITING, 0
    start = arrival = departure = not_rising = not_falling = fastest_out = fastest_back = 0
    for tick, (lead, effort) in enumerate(zip(leads, efforts, strict=True)):
        if phase == _BACK and -4 * lead < fastest_back and (effort >= _BRAKING or lead > out):
            phase = _WAITING
            if tick - falling <= _LATEST_BRAKING:
                yield Excursion(start, arrival, departure, tick, tick)
        if 2 * lead <= out:
            not_rising = tick
        if -2 * lead <= back:
            not_falling = tick
        else:
            falling = tick
        if lead > out:
            if phase == _WAITING or (not_rising >= arrival and 5 * lead > 3 * fastest_out):
                phase, start, fastest_out, fastest_back = _OUT, not_rising, lead, 0
            fastest_out = max(fastest_out, lead)
        if phase == _OUT and not_rising <= start:
            arrival = tick + 1
        if phase != _WAITING and -lead > back:
            phase, departure = _BACK, max(not_falling, arrival)
            fastest_back = max(fastest_back, -lead)
