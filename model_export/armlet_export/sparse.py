"""A machine's weights, one byte for each support vector that it uses.

Most of an SVM's weights are zero, and most of the others sit at the bound +-C. A term's low six
bits step on to its vector, and its top two say what the weight is: the full positive or negative
one, or the next entry of a table of the rest. The fourth kind of term only jumps 64 times as far.
"""

import numpy as np

from armlet_export.arithmetic import Array

FULL_WEIGHT = (1 << 15) - 1
ZERO_WEIGHT = 1 << 15
JUMP, POSITIVE, NEGATIVE, LISTED = range(4)


def pack(members: Array, weights: Array) -> tuple[Array, Array]:
    """The terms and listed weights for rising `members` and their whole, signed `weights`."""
    terms, listed = [], []
    for step, weight in zip(np.diff(members, prepend=0), weights, strict=True):
        while step >= 64:
            terms.append(JUMP << 6 | min(step >> 6, 63))
            step -= terms[-1] << 6
        kind = {FULL_WEIGHT: POSITIVE, -FULL_WEIGHT: NEGATIVE}.get(weight, LISTED)
        terms.append(kind << 6 | step)
        if kind == LISTED:
            listed.append(weight + ZERO_WEIGHT)
    return np.array(terms, np.uint8), np.array(listed, np.uint16)


def unpack(terms: Array, listed: Array, ends: Array) -> list[tuple[Array, Array]]:
    """Each machine's members and signed weights. Machine m owns the terms up to `ends[m]`."""
    kinds, steps = np.divmod(terms.astype(np.int64), 64)
    steps[kinds == JUMP] *= 64
    weights = np.where(kinds == POSITIVE, FULL_WEIGHT, -FULL_WEIGHT)
    weights[kinds == LISTED] = listed.astype(np.int64) - ZERO_WEIGHT
    machines = []
    for owned in np.split(np.arange(len(terms)), ends[:-1]):
        weighted = kinds[owned] != JUMP
        machines.append((np.cumsum(steps[owned])[weighted], weights[owned][weighted]))
    return machines


def listed_count(terms: Array) -> int:
    return int(np.count_nonzero(terms >> 6 == LISTED))
