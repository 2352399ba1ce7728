"""The band's signal and arithmetic, as the twins need them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

RATE_HZ = 32
MAX_CODE = 63
CODES_PER_G = 21
ZERO_G_CODE = 31.5

# Viper wraps at 2^31 on a board, and the bytecode build allocates for any integer from 2^30 up.
ACCUMULATOR_LIMIT = 1 << 30

SCORE_ONE = 1 << 14
"""The score of a label that is certain."""
MAX_LABELS = 64

DECAY_STEPS = 48  # so that the table ends where Q15 does
DECAY_ONE = (1 << 15) - 1
DECAY_LENGTH = 512


def decay_table() -> Array:
    """exp(-i / DECAY_STEPS) in Q15. The last entry is zero and stands for all beyond it."""
    table = np.rint(DECAY_ONE * np.exp(-np.arange(DECAY_LENGTH) / DECAY_STEPS)).astype(np.uint16)
    table[-1] = 0
    return table


@dataclass(frozen=True)
class Arithmetic:
    """The two operations that round, so that one formula gives a twin and its float reference."""

    divide: Callable[[Array, Array | int], Array]
    root: Callable[[Array], Array]


# A double's square root is correctly rounded, so truncating it is exact far beyond 2^30.
INTEGER = Arithmetic(np.floor_divide, lambda value: np.sqrt(value).astype(np.int64))
FLOAT = Arithmetic(np.true_divide, np.sqrt)
