"""The filter in front of the broad features."""

import numpy as np

from armlet_export.arithmetic import INTEGER, Array
from armlet_export.stages.base import Filter
from armlet_export.stages.codes import Codes

_ZERO_G_Q2 = 126


class Smooth(Filter):
    """x, y and z under a 1-2-1 low-pass, their magnitude, and the jerk that the low-pass hides."""

    gives = "smooth"
    channels = 5

    def run(self, inputs: Array) -> Array:
        now = Codes().run(inputs)
        primed = np.concatenate([now[..., :1], now[..., :1], now], axis=-1)
        last, before = primed[..., 1:-1], primed[..., :-2]
        axes = now + 2 * last + before
        magnitude = INTEGER.root(((axes - _ZERO_G_Q2) ** 2).sum(axis=-2, keepdims=True))
        jerk = np.abs(now - last).sum(axis=-2, keepdims=True)
        return np.concatenate([axes, magnitude, jerk], axis=-2, dtype=np.int32)
