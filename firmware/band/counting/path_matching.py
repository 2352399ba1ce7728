"""The repetition counter's kernels: they find where the wrist goes the same way round again.

`trace` marks the wrist's path with points that are equally far apart in distance, not in time. So
a slow repetition, a quick one and one with a hold in it leave the same points. `match` compares
each new point with those 4 to 31 points before it; that gap is the lag. Dynamic programming keeps
the best chain of matches that ends at each lag, and the best of those says how many turns the path
has made. A run lasts for as long as that chain keeps improving. After its first turn, a match must
be nearly as good as the run's own, so putting a weight down adds nothing, while an unsteady arm is
held only to its own standard. docs/events.md has the reasons.

In the kernels, `(d >> _SIGN | 1) * d` is |d| without a branch.
"""

import micropython
from micropython import const

from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16, ptr32

_SHORTEST_LAG = const(4)
_LONGEST_LAG = const(31)

# The state is an array of 32-bit words, and these are the places in it. Times are in samples.
# It starts with six positions, each x, y and z in Q8 codes.
_SMOOTHED = const(0)  # the wrist now
_MEAN = const(3)  # its slow mean
_HOME = const(6)  # a quicker mean, which each new point also pulls toward itself
_LAST_POINT = const(9)
_POINT_BEFORE = const(12)
_DAMPED = const(15)  # on the way to _SMOOTHED: two filters in a row keep tremor out
_POSITION_WORDS = const(18)
_FARTHEST = const(18)  # how far the next point's pose is from the point before last
_REACH = const(19)  # the wrist's usual distance from its mean
NOW = const(20)
_HEAD = const(21)  # where in the ring the next point goes
_NEXT = const(22)  # where in the ring the next point to match is
_USUAL_SIZE = const(23)  # a point's usual distance from home, Q4
LAST_POINT_TIME = const(24)
SPAN = const(25)  # how many earlier points may be matched
START = const(26)  # the run's first moment
END = const(27)  # the moment of the run's latest improvement
STALL_REPS = const(28)  # the count when the run last stalled
STALL_END = const(29)  # when that stall began
RESUMED = const(30)  # when it was over
_LAST_SIZE = const(31)
DOUBT = const(32)  # what the latest window takes off each match's reward
_USUAL_COST = const(33)  # of the best chain's matches, Q4
RUN_WORDS_FROM = const(34)  # the words from here on are cleared when a run ends
_LAG = const(34)  # of the best chain
_UNMATCHED = const(35)  # points since the run last improved
PEAK = const(36)  # the run's best chain so far; 0 if there is no run
REPS = const(37)
FIRST_CHAIN = const(38)  # one chain for each lag, with a word that stays zero on either side
_CHAINS = const(FIRST_CHAIN + 1 - _SHORTEST_LAG)  # add a lag to this
STATE_WORDS = const(_CHAINS + _LONGEST_LAG + 2)

# The ring holds 64 points, and then two tables. These are the places in a point.
_POINT_BYTES = const(8)  # it starts with x, y and z from home, in Q2 codes + _ZERO_OFFSET
_POSE = const(3)  # x, y and z, in Q2 codes
_TIME = const(6)  # the low 16 bits, low byte first
_ZERO_OFFSET = const(128)
_RING_BYTES = const(64 * _POINT_BYTES)
_RING_MASK = const(_RING_BYTES - 1)
_POINT_SHIFT = const(3)
_PACES = const(_RING_BYTES)  # add a point's number, for 16 log2 of the time that its step took
_TURN_SHARES = const(_PACES + 64 - _SHORTEST_LAG)  # add a lag to this, for 1 / lag in Q10
TRACE_VALUES = const(16)  # `trace` takes at most this many, so at most this many points wait
_LONGEST_SPAN = const(47)  # the rest of the ring

# A chain is one word: its score in Q6, above the turns that it has made in Q10.
_SCORE_SHIFT = const(18)
_TURNS_MASK = const((1 << _SCORE_SHIFT) - 1)
_TURN_BITS = const(10)
_ONE_TURN = const(1 << _TURN_BITS)
_YOUNG_TURNS = const(3 * _ONE_TURN // 2)  # until then, the run's start is still revised
_ROUNDING_TURNS = const(11 * _ONE_TURN // 16)  # 5/16 of a repetition counts as a whole one
_MOST_SCORE = const(48 << 6)
_REWARD = const(68)
_SPARE_REWARD = const(10)  # after a turn, the reward is this over 1.5 times the usual cost
_MOST_PACE_COST = const(32)  # so that a hesitation costs little
# On a straight stretch, each point lies the same way from home as the last few. That is no turn,
# so there the lags under this one cost more. Without that, a 15 s repetition is many short ones.
_LEAST_STRAIGHT_LAG = const(8)
_STRAIGHT_COST = const(32)
_SLIP_COST = const(32 << _SCORE_SHIFT)  # for going on from a neighbouring lag's chain
_ENDING_FALL = const(16 << 6 << _SCORE_SHIFT)  # a run ends when it is this far under its peak
_GAIN_ONE = const(1 << 18)
_SIZE_CAP_Q4 = const(13)  # the unit of distance is at most 13/16 of the latest points' size
_SIZE_FLOOR_Q4 = const(64)  # added to that unit, so that noise is not magnified

_SIGN = const(20)  # no difference reaches 2^20
_LEAST_STEP_Q8 = const(288)
_STEP_SIXTEENTHS = const(7)  # of the reach
_STALL_SAMPLES = const(48)
_ZERO_G_Q2 = const(126)

# What `match` returns.
_CAUGHT_UP = const(0)
_COUNTED = const(1)
ENDED = const(2)


def make_ring() -> bytearray:
    ring = bytearray(_TURN_SHARES + _LONGEST_LAG + 1)
    for lag in range(_SHORTEST_LAG, _LONGEST_LAG + 1):
        ring[_TURN_SHARES + lag] = min((_ONE_TURN + lag // 2) // lag, 255)
    return ring


def evidence(state: "Table") -> int:
    """The score of the run's best chain so far. Each good match adds a few tens."""
    return state[PEAK] >> _SCORE_SHIFT


def rewind(state: "Table") -> None:
    """Have the points that came after the run's end matched again, but not with those before."""
    state[_NEXT] = (state[_NEXT] - _POINT_BYTES * state[_UNMATCHED]) & _RING_MASK
    state[SPAN] = 0


@micropython.viper
def trace(state: ptr32, window: ptr16, ring: ptr8, row_length: int, t: int, stop: int) -> object:
    """Follow the filter's values from `t` to `stop`, and add a point after each long enough step.

    A step is long enough at 7/16 of the wrist's usual reach, so any size of movement gives about
    as many points. A point's pose is the value farthest from the point before last, so no turning
    place is missed. Each mean moves by a power of two of its distance. Nothing passes 2^20.
    """
    if stop > t + TRACE_VALUES:
        stop = t + TRACE_VALUES
    if not state[NOW]:
        for word in range(_POSITION_WORDS):
            state[word] = window[word % 3 * row_length + t] << 6
    while t < stop:
        state[NOW] = now = state[NOW] + 2  # the filter gives a value for every second sample
        reach = step = away = axis = 0
        while axis != 3:
            value = window[axis * row_length + t] << 6
            gap = state[axis + _POINT_BEFORE] - value
            away = (gap >> _SIGN | 1) * gap + away
            state[axis + _DAMPED] = value = (state[axis + _DAMPED] + value) >> 1
            smoothed = state[axis]
            state[axis] = smoothed = ((value - smoothed) >> 2) + smoothed
            home = state[axis + _HOME]
            state[axis + _HOME] = ((smoothed - home) >> 3) + home
            mean = state[axis + _MEAN]
            state[axis + _MEAN] = mean = ((smoothed - mean) >> 5) + mean
            gap = mean - smoothed
            reach = (gap >> _SIGN | 1) * gap + reach
            gap = state[axis + _LAST_POINT] - smoothed
            step = (gap >> _SIGN | 1) * gap + step
            axis += 1
        point = state[_HEAD]
        if away >= state[_FARTHEST]:
            state[_FARTHEST] = away
            ring[point + _POSE] = window[t]
            ring[point + (_POSE + 1)] = window[t + row_length]
            ring[point + (_POSE + 2)] = window[t + row_length + row_length]
        t += 1
        state[_REACH] = usual_reach = ((reach - state[_REACH]) >> 4) + state[_REACH]
        if step >= _LEAST_STEP_Q8 and step >= _STEP_SIXTEENTHS * usual_reach >> 4:
            state[_FARTHEST] = 0
            for axis in range(3):
                state[axis + _POINT_BEFORE] = state[axis + _LAST_POINT]
                state[axis + _LAST_POINT] = smoothed = state[axis + _SMOOTHED]
                gap = smoothed - state[axis + _HOME]
                state[axis + _HOME] += gap >> 2
                offset = ((gap + 32) >> 6) + _ZERO_OFFSET  # rounded from Q8 to Q2
                ring[point + axis] = 0 if offset < 0 else 255 if offset > 255 else offset
            ring[point + _TIME] = now & 255
            ring[point + (_TIME + 1)] = now >> 8 & 255
            took = now + 2 - state[LAST_POINT_TIME]
            took = (took if took < 255 else 255) << 4
            pace = 0
            while took >= 32:
                took >>= 1
                pace += 16
            ring[(point >> _POINT_SHIFT) + _PACES] = pace + took
            state[_HEAD] = (point + _POINT_BYTES) & _RING_MASK
            state[LAST_POINT_TIME] = now


@micropython.viper
def match(state: ptr32, ring: ptr8) -> int:
    """Match the waiting points, until the count changes, the run ends or none is left.

    Each lag's chain goes on from itself or, at a cost, from a neighbour's. Its score gains a reward
    and loses a cost: how far the two points differ in place and in pace. Its turns grow by 1 / lag.
    The distance is in units of the points' usual size. That unit shrinks as soon as the movement
    does, or the fidgeting after a set would match.
    Scores are held to 48, and the caller ends a run by 200 turns, so a chain stays under 2^30.
    """
    while state[_NEXT] != state[_HEAD]:
        point = state[_NEXT]
        state[_NEXT] = (point + _POINT_BYTES) & _RING_MASK
        x = ring[point]
        y = ring[point + 1]
        z = ring[point + 2]
        pace = ring[(point >> _POINT_SHIFT) + _PACES]
        size = bend = 0
        earlier = (point - 2 * _POINT_BYTES) & _RING_MASK
        for axis in range(3):
            gap = ring[point + axis] - _ZERO_OFFSET
            size += (gap >> _SIGN | 1) * gap
            gap = ring[point + axis] - ring[earlier + axis]
            bend += (gap >> _SIGN | 1) * gap
        least_free_lag = _LEAST_STRAIGHT_LAG if 2 * bend < size else _SHORTEST_LAG
        state[_USUAL_SIZE] += ((size << 4) - state[_USUAL_SIZE]) >> 4
        cap = _SIZE_CAP_Q4 * (size if size > state[_LAST_SIZE] else state[_LAST_SIZE])
        state[_LAST_SIZE] = size
        unit = cap if cap < state[_USUAL_SIZE] else state[_USUAL_SIZE]
        gain = _GAIN_ONE // (unit + _SIZE_FLOOR_Q4)
        peak = state[PEAK]
        excess = (peak >> _SCORE_SHIFT) - _MOST_SCORE if peak >> _SCORE_SHIFT > _MOST_SCORE else 0
        peak -= excess << _SCORE_SHIFT
        span = state[SPAN]
        state[SPAN] = span + 1 if span < _LONGEST_SPAN else span

        reward = _REWARD
        if peak & _TURNS_MASK >= _ONE_TURN:
            reward = (3 * state[_USUAL_COST] >> 5) + (3 * state[_LAG] >> 3) + _SPARE_REWARD
            reward = reward if reward < _REWARD else _REWARD
        reward -= excess + state[DOUBT]

        best = best_lag = best_cost = 0
        previous = 0  # the last lag's chain, before this point
        earlier = point - (_SHORTEST_LAG - 1) * _POINT_BYTES
        lag = _SHORTEST_LAG
        last_lag = span if span < _LONGEST_LAG else _LONGEST_LAG
        while lag <= last_lag:
            earlier = (earlier - _POINT_BYTES) & _RING_MASK
            gap = ring[earlier] - x
            distance = (gap >> _SIGN | 1) * gap
            gap = ring[earlier + 1] - y
            distance = (gap >> _SIGN | 1) * gap + distance
            gap = ring[earlier + 2] - z
            distance = (gap >> _SIGN | 1) * gap + distance
            gap = ring[(earlier >> _POINT_SHIFT) + _PACES] - pace
            gap *= gap >> _SIGN | 1
            cost = (distance * gain >> 8) + (gap if gap < _MOST_PACE_COST else _MOST_PACE_COST)
            # A longer lag loses a little more, or two turns could pass for one.
            loss = (3 * lag >> 3) + cost - reward
            if lag < least_free_lag:
                loss += _STRAIGHT_COST
            chain = state[lag + (_CHAINS + 1)]
            chain = (chain if chain > previous else previous) - _SLIP_COST
            previous = state[lag + _CHAINS]
            if chain < previous:
                chain = previous
            if chain >> _SCORE_SHIFT <= loss:
                chain = 0
            else:
                chain += ring[lag + _TURN_SHARES] - (loss << _SCORE_SHIFT)
                if chain > best:
                    best = chain
                    best_lag = lag
                    best_cost = cost
            state[lag + _CHAINS] = chain
            lag += 1

        if best:
            state[_USUAL_COST] += ((best_cost << 4) - state[_USUAL_COST]) >> (3 if peak else 0)
        state[PEAK] = best if best > peak else peak
        if best > peak:
            now = state[NOW]
            turns = (best & _TURNS_MASK) + _ONE_TURN  # the first turn had nothing to match
            if best & _TURNS_MASK < _YOUNG_TURNS or peak & _TURNS_MASK < _YOUNG_TURNS:
                length = best_lag * turns >> _TURN_BITS
                first = (point - (length if length < span else span) * _POINT_BYTES) & _RING_MASK
                stamp = ring[first + _TIME] + (ring[first + (_TIME + 1)] << 8)
                state[START] = now - ((now - stamp) & 0xFFFF)
            stamp = ring[point + _TIME] + (ring[point + (_TIME + 1)] << 8)
            moment = now - ((now - stamp) & 0xFFFF)
            if moment - state[END] >= _STALL_SAMPLES:
                state[STALL_REPS] = state[REPS]
                state[STALL_END] = state[END]
                state[RESUMED] = moment
            state[END] = moment
            state[_LAG] = best_lag
            state[_UNMATCHED] = 0
            reps = (turns + _ROUNDING_TURNS) >> _TURN_BITS
            if reps != state[REPS]:
                state[REPS] = reps
                return _COUNTED
        elif peak:
            state[_UNMATCHED] += 1
            if not best or peak - best > _ENDING_FALL or state[_UNMATCHED] == _LONGEST_SPAN:
                return ENDED
    return _CAUGHT_UP


@micropython.viper
def tilt(ring: ptr8, state: ptr32) -> int:
    """The angle in degrees between the two poses of the last turn that are farthest apart.

    Pose a is the one farthest from the latest, and b is the one farthest from a. The angle comes
    from Bhaskara's acos c = 180 sqrt((1 - c) / (4 + c)), where half of |a| |b| is under 2^15.
    """
    a = b = latest = (state[_NEXT] - _POINT_BYTES) & _RING_MASK
    for _ in range(2):
        a = b
        farthest = 0
        for back in range(state[_LAG] + 1):
            point = (latest - back * _POINT_BYTES) & _RING_MASK
            x = ring[point + _POSE] - ring[a + _POSE]
            y = ring[point + (_POSE + 1)] - ring[a + (_POSE + 1)]
            z = ring[point + (_POSE + 2)] - ring[a + (_POSE + 2)]
            squares = x * x + y * y + z * z
            if squares > farthest:
                farthest = squares
                b = point
    a_squares = b_squares = dot = 0
    for place in range(_POSE, _POSE + 3):
        a_part = ring[a + place] - _ZERO_G_Q2
        b_part = ring[b + place] - _ZERO_G_Q2
        a_squares += a_part * a_part
        b_squares += b_part * b_part
        dot += a_part * b_part
    half_lengths = (int(isqrt(a_squares << 8)) * int(isqrt(b_squares << 8)) >> 9) + 1
    half_dot = (dot >> _SIGN | 1) * dot >> 1
    degrees = 0
    if half_lengths > half_dot:
        degrees = int(isqrt(180 * 180 * (half_lengths - half_dot) // (4 * half_lengths + half_dot)))
    return degrees if dot >= 0 else 180 - degrees
