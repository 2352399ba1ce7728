"""The filter in front of the broad features."""

import numpy as np

from armlet_export.arithmetic import INTEGER, Array
from armlet_export.stages.base import Filter
from armlet_export.stages.codes import Codes

_ZERO_G_Q2 = 126


class Smooth(Filter):
    """At 16 Hz: x, y and z under a 1-2-1 low-pass, their magnitude, and the jerk that it hides."""

    gives = "smooth"
    channels = 5
    stride = 2

    def run(self, inputs: Array) -> Array:
        codes = Codes().run(inputs)
        odd = codes[..., 1::2]
        even = codes[..., ::2][..., : odd.shape[-1]]
        before = np.concatenate([even[..., :1], odd[..., :-1]], axis=-1)
        axes = odd + 2 * even + before
        magnitude = INTEGER.root(((axes - _ZERO_G_Q2) ** 2).sum(axis=-2, keepdims=True))
        jerk = (np.abs(odd - even) + np.abs(even - before)).sum(axis=-2, keepdims=True)
        return np.concatenate([axes, magnitude, jerk], axis=-2, dtype=np.int32)
