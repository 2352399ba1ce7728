"""The tilt angle and the turned accelerations of Fuentes et al., eq. 1 to 3."""

from dataclasses import dataclass

import numpy as np

from armlet_export.arithmetic import INTEGER, MAX_CODE, Array
from armlet_export.stages.base import Filter, Shape
from armlet_export.stages.codes import Codes

_MIDDLE = 8192
_RIGHT_ANGLE_Q12 = 6434
_ARCTAN_Q14 = (-639, 2397, -5262, 16371)  # atan(r) / r in powers of r^2, for r in 0..1


@dataclass(frozen=True, eq=False)
class Tilt(Filter):
    """Theta in Q12 radians; then forward, vertical, Y and Z in 64ths of a code. Zero is 8192.

    The paper's Y is the `vertical` axis; its X and Z are the other two, in order. Its vertical
    acceleration is not a true rotation, and is computed as printed.
    """

    gives = "tilt"
    channels = 5

    vertical: int

    def check(self, shape: Shape) -> int:
        self.require_number("vertical", 0, 2)
        return super().check(shape)

    def run(self, inputs: Array) -> Array:
        x, y, z = self._half_codes(inputs)
        level_q6 = INTEGER.root(y * y + z * z << 12)
        whole_q6 = INTEGER.root(x * x + y * y + z * z << 12)
        side_q6 = np.abs(x) << 6
        ratio_q14 = (np.minimum(side_q6, level_q6) << 14) // np.maximum(side_q6, level_q6)
        square_q14, series_q14 = ratio_q14**2 >> 14, 0
        for coefficient in _ARCTAN_Q14:
            series_q14 = coefficient + (series_q14 * square_q14 >> 14)
        angle_q12 = ratio_q14 * series_q14 + (1 << 15) >> 16
        theta_q12 = np.sign(x) * np.where(
            side_q6 > level_q6, _RIGHT_ANGLE_Q12 - angle_q12, angle_q12
        )
        forward_q6 = (x * (level_q6 + (z << 6)) << 6) // whole_q6
        vertical_q6 = (x * z << 12) // level_q6 + (x * x << 12) // whole_q6 + level_q6
        rows = [theta_q12, forward_q6 + 1 >> 1, vertical_q6 + 1 >> 1, 32 * y, 32 * z]
        return np.stack(rows, axis=-2).astype(np.int32) + _MIDDLE

    def reference(self, codes: Array) -> Array:
        x, y, z = self._half_codes(codes)
        theta, psi = np.arctan2(x, np.hypot(y, z)), np.arctan2(y, z)
        forward = np.cos(theta) * x + np.sin(theta) * z
        vertical = np.cos(psi) * x + np.sin(theta) * x + np.sin(psi) * y + np.cos(psi) * z
        return 32 * np.stack([128 * theta, forward, vertical, y, z], axis=-2) + _MIDDLE

    def _half_codes(self, codes: Array) -> list[Array]:
        """The paper's X, Y and Z. They are odd, so no root of their squares is zero."""
        axes = list(np.moveaxis(2 * Codes().run(codes).astype(np.int64) - MAX_CODE, -2, 0))
        axes.insert(1, axes.pop(self.vertical))
        return axes
