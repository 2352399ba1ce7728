"""The repetition counter's kernels: they find where the wrist goes the same way round again.

The path is marked by a point at every so much distance, and not at every so much time. So a slow
repetition, a quick one and one with a hold in it leave the same points. Each new point is then
matched with those 4 to 27 before it, by dynamic programming, and the best chain of matches says
how many times the path has come round. docs/events.md has the reasons.
"""

import micropython
from micropython import const

from band.root import root

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import ptr8, ptr16, ptr32

# The state. It starts with each axis's own value, smoothed.
_MEAN = const(3)
_HOME = const(6)
_MARKED = const(9)  # where the last point was made,
_EARLIER = const(12)  # and the one before it
_FARTHEST = const(15)
_REACH = const(16)
_NOW = const(17)
_HEAD = const(18)  # in the ring: where the next point goes,
_NEXT = const(19)  # and the next one to match
_SIZE = const(20)
_POINTED = const(21)
_SPAN = const(22)
_START = const(23)
_END = const(24)
_STALL_REPS = const(25)
_STALL_END = const(26)
_RESUMED = const(27)
_LAST_SIZE = const(28)
_DOUBT = const(29)
_LAG = const(30)
_SINCE = const(31)
_PEAK = const(32)
_REPS = const(33)
_TOKENS = const(31)  # + lag, from 3 to 28. The first and last stay zero.

# A point is 8 bytes: its offset from home + 128, its pose in Q2 codes, and its time.
_RING_MASK = const(511)
_REACH_BACK = const(47)  # of the 64 points, as 16 may be waiting
_TURNS = const(508)  # + lag: after the points comes 1 / lag, in Q10
_LEAST_STEP_Q8 = const(256)
# A token is a chain's score in Q6, and under it the times that it has come round, in Q10.
_SCORE = const(18)
_PHASE_MASK = const((1 << 18) - 1)
_MOST_SCORE = const(48 << 6)
_REWARD = const(68)
_YOUNG = const(1536)
_STALL_SAMPLES = const(48)
_REPEATED = const(3)
_MARGIN = const(64)  # a quarter of one window's votes, so that a short run needs sure ones


def make_ring() -> bytearray:
    ring = bytearray(_TURNS + 28)
    for lag in range(4, 28):
        ring[_TURNS + lag] = min((1024 + lag // 2) // lag, 255)
    return ring


@micropython.viper
def trace(state: ptr32, axis: int, window: ptr16, ring: ptr8, m: int, t: int, stop: int) -> object:
    """Follow the filter's rows in Q8 codes, and add a point when the wrist has gone far enough.

    It takes at most 16 of the values from `t` to `stop`, in rows of `m`.

    Far enough is 11/16 of its usual reach from its mean, so that any size of movement gives about
    as many points. Home is a mean too, which each point pulls on. A point's pose is the row
    farthest from the point before last, so that no turning place is missed. Nothing passes 2^20.
    """
    if stop > t + 16:
        stop = t + 16
    if not state[_NOW]:
        for axis in range(_FARTHEST):
            state[axis] = window[axis % 3 * m + t] << 6
    while t < stop:
        state[_NOW] = now = state[_NOW] + 2
        reach = step = away = axis = 0
        while axis != 3:
            value = window[axis * m + t] << 6
            other = state[axis + _EARLIER] - value
            away = (other >> 20 | 1) * other + away  # |other|, without a branch
            other = state[axis]
            state[axis] = value = ((value - other) >> 2) + other
            other = state[axis + _HOME]
            state[axis + _HOME] = ((value - other) >> 3) + other
            other = state[axis + _MEAN]
            state[axis + _MEAN] = other = ((value - other) >> 4) + other
            other -= value
            reach = (other >> 20 | 1) * other + reach
            other = state[axis + _MARKED] - value
            step = (other >> 20 | 1) * other + step
            axis += 1
        at = state[_HEAD]
        if away >= state[_FARTHEST]:
            state[_FARTHEST] = away
            ring[at + 3] = window[t]
            ring[at + 4] = window[t + m]
            ring[at + 5] = window[t + m + m]
        t += 1
        state[_REACH] = reach = ((reach - state[_REACH]) >> 4) + state[_REACH]
        if step >= _LEAST_STEP_Q8 and step >= 11 * reach >> 4:
            state[_FARTHEST] = 0
            for axis in range(3):
                state[axis + _EARLIER] = state[axis + _MARKED]
                state[axis + _MARKED] = value = state[axis]
                step = value - state[axis + _HOME]
                state[axis + _HOME] += step >> 2
                step = ((step + 32) >> 6) + 128
                ring[at + axis] = 0 if step < 0 else 255 if step > 255 else step
            ring[at + 6] = now & 255
            ring[at + 7] = now >> 8 & 255
            state[_HEAD] = (at + 8) & _RING_MASK
            state[_POINTED] = now


@micropython.viper
def match(lag: int, token: int, state: ptr32, ring: ptr8) -> int:
    """Match the waiting points. Gives 1 when the count changes, 2 when the run ends, or else 0.

    A lag's token goes on from its own, or at a cost from a neighbour's. It gains a reward, less
    the doubt; loses the two points' distance in units of their usual size; and turns by 1 / lag.
    That unit shrinks at once when the movement does, or the fidgeting after a set would match.
    Scores are held to 48, and the caller ends a run by 200 turns; so a token stays under 2^30.
    """
    while state[_NEXT] != state[_HEAD]:
        at = state[_NEXT]
        state[_NEXT] = (at + 8) & _RING_MASK
        x = ring[at]
        y = ring[at + 1]
        z = ring[at + 2]
        size = 0
        for lag in range(3):
            token = ring[at + lag] - 128
            size += (token >> 20 | 1) * token
        state[_SIZE] += ((size << 4) - state[_SIZE]) >> 4
        token = 20 * (size if size > state[_LAST_SIZE] else state[_LAST_SIZE])
        state[_LAST_SIZE] = size
        gain = (1 << 18) // ((token if token < state[_SIZE] else state[_SIZE]) + 32)
        peak = state[_PEAK]
        debit = (peak >> _SCORE) - _MOST_SCORE if peak >> _SCORE > _MOST_SCORE else 0
        peak -= debit << _SCORE
        span = state[_SPAN]
        state[_SPAN] = span + 1 if span < _REACH_BACK else span

        best = shorter = best_lag = 0
        back = at - 24
        debit += state[_DOUBT] - _REWARD
        lag = 4
        stop = span if span < 27 else 27
        while lag <= stop:
            back = (back - 8) & _RING_MASK
            token = ring[back] - x
            cost = (token >> 20 | 1) * token
            token = ring[back + 1] - y
            cost = (token >> 20 | 1) * token + cost
            token = ring[back + 2] - z
            cost = (((token >> 20 | 1) * token + cost) * gain >> 8) + (3 * lag >> 3) + debit
            token = state[lag + (_TOKENS + 1)]
            token = (token if token > shorter else shorter) - (16 << _SCORE)
            shorter = state[lag + _TOKENS]
            if token < shorter:
                token = shorter
            if token >> _SCORE <= cost:
                token = 0
            else:
                token += ring[lag + _TURNS] - (cost << _SCORE)
                if token > best:
                    best = token
                    best_lag = lag
            state[lag + _TOKENS] = token
            lag += 1

        state[_PEAK] = best if best > peak else peak
        if best > peak:
            now = state[_NOW]
            phase = best & _PHASE_MASK
            if phase < _YOUNG or peak & _PHASE_MASK < _YOUNG:
                back = best_lag * (phase + 1024) >> 10
                back = (at - ((back if back < span else span) << 3)) & _RING_MASK
                state[_START] = now - ((now - ring[back + 6] - (ring[back + 7] << 8)) & 0xFFFF)
            now -= (now - ring[at + 6] - (ring[at + 7] << 8)) & 0xFFFF
            if now - state[_END] >= _STALL_SAMPLES:
                state[_STALL_REPS] = state[_REPS]
                state[_STALL_END] = state[_END]
                state[_RESUMED] = now
            state[_END] = now
            state[_LAG] = best_lag
            state[_SINCE] = 0
            reps = (phase + 1728) >> 10  # the first one had nothing to match, and 5/16 rounds up
            if reps != state[_REPS]:
                state[_REPS] = reps
                return 1
        elif peak:
            state[_SINCE] += 1
            if not best or peak - best > 12 << 24 or state[_SINCE] == _REACH_BACK:
                return 2
    return 0


@micropython.viper
def tilt(ring: ptr8, at: int, state: ptr32) -> int:
    """The angle in degrees between the two poses of the last turn that are farthest apart.

    The one farthest from the latest is a, and the one farthest from a is b. The angle is by
    Bhaskara's acos c = 180 sqrt((1 - c) / (4 + c)), where half of |a| |b| is under 2^15.
    """
    a = b = (state[_NEXT] - 8) & _RING_MASK
    for _ in range(2):
        a = b
        most = 0
        for back in range(state[_LAG] + 1):
            at = (state[_NEXT] - 8 - (back << 3)) & _RING_MASK
            x = ring[at + 3] - ring[a + 3]
            y = ring[at + 4] - ring[a + 4]
            z = ring[at + 5] - ring[a + 5]
            x = x * x + y * y + z * z
            if x > most:
                most = x
                b = at
    x = y = z = 0
    for at in range(3, 6):
        back = ring[at + a] - 126
        most = ring[at + b] - 126
        x += back * back
        y += most * most
        z += back * most
    x = (int(root(x << 8)) * int(root(y << 8)) >> 9) + 1
    y = (z >> 20 | 1) * z >> 1
    x = int(root(32400 * (x - y) // (4 * x + y))) if x > y else 0
    return x if z >= 0 else 180 - x


@micropython.viper
def doubt(total: int, scores: ptr16, kinds: ptr8, count: int) -> int:
    """What a window takes off each match's reward: 3 for each sixteenth that is no exercise's."""
    for label in range(count):
        if kinds[label] != _REPEATED:
            total += scores[label]
    return 3 * (total >> 10)


@micropython.viper
def tally(votes: ptr32, scores: ptr16, kinds: ptr8, count: int, fade: int, trust: int) -> int:
    """Add scores to the faded votes. Gives the leading exercise if they pass `trust` sixteenths."""
    total = repeated = most = best = 0
    for label in range(count):
        votes[label] = vote = (votes[label] >> fade) + (scores[label] >> 6)
        total += vote
        if kinds[label] == _REPEATED:
            repeated += vote
            if vote > most:
                most = vote
                best = label
    return best if repeated >= (total >> 4) * trust + _MARGIN else -1
