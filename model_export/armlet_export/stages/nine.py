"""The nine features of Fuentes et al."""

import numpy as np

from armlet_export.arithmetic import INTEGER, Arithmetic, Array
from armlet_export.stages.base import Features

_CHANNELS = ("theta", "forward", "vertical", "y", "z")


class Nine(Features):
    """The deviation of each of the tilt channels, then the range of all but vertical."""

    takes = ("tilt",)
    names = (
        *(f"{channel}_deviation" for channel in _CHANNELS),
        *(f"{channel}_range" for channel in _CHANNELS if channel != "vertical"),
    )

    def run(self, inputs: Array, arithmetic: Arithmetic = INTEGER) -> Array:
        n = inputs.shape[-1]
        total = inputs.sum(axis=-1, keepdims=True)
        centre = (total + n // 2) // n if arithmetic is INTEGER else total / n
        variances = arithmetic.divide(((inputs - centre) ** 2).sum(axis=-1), n)
        nudge = int(arithmetic is INTEGER)  # rounds the root to the nearest
        ranges = np.delete(np.ptp(inputs, axis=-1), _CHANNELS.index("vertical"), axis=1)
        return np.hstack([arithmetic.divide(arithmetic.root(4 * variances) + nudge, 2), ranges])
