"""Choosing and splitting training windows, within one fit."""

import numpy as np

from armlet_export.arithmetic import Array


def draw_rows(targets: Array, count: int, rng: np.random.Generator) -> Array:
    """At most `count` rows at random, in order, shared between the labels as evenly as may be."""
    shuffled = rng.permutation(len(targets))
    turns = np.empty(len(targets), int)
    for target in np.unique(targets):
        own = shuffled[targets[shuffled] == target]
        turns[own] = np.arange(len(own))
    return np.sort(np.argsort(turns, kind="stable")[:count])


def deal_folds(targets: Array, sources: Array, count: int) -> Array:
    """A fold for each window. Those of one recording overlap, so they stay together.

    A label with a lone recording has it cut into stretches instead.
    """
    folds = np.empty(len(targets), int)
    for target in np.unique(targets):
        own = targets == target
        turns = np.unique(sources[own], return_inverse=True)[1]
        folds[own] = turns % count if turns.any() else np.arange(own.sum()) * count // own.sum()
    return folds
