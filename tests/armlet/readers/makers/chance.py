"""Random choices that a seed repeats."""

import numpy as np


class Chance:
    def __init__(self, seed):
        self.numbers = np.random.default_rng(seed)

    def __call__(self, share):
        """True in that share of calls."""
        return self.numbers.random() < share

    def pick(self, options):
        """One of a sequence, or one key of a mapping from options to their weights."""
        weights = np.array(
            list(options.values()) if isinstance(options, dict) else [1] * len(options)
        )
        return list(options)[self.numbers.choice(len(options), p=weights / weights.sum())]

    def between(self, low, high):
        return self.numbers.uniform(low, high)

    def whole(self, low, high):
        """From `low` to `high`, both included."""
        return int(self.numbers.integers(low, high + 1))

    def shuffled(self, items):
        return [items[index] for index in self.numbers.permutation(len(items))]

    def noise(self, deviation, shape):
        return self.numbers.normal(0, deviation, shape)
