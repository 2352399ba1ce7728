"""The twin of `band.coach.measuring`: an excursion's range, its hold and its path."""

from dataclasses import dataclass
from math import isqrt

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.coach.excursions import Excursion, Lead
from armlet_export.coach.trail import EFFORT, UNIT

STROKE_POINTS = 6
POINTS = 2 * STROKE_POINTS
"""A path has a stroke out and a stroke back. A point is a direction and an effort."""
SHORTEST_TICKS = 5
"""A briefer excursion is a jolt."""
_LAST = STROKE_POINTS - 1
_LEAST_RISE, _REST_TICKS = 3, 64
_MOST_TRAVEL = 5000


@dataclass(frozen=True, eq=False)
class Movement:
    """One excursion, measured. Times are in ticks."""

    start: int
    end: int
    hold: int
    tilt: int
    """In tenths of a degree."""
    extent: int
    """A turn's tilt, or a lift's travel in millimetres."""
    path: Array


def measure(trail: Array, lead: Lead, excursion: Excursion) -> Movement:
    first = excursion.earliest
    end = max(excursion.end, first)
    rows = trail[first : end + 1]
    arrival, departure = (min(max(tick, first), end) - first for tick in excursion[1:3])
    if lead.lift:
        steps = np.arange(STROKE_POINTS) << 4
        back = (departure << 4) + (end - first - departure) * steps // _LAST
        path = gather(rows, np.concatenate([arrival * steps // _LAST, back]))
        hold, extent = departure - arrival, _travel_mm(rows[:, EFFORT], lead.lift, departure)
        return Movement(first, end, hold, _tilt(path, 0, 0), extent, path)
    leads = lead.values(rows)
    skipped = _find_start(leads.tolist(), departure)
    rows, leads = rows[skipped:], leads[skipped:]
    home = int(min(leads[0], leads[-1]))
    top, hold = _top_and_hold(leads, home)
    out = _crossings(leads.tolist(), home, top)
    back = ((len(leads) - 1) << 4) - _crossings(leads[::-1].tolist(), home, top)[::-1]
    path = gather(rows, np.concatenate([out, back]))
    began, ended, far = leads[0], leads[-1], leads[departure - skipped]
    one = -1 if 3 * (began - ended) > far - ended else 0
    other = 0 if 3 * (ended - began) > far - began else -1
    tilt = _tilt(path, one, other)
    return Movement(first + skipped, end, hold, tilt, tilt, path)


def _find_start(leads: list[int], departure: int) -> int:
    home, peak = max(min(leads[: departure + 1]), leads[-1]), max(leads)
    level, at = home + max((peak - home) >> 3, _LEAST_RISE), departure
    while at and leads[at] > level:
        is_low = at >= _REST_TICKS and 2 * leads[at] < peak + home
        if is_low and leads[at] - leads[at - _REST_TICKS] <= (peak - home) >> 4:
            break
        at -= 1
    while at and leads[at - 1] < leads[at] - ((peak - home) >> 6):
        at -= 1
    return at


def _top_and_hold(leads: Array, home: int) -> tuple[int, int]:
    heights = leads - home
    upper = heights[3 * heights >= heights.max()]
    quarter = int(upper.sum()) // len(upper) >> 2
    high, low = (int((heights >= quarters * quarter).sum()) for quarters in (3, 1))
    hold = high - (3 * (low - high) >> 1)
    least_ticks = hold // 2 if 3 * hold > 2 * high else high // 3
    top = max(int(np.sort(heights)[-1 - least_ticks]), 3 * quarter)
    dwell = int((heights >= top - top // 6).sum())
    return home + top, max(hold, dwell - (3 * (len(leads) - dwell) >> 3), 0)


def _crossings(leads: list[int], home: int, top: int) -> Array:
    places, at = [], 0
    for point in range(STROKE_POINTS):
        level = home + (top - home) * point // _LAST
        while leads[at] < level:
            at += 1
        early = ((leads[at] - level) << 4) // (leads[at] - leads[at - 1]) if at else 0
        places.append((at << 4) - early)
    return np.array(places)


def gather(rows: Array, places_q4: Array) -> Array:
    before = rows[places_q4 >> 4, :4]
    after = rows[np.minimum((places_q4 >> 4) + 1, len(rows) - 1), :4]
    return before + ((after - before) * (places_q4 & 15)[:, None] >> 4)


def _travel_mm(efforts: Array, sign: int, departure: int) -> int:
    speeds = np.cumsum(efforts) - efforts[0]
    first = int((sign * speeds)[: departure + 1].argmax())
    last = first + int((sign * speeds)[first:].argmin())
    between = speeds[first : last + 1]
    return 29 * min(int(np.abs(between - between.sum() // len(between)).sum()), _MOST_TRAVEL) >> 4


def _tilt(path: Array, one: int, other: int) -> int:
    home = (path[one, :3] + path[other, :3]) >> 1
    top = (path[_LAST, :3] + path[STROKE_POINTS, :3]) >> 1
    apart = int(((top - home) ** 2).sum())
    together = max(4 * UNIT * UNIT - apart, 0)
    chord2 = min(apart, together)
    angle = 1800 * isqrt(chord2 << 8) // isqrt((10 * UNIT * UNIT - chord2) << 8)
    return angle if apart <= together else 1800 - angle
