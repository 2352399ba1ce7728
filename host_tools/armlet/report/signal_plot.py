"""A picture of what was read."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from armlet.readers.recording import Piece
from armlet.readers.signal import to_g
from armlet.report.canvas import AXIS_COLOURS, canvas, save_picture
from armlet_export.arithmetic import RATE_HZ

_MOST_POINTS = 4000


def plot_signals(rows: Mapping[str, Sequence[Piece]], path: Path) -> None:
    """A row for each title, in the band's own signal. A long one is drawn as its range."""
    with canvas(1.2 + 1.7 * len(rows)) as figure:
        grid = figure.subplots(len(rows), squeeze=False)[:, 0]
        for axes, (title, pieces) in zip(grid, rows.items(), strict=True):
            step = sum(len(piece.codes) for piece in pieces) // _MOST_POINTS + 1
            # One line for each axis, broken between the pieces.
            lines = []
            for piece in pieces:
                starts = np.arange(0, len(piece.codes), step)
                ends = [
                    extreme.reduceat(piece.codes, starts) for extreme in (np.minimum, np.maximum)
                ]
                values = to_g(np.stack(ends, axis=1).reshape(-1, 3).astype(float), "code")
                times = piece.start_s + np.repeat(starts, 2) / RATE_HZ
                lines += [np.column_stack([times, values]), np.full((1, 4), np.nan)]
            times, *values_by_axis = np.vstack(lines).T
            for axis, name, colour in zip(values_by_axis, "xyz", AXIS_COLOURS, strict=True):
                axes.plot(times, axis, color=colour, lw=0.6, alpha=0.85, label=name)
            axes.set(ylim=(-1.55, 1.55), ylabel="g")
            axes.set_title(title, size=10, loc="left")
        grid[-1].set_xlabel("time, s")
        for line in figure.legend(
            *grid[0].get_legend_handles_labels(), loc="outside upper right", ncols=3
        ).get_lines():
            line.set_linewidth(2)
        save_picture(figure, path)
