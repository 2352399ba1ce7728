"""Windows of samples that stand for labels, and how near another window is to each."""

from dataclasses import dataclass

import numpy as np

from armlet_export.arithmetic import FLOAT, INTEGER, MAX_CODE, MAX_LABELS, Arithmetic, Array
from armlet_export.stages.base import Shape, Stage
from armlet_export.warping import cheapest_path, euclidean

NEAREST = 256
MAX_TEMPLATES = 255
_ROOTS = np.minimum(np.rint(8 * np.sqrt(np.arange(1024))), 255).astype(np.int32)
_SQUARES = np.arange(3 * MAX_CODE**2 + 1)
_COSTS_Q3 = np.concatenate([_ROOTS, _ROOTS[_SQUARES[len(_ROOTS) :] >> 4] << 2])


@dataclass(frozen=True, eq=False)
class Templates(Stage):
    """The tables that the `dtw` and `direction` stages share."""

    templates: Array
    """(template, time, axis), in codes."""
    owners: Array
    """Each template's label."""
    band: int
    centred: int
    """Whether a window's mean is moved to code 32 first, as the templates' then is."""
    labels: int

    @property
    def scratch_bytes(self) -> int:
        window_samples = len(self.templates) // len(self.owners) // 3
        return len(_ROOTS) + 11 * window_samples + 6 * self.labels

    def check_templates(self, shape: Shape) -> None:
        self.require(shape.signal == "codes", "no window of codes")
        self.require_number("labels", 2, MAX_LABELS)
        self.require_number("band", 0, shape.window_samples)
        self.require_number("centred", 0, 1)
        self.require_table("owners", "B")
        self.require(
            0 < len(self.owners) <= MAX_TEMPLATES, f"no templates, or over {MAX_TEMPLATES}"
        )
        self.require_table("templates", "B", 3 * shape.window_samples * len(self.owners))
        self.require(self.owners.max() < self.labels, "a label out of range")
        self.require(self.templates.max() <= MAX_CODE, "a code out of range")

    def nearness(self, windows: Array, labels: Array, arithmetic: Arithmetic = INTEGER) -> Array:
        """For each of `labels`: 256 if it has the nearest template, and 0 from a quarter farther.

        So a label that is far behind needs no exact distance, and the band can abandon it.
        """
        used = np.isin(self.owners, labels)
        templates = self.templates.reshape(len(self.owners), -1, 3)[used]
        windows = centre(windows) if self.centred else windows
        found = distances(templates, windows, self.band, arithmetic)
        least = np.stack([found[self.owners[used] == label].min(axis=0) for label in labels], 1)
        best = least.min(axis=1, keepdims=True)
        margin = arithmetic.divide(best, 4) + 1
        return arithmetic.divide(np.maximum(best + margin - least, 0) * NEAREST, margin)


def centre(windows: Array) -> Array:
    """`windows` (window, axis, time) with each axis's mean moved to code 32."""
    n = windows.shape[-1]
    return np.clip(windows - (windows.sum(axis=-1, keepdims=True) + n // 2) // n + 32, 0, MAX_CODE)


def distances(
    templates: Array, windows: Array, band: int, arithmetic: Arithmetic = INTEGER
) -> Array:
    """In Q3, from each template (template, time, axis) to each window (window, axis, time)."""
    a = np.moveaxis(templates, 0, -1)[..., None].astype(np.int16)
    b = np.ascontiguousarray(windows.T[:, :, None], np.int16)
    root = (
        (lambda squares: 8 * np.sqrt(squares, dtype=float))
        if arithmetic is FLOAT
        else _COSTS_Q3.take
    )
    return cheapest_path(euclidean(a, b, root), len(a), len(b), band).astype(
        float if arithmetic is FLOAT else np.int64
    )
