"""Seeded clocks. Each takes the times of even samples, and gives when the samples that came were
taken, and the stamps that they got."""

import numpy as np

WINDOWS_TICK_S = 1 / 64


def _arrive(times):
    return np.maximum.accumulate(times)


def _packets(t, rng, size):
    """The time of each row's packet."""
    ends = np.minimum(np.arange(len(t)) // size * size + size - 1, len(t) - 1)
    return _arrive(t[ends] + rng.uniform(0, 0.015, len(t))[ends])


def exact(t, rng):
    return t, t


def jitter(t, rng):
    return t, _arrive(t + rng.normal(0, 0.35 * t[1], len(t)))


def late(t, rng):
    return t, _arrive(t + rng.exponential(0.6 * t[1], len(t)))


def ticks(t, rng):
    return t, np.ceil(late(t, rng)[1] / WINDOWS_TICK_S) * WINDOWS_TICK_S


def whole_seconds(t, rng):
    return t, np.floor(t + rng.random())


def serial(t, rng):
    polls = np.cumsum(rng.choice([2, 3], 40 * round(t[-1] + 2))) * WINDOWS_TICK_S
    return t, polls[np.searchsorted(polls, t)]


def packets(t, rng):
    return t, _packets(t, rng, rng.choice([3, 4, 8, 10]))


def bursts(t, rng):
    size = rng.choice([5, 12, 20, 36])
    return t, _packets(t, rng, size) + np.arange(len(t)) % size * 2e-4


def stalls(t, rng):
    stamps = late(t, rng)[1]
    for at in rng.integers(len(t) // 10, len(t) * 3 // 4, 2):
        stamps[at] += rng.uniform(0.2, 0.9)
    return t, _arrive(stamps)


def drops(t, rng):
    kept = rng.random(len(t)) > rng.choice([0.01, 0.05, 0.15, 0.3])
    return t[kept], t[kept]


def lost_packets(t, rng):
    kept = np.repeat(rng.random(len(t)) > 0.03, 4)[: len(t)]
    return t[kept], _packets(t, rng, 4)[kept]


def late_with_a_hole(t, rng):
    kept = np.abs(t - t[-1] * rng.uniform(0.3, 0.7)) > 0.12
    return t[kept], late(t, rng)[1][kept]


def uneven(t, rng):
    steps = rng.uniform(0.4, 1.6, len(t))
    taken = np.cumsum(steps) / steps.mean() * t[1]
    return taken, taken


CLOCKS = (
    *(exact, jitter, late, ticks, whole_seconds, serial, packets, bursts, stalls),
    *(drops, lost_packets, late_with_a_hole, uneven),
)


def wave(times):
    return np.sin(2 * np.pi * times)[:, None] * [0.6, 0.3, 0] + [0, 0, 1]


def warp(codes):
    """The root mean square, in codes, by which x is off a wave of 1 Hz. Rounding makes 0.3."""
    t = 2 * np.pi * np.arange(len(codes))[8:-8] / 32
    basis = np.column_stack([np.sin(t), np.cos(t), np.ones(len(t))])
    x = codes[8:-8, 0].astype(float)
    return float(np.std(x - basis @ np.linalg.lstsq(basis, x)[0]))
