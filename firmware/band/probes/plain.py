"""The two feature sets and DTW as one would first write them, in floats: their kernels' rivals."""

from math import sqrt

_PEAK_CODES = 0.75 / 9.80665 * 21


def ten(axes: list[list[float]]) -> list[float]:
    features, variances = [], 0.0
    for values in axes:
        n = len(values)
        mean = sum(values) / n
        variance = sum((value - mean) ** 2 for value in values) / (n - 1)
        peaks = 0
        for t in range(1, n - 1):
            turns = (values[t] - values[t - 1]) * (values[t + 1] - values[t]) < 0
            if turns and abs(values[t] - 31.5) >= _PEAK_CODES:
                peaks += 1
        features += [256 * mean, 256 * sqrt(variance), 16 * peaks]
        variances += variance
    return features + [256 * sqrt(variances)]


def broad(channels: list[list[float]]) -> list[float]:
    features, centred, deviations = [], [], []
    n = len(channels[0])
    for values in channels[:4]:
        mean = sum(values) / n
        offsets = [value - mean for value in values]
        deviation = sqrt(sum(offset * offset for offset in offsets) / n)
        steps = [values[t] - values[t - 1] for t in range(1, n)]
        ordered = sorted(values)
        features += [
            16 * mean,
            32 * sqrt(deviation),
            64 * sqrt(sum(abs(step) for step in steps) / n),
            256 + 256 * sum((step > 0) - (step < 0) for step in steps) / n,
        ]
        features += [4096 + 16 * quarter for quarter in _quarter_means(offsets)]
        features += [
            4096 + ordered[n * part // 20] // 2 * 32 - 16 * mean for part in (1, 5, 10, 15, 19)
        ]
        centred.append(offsets)
        deviations.append(deviation)
    features += [64 * sqrt(quarter / 2) for quarter in _quarter_means(channels[4])]
    pairs = [(a, lag, a) for a in range(4) for lag in (1, 2, 4, 6, 8, 12, 16, 24)]
    pairs += [(0, 0, 1), (1, 0, 2), (2, 0, 0), (3, 0, 0), (3, 0, 1), (3, 0, 2)]
    pairs += [(a, 2, b) for a in range(4) for b in range(4) if a != b]
    pairs += [(a, 6, b) for a in range(3) for b in range(3) if a != b]
    for a, lag, b in sorted(pairs, key=lambda pair: (pair[0], -pair[1], pair[2])):
        later = centred[b][lag::3]
        covariance = sum(p * q for p, q in zip(centred[a][::3], later)) / max(len(later), 1)
        correlation = covariance / (deviations[a] * deviations[b] + 4)
        features.append(min(max(256 + 128 * correlation, 0), 511))
    return features


def dtw(a: list[list[float]], b: list[list[float]], band: int) -> float:
    far, n = float("inf"), len(b)
    above = [0.0] + [far] * n
    for i, (x, y, z) in enumerate(a):
        row = [far] * (n + 1)
        for j in range(max(i - band, 0), min(i + band + 1, n)):
            u, v, w = b[j]
            cost = sqrt((x - u) ** 2 + (y - v) ** 2 + (z - w) ** 2)
            row[j + 1] = cost + min(above[j], above[j + 1], row[j])
        above = row
    return above[n]


def _quarter_means(values: list[float]) -> list[float]:
    length = len(values) // 4
    return [sum(values[at : at + length]) / length for at in range(0, len(values), length)]
