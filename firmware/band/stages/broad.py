"""The default features: pose, spread, trend, rhythm and how the axes move together."""

import micropython
from micropython import const

from band.root import root
from band.spec import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Spec, Table, ptr8, ptr16

_SUMMARY = const(13)  # features for each of x, y, z and magnitude
_JERKS = const(52)  # where the jerk's four features start
_CORRELATIONS = const(56)
_PAIRS = const(50)
_MIDDLE_Q4 = const(4096)  # added to signed differences
_NOISE_Q4 = const(64)  # the variance of half a code: keeps a still wrist's correlations near zero
_BINS = const(256)


class Broad:
    TAKES = ("smooth",)
    GIVES = "features"

    def __init__(self, spec: "Spec") -> None:
        n = self._n = spec.window_samples
        self._ranks = words(6)
        for index, twentieths in enumerate((1, 5, 10, 15, 19, 20)):
            self._ranks[index] = n * twentieths // 20
        self._histogram = words(_BINS)
        for level in range(_BINS):
            self._histogram[level] = 0
        self._moments = words(8)  # each channel's centre, then each one's deviation
        self._pairs = _pairs()
        self.output = words(_CORRELATIONS + _PAIRS)

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        _summarise(inputs, self._histogram, self._n, self._ranks, self._moments, self.output)
        _jerks(inputs, self._n, self.output)
        _correlate(inputs, self._n, self._pairs, self._moments, self.output)
        return self.output


def _pairs() -> bytearray:
    """Two channels and a lag for each correlation: each with itself, then with one another."""
    pairs = bytearray()
    for a in range(4):
        for lag in (2, 4, 8, 12, 16, 24, 32, 48):
            pairs.extend(bytes((a, a, lag)))
    for lag in (0, 4):
        for a in range(4):
            for b in range(4):
                if a < b or (lag and a > b):
                    pairs.extend(bytes((a, b, lag)))
    return pairs


@micropython.viper
def _summarise(
    window: ptr16, histogram: ptr16, n: int, ranks: ptr16, moments: ptr16, features: ptr16
) -> object:
    """Thirteen features of each channel v, whose n <= 512 values are at most 252.

    0      mean, Q4
    1      sqrt(deviation), Q5. The sum of squares about the mean, in Q4, is under 2^27.
    2      sqrt(mean |v[t] - v[t-1]|), Q6. The sum of steps, in Q12, is under 2^29.
    3      1 + mean sign(v[t] - v[t-1]), Q8
    4..7   each quarter's mean less the mean, Q4
    8..12  percentiles 5, 25, 50, 75 and 95 less the mean, Q4

    The histogram gives the percentiles without a sort, and is left empty.
    """
    t = 0
    for channel in range(4):
        at = _SUMMARY * channel
        last = window[t]
        level = last
        total = 0
        steps = 0
        rising = n
        for quarter in range(4):
            stop = t + (n >> 2)
            part = 0
            while t < stop:
                value = window[t]
                histogram[value] += 1
                part += value
                if value > last:
                    steps += value - last
                    rising += 1
                elif value < last:
                    steps += last - value
                    rising -= 1
                    if value < level:
                        level = value
                last = value
                t += 1
            features[at + 4 + quarter] = (part << 6) // n
            total += part
        mean_q4 = (total << 4) // n
        centre = (mean_q4 + 8) >> 4

        squares = 0
        seen = 0
        found = 0
        while seen < n:
            count = histogram[level]
            if count:
                histogram[level] = 0
                squares += count * (level - centre) * (level - centre)
                seen += count
                while seen > ranks[found]:  # the sixth rank is n, which ends this
                    features[at + 8 + found] = level << 4
                    found += 1
            level += 1

        deviation_q2 = int(root((squares << 4) // n))
        moments[channel] = centre
        moments[channel + 4] = deviation_q2
        features[at] = mean_q4
        features[at + 1] = int(root(deviation_q2 << 8))
        features[at + 2] = int(root((steps << 12) // n))
        features[at + 3] = (rising << 8) // n
        for index in range(at + 4, at + _SUMMARY):
            features[index] += _MIDDLE_Q4 - mean_q4


@micropython.viper
def _jerks(window: ptr16, n: int, features: ptr16) -> object:
    """sqrt(mean jerk) of each quarter, Q6. A quarter's sum, in Q14, is under 2^29."""
    t = 4 * n
    for quarter in range(4):
        stop = t + (n >> 2)
        total = 0
        while t < stop:
            total += window[t]
            t += 1
        features[_JERKS + quarter] = int(root((total << 14) // n))


@micropython.viper
def _correlate(window: ptr16, n: int, pairs: ptr8, moments: ptr16, features: ptr16) -> object:
    """256 + 128 cov(a[t], b[t + lag]) / (deviation(a) deviation(b) + noise), within 0..511.

    The channels are smoothed, so even t alone is used. That is at most 256 products of at most
    252^2, whose sum in Q4 is under 2^28.
    """
    for pair in range(_PAIRS):
        a = pairs[3 * pair]
        b = pairs[3 * pair + 1]
        lag = pairs[3 * pair + 2]
        centre_a = moments[a]
        centre_b = moments[b]
        ahead = (b - a) * n + lag
        t = a * n
        stop = t + n - lag
        products = 0
        while t < stop:
            products += (window[t] - centre_a) * (window[t + ahead] - centre_b)
            t += 2
        covariance_q4 = (products << 4) // ((n - lag) >> 1) if lag < n else 0
        value = (covariance_q4 << 7) // (moments[a + 4] * moments[b + 4] + _NOISE_Q4) + 256
        features[_CORRELATIONS + pair] = 0 if value < 0 else 511 if value > 511 else value
