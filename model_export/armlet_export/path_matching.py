"""The twin of `band.counting.path_matching`: finds where the wrist repeats its path."""

from dataclasses import dataclass
from enum import Enum
from math import isqrt

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.stages.smooth import Smooth

_LEAST_STEP_Q8 = 288
_LAGS = np.arange(4, 32)
_SCORE_SHIFT = 18
_TURNS_MASK = (1 << _SCORE_SHIFT) - 1
_MOST_SCORE = 48 << 6
_REWARD, _SPARE_REWARD = 68, 10
_LAG_COSTS = 3 * _LAGS // 8  # or two turns could pass for one
_MOST_PACE_COST = 32
_STRAIGHT_LAG_COSTS = _LAG_COSTS + 32 * (_LAGS < 8)
_SIZE_CAP_Q4, _SIZE_FLOOR_Q4 = 13, 64
_TURN_SHARES = np.minimum((1024 + _LAGS // 2) // _LAGS, 255)
_SLIP_COST = 32 << _SCORE_SHIFT
_LONGEST_SPAN = 47
_ONE_TURN = 1024
_YOUNG_TURNS = 3 * _ONE_TURN // 2
_ROUNDING_TURNS = 11 * _ONE_TURN // 16
_ENDING_FALL = 16 << 6 << _SCORE_SHIFT
_STALL_SAMPLES = 48
_ZERO_G_Q2 = 126


@dataclass(frozen=True)
class Path:
    """Points at about equal distances along the wrist's path."""

    times: list[int]
    """How many samples had arrived."""
    offsets: Array
    """From the path's middle, in quarter codes."""
    poses: Array
    """Each is the row farthest from the point before last, so that no turning place is missed."""
    paces: Array
    """How long each step took, on a scale that adds 16 for each doubling."""


def trace(codes: Array) -> Path:
    rows = Smooth().run(codes)[:3].T << 6
    times: list[int] = []
    points: list[tuple[int, ...]] = []
    x, y, z = mx, my, mz = hx, hy, hz = px, py, pz = rows[0].tolist() if len(rows) else (0, 0, 0)
    u, v, w = qx, qy, qz = x, y, z
    reach = farthest = 0
    for tick, (a, b, c) in enumerate(rows.tolist(), 1):
        u, v, w = (u + a) >> 1, (v + b) >> 1, (w + c) >> 1
        x, y, z = x + ((u - x) >> 2), y + ((v - y) >> 2), z + ((w - z) >> 2)
        mx, my, mz = mx + ((x - mx) >> 5), my + ((y - my) >> 5), mz + ((z - mz) >> 5)
        hx, hy, hz = hx + ((x - hx) >> 3), hy + ((y - hy) >> 3), hz + ((z - hz) >> 3)
        away = abs(a - qx) + abs(b - qy) + abs(c - qz)
        if away >= farthest:
            farthest, pose = away, (a, b, c)
        reach += (abs(x - mx) + abs(y - my) + abs(z - mz) - reach) >> 4
        if abs(x - px) + abs(y - py) + abs(z - pz) >= max(7 * reach >> 4, _LEAST_STEP_Q8):
            times.append(2 * tick)
            points.append((x - hx, y - hy, z - hz, *pose))
            hx, hy, hz = hx + ((x - hx) >> 2), hy + ((y - hy) >> 2), hz + ((z - hz) >> 2)
            qx, qy, qz, px, py, pz, farthest = px, py, pz, x, y, z, 0
    table = np.array(points, np.int64).reshape(-1, 6)
    offsets = np.clip((table[:, :3] + 32) >> 6, -128, 127)
    return Path(times, offsets, table[:, 3:] >> 6, _log_q4(np.diff([0, *times])))


def _log_q4(samples: Array) -> Array:
    """16 log2(samples + 2) + 16, in straight pieces between the powers of two."""
    fractions, exponents = np.frexp(np.minimum(samples + 2, 255))
    return (16 * (exponents - 1) + 32 * fractions).astype(np.int64)


def _gaps_at_each_lag(values: Array) -> Array:
    """How far each row of `values` is from those before it, summed over the columns."""
    padded = np.pad(values, ((_LAGS[-1], 0), (0, 0))).astype(np.int16)
    later = padded[_LAGS[-1] :]
    return np.column_stack([np.abs(later - padded[_LAGS[-1] - n : -n]).sum(axis=1) for n in _LAGS])


class News(Enum):
    COUNTED = 1
    ENDED = 2


class Matcher:
    """Follows the best chain of matches between a path and itself, a point at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._distances = _gaps_at_each_lag(path.offsets)
        self._pace_costs = np.minimum(_gaps_at_each_lag(path.paces[:, None]), _MOST_PACE_COST)
        self._sizes = np.abs(path.offsets).sum(axis=1).tolist()
        two_before = np.pad(path.offsets, ((2, 0), (0, 0)))[:-2]
        self._bends = np.abs(path.offsets - two_before).sum(axis=1).tolist()
        self._chains = np.zeros(len(_LAGS) + 2, np.int64)
        self.next = self.span = self.size = self.start = self.end = self.lag = 0
        self.since = self.peak = self.reps = self._last_size = self._usual_cost = 0
        self.doubt = 0
        """What the latest window takes off each match's reward."""
        self.stall = 0, 0, 0
        """The count and the time at the latest hitch, and the time when it was over."""

    @property
    def best_chain(self) -> int:
        return int(self._chains.max())

    @property
    def evidence(self) -> int:
        """The score of the run's best chain so far."""
        return self.peak >> _SCORE_SHIFT

    def forget(self) -> None:
        self._chains[:] = self.lag = self.since = self.peak = self.reps = 0

    def match(self, points: int) -> News | None:
        """Go on, within the first `points`, until there is news."""
        while self.next < points:
            at, span, self.next = self.next, self.span, self.next + 1
            self.span = min(span + 1, _LONGEST_SPAN)
            debit = max((self.peak >> _SCORE_SHIFT) - _MOST_SCORE, 0)
            peak = self.peak - (debit << _SCORE_SHIFT)
            lags = max(min(span - 3, len(_LAGS)), 0)
            best, lag, cost = self._extend(at, lags, self._reward() - debit - self.doubt)
            if best:
                self._usual_cost += (16 * cost - self._usual_cost) >> (3 if peak else 0)
            self.peak = max(best, peak)
            if best > peak:
                turns, now = best & _TURNS_MASK, self.path.times[at]
                if min(turns, peak & _TURNS_MASK) < _YOUNG_TURNS:
                    self.start = self.path.times[at - min(lag * (turns + _ONE_TURN) >> 10, span)]
                if now - self.end >= _STALL_SAMPLES:
                    self.stall = self.reps, self.end, now
                self.end, self.lag, self.since = now, lag, 0
                if (reps := (turns + _ONE_TURN + _ROUNDING_TURNS) >> 10) != self.reps:
                    self.reps = reps
                    return News.COUNTED
            elif peak:
                self.since += 1
                if not best or peak - best > _ENDING_FALL or self.since == _LONGEST_SPAN:
                    return News.ENDED
        return None

    def tilt_degrees(self) -> int:
        """The angle between the two poses of the last turn that are farthest apart."""
        poses = self.path.poses[self.next - 1 - self.lag : self.next][::-1] - _ZERO_G_Q2
        a = poses[((poses - poses[0]) ** 2).sum(axis=1).argmax()]
        b = poses[((poses - a) ** 2).sum(axis=1).argmax()]
        whole, part = (isqrt(a @ a << 8) * isqrt(b @ b << 8) >> 9) + 1, abs(int(a @ b)) >> 1
        angle = isqrt(32400 * max(whole - part, 0) // (4 * whole + part))
        return angle if a @ b >= 0 else 180 - angle

    def _reward(self) -> int:
        if self.peak & _TURNS_MASK < _ONE_TURN:
            return _REWARD
        return min((3 * self._usual_cost >> 5) + (3 * self.lag >> 3) + _SPARE_REWARD, _REWARD)

    def _extend(self, at: int, lags: int, reward: int) -> tuple[int, int, int]:
        """Lengthen the chains of the first `lags` by a point. Gives the best, its lag and cost."""
        size = self._sizes[at]
        self.size += (16 * size - self.size) >> 4
        unit, self._last_size = min(self.size, _SIZE_CAP_Q4 * max(size, self._last_size)), size
        if not lags:
            return 0, 0, 0
        old, gain = self._chains, (1 << 18) // (unit + _SIZE_FLOOR_Q4)
        costs = (self._distances[at, :lags] * gain >> 8) + self._pace_costs[at, :lags]
        chains = np.maximum(
            old[1 : lags + 1], np.maximum(old[:lags], old[2 : lags + 2]) - _SLIP_COST
        )
        lag_costs = _STRAIGHT_LAG_COSTS if 2 * self._bends[at] < size else _LAG_COSTS
        chains += (reward - lag_costs[:lags] - costs) << _SCORE_SHIFT
        old[1 : lags + 1] = chains = (chains + _TURN_SHARES[:lags]) * (chains >= 1 << _SCORE_SHIFT)
        best = int(chains.argmax())
        return int(chains[best]), int(_LAGS[best]), int(costs[best])
