"""The default features: pose, spread, trend, rhythm and how the axes move together."""

import micropython
from micropython import const

from band.kernels.buffers import words
from band.kernels.isqrt import isqrt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16
    from band.kernels.spec import Spec

_CHANNELS = const(4)  # x, y, z and magnitude
# Places among a channel's features, after its mean.
_SPREAD = const(1)
_PACE = const(2)
_TREND = const(3)
_QUARTERS = const(4)
_PERCENTILES = const(8)
_SUMMARY = const(13)
_JERKS = const(52)  # where the jerk's four features start
_CORRELATIONS = const(56)
_PAIRS = const(56)
_MIDDLE_Q4 = const(4096)  # added to signed differences
_NOISE_Q4 = const(64)  # the variance of half a code: keeps a still wrist's correlations near zero
_BINS = const(128)
_REGISTER = const(0)  # passed for a parameter that is only there to get a register
_GROUP = const(7)  # pairs that share a pass over the window
_UNCORRELATED = const(256)
_MAX_CORRELATION = const(511)


class Broad:
    TAKES = ("smooth",)
    GIVES = "features"

    def __init__(self, spec: "Spec") -> None:
        n = self._n = spec.window_samples // 2
        self._ranks = words(6)
        for index, twentieths in enumerate((1, 5, 10, 15, 19, 20)):
            self._ranks[index] = n * twentieths // 20
        self._histogram = words(_BINS)
        for level in range(_BINS):
            self._histogram[level] = 0
        self._moments = words(2 * _CHANNELS)  # each channel's centre, then each one's deviation
        self._pairs = _pairs()
        self.output = words(_CORRELATIONS + _PAIRS)

    def run(self, inputs: "Table") -> "Table":
        _summarise(inputs, self._histogram, self._n, self._ranks, self._moments, self.output)
        _correlate(_REGISTER, _REGISTER, inputs, self._n, self._pairs, self._moments, self.output)
        return self.output


def _pairs() -> bytearray:
    """What each channel is correlated with: fourteen (channel, lag) pairs, longest lag first."""
    pairs = bytearray()
    for a in range(_CHANNELS):
        for lag in (24, 16, 12, 8, 6, 4, 2, 1, 0):
            for b in range(_CHANNELS):
                if lag:
                    wanted = a == b or lag == 2 or (lag == 6 and a < 3 and b < 3)
                else:
                    wanted = b < 3 if a == 3 else b == (a + 1) % 3
                if wanted:
                    pairs.extend(bytes((b, lag)))
    return pairs


@micropython.viper
def _summarise(
    window: ptr16, histogram: ptr16, n: int, ranks: ptr16, moments: ptr16, features: ptr16
) -> object:
    """Thirteen features of each channel v, whose n <= 256 values are at most 252.

    0      mean, Q4
    1      sqrt(deviation), Q5. The sum of squares about the mean, in Q4, is under 2^26.
    2      sqrt(mean |v[t] - v[t-1]|), Q6. The sum of steps, in Q12, is under 2^28.
    3      1 + mean sign(v[t] - v[t-1]), Q8
    4..7   each quarter's mean less the mean, Q4
    8..12  percentiles 5, 25, 50, 75 and 95, rounded down to even, less the mean, Q4

    The histogram gives the percentiles without a sort, and is left empty. After the channels
    comes sqrt(mean jerk) of each quarter, Q6. A quarter's sum, in Q13, is under 2^28.
    """
    t = 0
    for channel in range(_CHANNELS):
        at = _SUMMARY * channel
        last = window[t]
        lowest = last
        total = squares = steps = 0
        rising = n
        for quarter in range(4):
            stop = t + (n >> 2)
            part = 0
            while t < stop:
                value = window[t]
                histogram[value >> 1] += 1
                squares = value * value + squares
                part = value + part
                if value > last:
                    steps += value - last
                    rising += 1
                elif value < last:
                    steps += last - value
                    rising -= 1
                    if value < lowest:
                        lowest = value
                last = value
                t += 1
            features[at + _QUARTERS + quarter] = (part << 6) // n
            total += part
        mean_q4 = (total << 4) // n
        centre = (mean_q4 + 8) >> 4

        squares += (n * centre - total - total) * centre
        level = lowest >> 1
        seen = 0
        found = 0
        while seen < n:
            count = histogram[level]
            if count:
                histogram[level] = 0
                seen += count
                while seen > ranks[found]:  # the sixth rank is n, which ends this
                    features[at + _PERCENTILES + found] = level << 5
                    found += 1
            level += 1

        deviation_q2 = int(isqrt((squares << 4) // n))
        moments[channel] = centre
        moments[channel + _CHANNELS] = deviation_q2
        features[at] = mean_q4
        features[at + _SPREAD] = int(isqrt(deviation_q2 << 8))
        features[at + _PACE] = int(isqrt((steps << 12) // n))
        features[at + _TREND] = (rising << 8) // n
        for index in range(at + _QUARTERS, at + _SUMMARY):
            features[index] += _MIDDLE_Q4 - mean_q4

    for quarter in range(4):
        stop = t + (n >> 2)
        total = 0
        while t < stop:
            total += window[t]
            t += 1
        features[_JERKS + quarter] = int(isqrt((total << 13) // n))


@micropython.viper
def _correlate(
    t: int, value: int, window: ptr16, n: int, pairs: ptr8, moments: ptr16, features: ptr16
) -> object:
    """256 + 128 cov(a[t], b[t + lag]) / (deviation(a) deviation(b) + noise), within 0..511.

    Every third t is used: at most 86 products of at most 252^2, whose sum in Q4 is under 2^27.
    Stepping t costs more than a product, so seven pairs share one pass. The pass stops where the
    first, whose lag is longest, runs out; that one is finished, and the rest move up.

    `t` and `value` are local variables. They are parameters because viper keeps its first two in
    registers, which saves 5,000 instructions a decision on a Cortex-M4.
    """
    ahead0 = ahead1 = ahead2 = ahead3 = ahead4 = ahead5 = ahead6 = 0
    for group in range(_PAIRS // _GROUP):
        a = group >> 1
        centre = moments[a]
        t = row = a * n
        sum0 = sum1 = sum2 = sum3 = sum4 = sum5 = sum6 = total = 0
        for turn in range(2 * _GROUP):  # seven turns to line the pairs up, and seven to finish them
            pair = _GROUP * group + (turn if turn < _GROUP else turn - _GROUP)
            b = pairs[2 * pair]
            lag = pairs[2 * pair + 1]
            if turn >= _GROUP:
                stop = row + n - lag
                while t < stop:
                    value = window[t] - centre
                    total += value
                    sum0 = window[t + ahead0] * value + sum0
                    sum1 = window[t + ahead1] * value + sum1
                    sum2 = window[t + ahead2] * value + sum2
                    sum3 = window[t + ahead3] * value + sum3
                    sum4 = window[t + ahead4] * value + sum4
                    sum5 = window[t + ahead5] * value + sum5
                    sum6 = window[t + ahead6] * value + sum6
                    t += 3
                covariance = (sum0 - total * moments[b]) << 4
                if t > row:
                    covariance //= (t - row) // 3
                spread = moments[a + _CHANNELS] * moments[b + _CHANNELS] + _NOISE_Q4
                ratio = (covariance << 7) // spread + _UNCORRELATED
                if ratio > _MAX_CORRELATION:
                    ratio = _MAX_CORRELATION
                features[_CORRELATIONS + pair] = ratio if ratio > 0 else 0
            sum0, ahead0 = sum1, ahead1
            sum1, ahead1 = sum2, ahead2
            sum2, ahead2 = sum3, ahead3
            sum3, ahead3 = sum4, ahead4
            sum4, ahead4 = sum5, ahead5
            sum5, ahead5 = sum6, ahead6
            ahead6 = (b - a) * n + lag if turn < _GROUP else 0
