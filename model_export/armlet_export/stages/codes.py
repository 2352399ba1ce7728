"""The filter for methods that want the samples as they came."""

import numpy as np

from armlet_export.arithmetic import MAX_CODE, Array
from armlet_export.stages.base import Filter


class Codes(Filter):
    """x, y and z, limited to 0..63."""

    gives = "codes"
    channels = 3

    def run(self, inputs: Array) -> Array:
        return np.minimum(np.swapaxes(inputs, -1, -2), MAX_CODE).astype(np.int32)
