"""The default features: pose, spread, trend, rhythm and how the axes move together."""

import numpy as np

from armlet_export.arithmetic import INTEGER, Arithmetic, Array
from armlet_export.stages.base import Features

_CHANNELS = ("x", "y", "z", "magnitude")
_TWENTIETHS = (1, 5, 10, 15, 19)
_SUMMARY = (
    *("mean", "deviation", "step", "rising"),
    *(f"quarter{quarter}" for quarter in (1, 2, 3, 4)),
    *(f"p{5 * twentieth}" for twentieth in _TWENTIETHS),
)
PAIRS = tuple(
    (a, b, lag)
    for a in range(4)
    for lag in (24, 16, 12, 8, 6, 4, 2, 1, 0)
    for b in range(4)
    if (lag and a == b)
    or lag == 2
    or (lag == 6 and max(a, b) < 3)
    or (not lag and (b < 3 if a == 3 else b == (a + 1) % 3))
)
"""Two channels, and a lag in sixteenths of a second. Each channel leads fourteen."""
_MIDDLE_Q4 = 4096  # added to signed differences, as the device's buffers are unsigned
_NOISE_Q4 = 64  # the variance of half a code: keeps a still wrist's correlations near zero


class Broad(Features):
    """13 summaries of each of four channels, the jerk in each quarter, and 56 correlations."""

    takes = ("smooth",)
    names = (
        *(f"{channel}_{name}" for channel in _CHANNELS for name in _SUMMARY),
        *(f"jerk_quarter{quarter}" for quarter in (1, 2, 3, 4)),
        *(f"{_CHANNELS[a]}_{_CHANNELS[b]}_lag{lag}" for a, b, lag in PAIRS),
    )

    @property
    def scratch_bytes(self) -> int:
        return 2 * (128 + 14) + 2 * len(PAIRS)

    def run(self, inputs: Array, arithmetic: Arithmetic = INTEGER) -> Array:
        divide, root = arithmetic.divide, arithmetic.root
        values = inputs[:, :4]
        count, _, n = inputs.shape
        quarters = inputs.reshape(count, 5, 4, n // 4).sum(axis=-1)
        mean_q4 = divide(quarters[:, :4].sum(axis=-1) * 16, n)
        centre = (mean_q4 + 8) // 16 if arithmetic is INTEGER else mean_q4 / 16
        centred = values - centre[..., None]
        deviation_q2 = root(divide(np.einsum("wct,wct->wc", centred, centred) * 16, n))
        steps = np.diff(values)
        percentiles = np.sort(values)[..., [n * twentieth // 20 for twentieth in _TWENTIETHS]]
        summary = np.dstack(
            [
                mean_q4,
                root(deviation_q2 * 256),
                root(divide(np.abs(steps).sum(axis=-1) * 4096, n)),
                divide((np.sign(steps).sum(axis=-1) + n) * 256, n),
                divide(quarters[:, :4] * 64, n) - mean_q4[..., None] + _MIDDLE_Q4,
                percentiles // 2 * 32 - mean_q4[..., None] + _MIDDLE_Q4,
            ]
        )
        return np.column_stack(
            [
                summary.reshape(count, 4 * len(_SUMMARY)),
                root(divide(quarters[:, 4] * 8192, n)),
                *_correlations(centred, deviation_q2, arithmetic),
            ]
        )


def _correlations(centred: Array, deviation_q2: Array, arithmetic: Arithmetic) -> list[Array]:
    """256 + 128 r for each pair, from every third value of the centred channels."""
    columns = []
    for a, b, lag in PAIRS:
        later = centred[:, b, lag::3]
        products = np.einsum("wt,wt->w", centred[:, a, ::3][:, : later.shape[1]], later)
        covariance_q4 = arithmetic.divide(products * 16, max(later.shape[1], 1))
        spread_q4 = deviation_q2[:, a] * deviation_q2[:, b] + _NOISE_Q4
        columns.append(np.clip(arithmetic.divide(covariance_q4 * 128, spread_q4) + 256, 0, 511))
    return columns
