"""The ten features of Bisio et al."""

import numpy as np

from armlet_export.arithmetic import INTEGER, ZERO_G_CODE, Arithmetic, Array
from armlet_export.stages.base import Features

_PEAK_CODES = 0.75 / 9.80665 * 21  # the papers' 0.75 m/s2


class Ten(Features):
    """Each axis's mean (Q8), sample deviation (Q8) and peaks (Q4); then the kinetic K (Q8)."""

    takes = ("codes",)
    names = (*(f"{a}_{name}" for a in "xyz" for name in ("mean", "deviation", "peaks")), "kinetic")

    def run(self, inputs: Array, arithmetic: Arithmetic = INTEGER) -> Array:
        divide, root = arithmetic.divide, arithmetic.root
        codes = inputs.astype(np.int64)
        n = codes.shape[-1]
        total = codes.sum(axis=-1)
        scatter = n * (codes**2).sum(axis=-1) - total**2
        variance_q8 = divide(scatter * 256, n * (n - 1))
        steps = np.diff(codes)
        turns = steps[..., 1:] * steps[..., :-1] < 0
        peaks = (turns & (np.abs(codes[..., 1:-1] - ZERO_G_CODE) >= _PEAK_CODES)).sum(axis=-1)
        by_axis = np.stack([divide(total * 256, n), root(variance_q8 * 256), peaks * 16], axis=-1)
        kinetic = root(variance_q8.sum(axis=-1) * 256)
        return np.column_stack([by_axis.reshape(-1, 9), kinetic])
