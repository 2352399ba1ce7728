"""The twin of `band.counting.path_matching`: finds where the wrist repeats its path."""

from dataclasses import dataclass
from enum import Enum
from math import isqrt

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.stages.smooth import Smooth

_LEAST_STEP_Q8 = 256
_LAGS = np.arange(4, 28)
_SCORE = 18
_PHASE_MASK = (1 << _SCORE) - 1
_MOST_SCORE = 48 << 6
_REWARDS = 68 - 3 * _LAGS // 8  # a little less for a longer lag, or two turns could pass for one
_TURNS = np.minimum((1024 + _LAGS // 2) // _LAGS, 255)
_SLIP = 16 << _SCORE
_REACH_BACK = 47
_YOUNG = 1536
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


def trace(codes: Array) -> Path:
    rows = Smooth().run(codes)[:3].T << 6
    times: list[int] = []
    points: list[tuple[int, ...]] = []
    x, y, z = mx, my, mz = hx, hy, hz = px, py, pz = rows[0].tolist() if len(rows) else (0, 0, 0)
    qx, qy, qz, reach, farthest = x, y, z, 0, 0
    for tick, (a, b, c) in enumerate(rows.tolist(), 1):
        x, y, z = x + ((a - x) >> 2), y + ((b - y) >> 2), z + ((c - z) >> 2)
        mx, my, mz = mx + ((x - mx) >> 4), my + ((y - my) >> 4), mz + ((z - mz) >> 4)
        hx, hy, hz = hx + ((x - hx) >> 3), hy + ((y - hy) >> 3), hz + ((z - hz) >> 3)
        away = abs(a - qx) + abs(b - qy) + abs(c - qz)
        if away >= farthest:
            farthest, pose = away, (a, b, c)
        reach += (abs(x - mx) + abs(y - my) + abs(z - mz) - reach) >> 4
        if abs(x - px) + abs(y - py) + abs(z - pz) >= max(11 * reach >> 4, _LEAST_STEP_Q8):
            times.append(2 * tick)
            points.append((x - hx, y - hy, z - hz, *pose))
            hx, hy, hz = hx + ((x - hx) >> 2), hy + ((y - hy) >> 2), hz + ((z - hz) >> 2)
            qx, qy, qz, px, py, pz, farthest = px, py, pz, x, y, z, 0
    table = np.array(points, np.int64).reshape(-1, 6)
    return Path(times, np.clip((table[:, :3] + 32) >> 6, -128, 127), table[:, 3:] >> 6)


class News(Enum):
    COUNTED = 1
    ENDED = 2


class Matcher:
    """Follows the best chain of matches between a path and itself, a point at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        padded = np.pad(path.offsets, ((_LAGS[-1], 0), (0, 0))).astype(np.int16)
        self._distances = np.column_stack(
            [np.abs(padded[_LAGS[-1] :] - padded[_LAGS[-1] - lag : -lag]).sum(1) for lag in _LAGS]
        )
        self._sizes = np.abs(path.offsets).sum(axis=1).tolist()
        self._tokens = np.zeros(len(_LAGS) + 2, np.int64)
        self.next = self.span = self.size = self.start = self.end = self.lag = 0
        self.since = self.peak = self.reps = self._last_size = 0
        self.doubt = 0
        """What the latest window takes off each match's reward."""
        self.stall = 0, 0, 0
        """The count and the time at the latest hitch, and the time when it was over."""

    @property
    def best_token(self) -> int:
        return int(self._tokens.max())

    def forget(self) -> None:
        self._tokens[:] = self.lag = self.since = self.peak = self.reps = 0

    def match(self, points: int) -> News | None:
        """Go on, within the first `points`, until there is news."""
        while self.next < points:
            at, span, self.next = self.next, self.span, self.next + 1
            self.span = min(span + 1, _REACH_BACK)
            debit = max((self.peak >> _SCORE) - _MOST_SCORE, 0)
            peak = self.peak - (debit << _SCORE)
            best, lag = self._extend(at, max(min(span - 3, len(_LAGS)), 0), debit + self.doubt)
            self.peak = max(best, peak)
            if best > peak:
                phase, now = best & _PHASE_MASK, self.path.times[at]
                if min(phase, peak & _PHASE_MASK) < _YOUNG:
                    self.start = self.path.times[at - min(lag * (phase + 1024) >> 10, span)]
                if now - self.end >= _STALL_SAMPLES:
                    self.stall = self.reps, self.end, now
                self.end, self.lag, self.since = now, lag, 0
                if (reps := (phase + 1728) >> 10) != self.reps:
                    self.reps = reps
                    return News.COUNTED
            elif peak:
                self.since += 1
                if not best or peak - best > 12 << 24 or self.since == _REACH_BACK:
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

    def _extend(self, at: int, lags: int, debit: int) -> tuple[int, int]:
        """Lengthen the chains of the first `lags` by a point. Gives the best, and its lag."""
        size = self._sizes[at]
        self.size += (16 * size - self.size) >> 4
        unit, self._last_size = min(self.size, 20 * max(size, self._last_size)), size
        if not lags:
            return 0, 0
        old = self._tokens
        costs = self._distances[at, :lags] * ((1 << 18) // (unit + 32)) >> 8
        tokens = np.maximum(old[1 : lags + 1], np.maximum(old[:lags], old[2 : lags + 2]) - _SLIP)
        tokens += (_REWARDS[:lags] - debit - costs) << _SCORE
        old[1 : lags + 1] = tokens = (tokens + _TURNS[:lags]) * (tokens >= 1 << _SCORE)
        best = int(tokens.argmax())
        return int(tokens[best]), int(_LAGS[best])
