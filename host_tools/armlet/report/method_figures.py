"""Pictures of what the papers' methods learn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from armlet.report.canvas import ACCENT, AXIS_COLOURS, canvas, picture
from armlet_export.arithmetic import CODES_PER_G, RATE_HZ, ZERO_G_CODE, Array
from armlet_export.model import Model
from armlet_export.stages.forest import Forest
from armlet_export.stages.scale import STEPS_PER_DEVIATION, Scale, to_deviations
from armlet_export.stages.templates import Templates, centre
from armlet_export.stages.ten import Ten
from armlet_export.warping import alignment, distance, euclidean


@dataclass(frozen=True)
class Band:
    """A curve (time, axis) and its standard deviation."""

    mean: Array
    deviation: Array


def draw_curves(curves: Mapping[str, Sequence[Band]], others: Mapping[str, Sequence[Array]]) -> str:
    """A row for each label: gravity and body, with `others`' means dashed over them."""
    with canvas(1.55 * len(curves)) as figure:
        grid = figure.subplots(len(curves), 2, squeeze=False, sharey="col")
        for row, (label, bands) in zip(grid, curves.items(), strict=True):
            for part, (axes, band) in enumerate(zip(row, bands, strict=True)):
                times = np.arange(len(band.mean)) / RATE_HZ
                for axis, colour in enumerate(AXIS_COLOURS):
                    mean, deviation = band.mean[:, axis], band.deviation[:, axis]
                    axes.fill_between(
                        times, mean - deviation, mean + deviation, fc=colour, alpha=0.2
                    )
                    axes.plot(times, mean, color=colour, label="xyz"[axis])
                if label in others:
                    axes.plot(times, others[label][part], "k--", lw=0.7)
                axes.set_title(f"{label}: {('gravity', 'body')[part]}", size=10, loc="left")
        figure.supxlabel("time, s", size=10)
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
        return picture(figure)


def draw_alignments(model: Model, codes: Array) -> str:
    """The middle window of `codes` above each template, with a line between paired samples."""
    stage, windows = model.stages[1], model.stream(codes).windows
    assert isinstance(stage, Templates)
    window = (centre(windows) if stage.centred else windows)[len(windows) // 2].T.astype(float)
    templates = stage.templates.reshape(-1, *window.shape).astype(float)
    axis, n = window.std(axis=0).argmax(), len(window)
    times, drop = np.arange(n) / RATE_HZ, 1.3 * max(np.ptp(window[:, axis]), 4)
    with canvas(3.2) as figure:
        row = figure.subplots(1, len(templates), squeeze=False)[0]
        for axes, template, owner in zip(row, templates, stage.owners, strict=True):
            top, bottom = window[:, axis], template[:, axis] - drop
            i, j = alignment(euclidean(window, template), n, n, stage.band)[::3].T
            axes.plot([times[i], times[j]], [top[i], bottom[j]], color="#b9c3c9", lw=0.6)
            lines = axes.plot(times, top, ACCENT, times, bottom, AXIS_COLOURS[1])
            title = f"{model.labels[owner]}: distance {distance(window, template, stage.band):.0f}"
            axes.set(title=title, xlabel="time, s", yticks=[])
            axes.spines["left"].set_visible(False)
        figure.legend(lines, ("window", "template"), loc="outside lower right", ncols=2)
        return picture(figure)


def draw_tree(model: Model) -> str:
    """The first tree of a model on the ten features."""
    _, features, scale, forest, *_ = model.stages
    assert isinstance(features, Ten)
    assert isinstance(scale, Scale)
    assert isinstance(forest, Forest)
    leaves: list[int] = []

    def place(axes: Axes, node: int, depth: int) -> float:
        if node >= len(forest.features):
            votes = forest.votes.reshape(-1, forest.labels)[node - len(forest.features)]
            text, colour = f"{model.labels[votes.argmax()]}\n{votes.max() / 255:.0%}", "#cfe5ec"
            x = float(len(leaves))
            leaves.append(depth)
        else:
            below = [
                place(axes, int(child), depth + 1) for child in forest.children[2 * node :][:2]
            ]
            x, text, colour = float(np.mean(below)), _question(scale, forest, node), "white"
            axes.plot([below[0], x, below[1]], [depth + 1, depth, depth + 1], color="#8a979e")
        axes.text(
            x, depth, text, ha="center", va="center", size=9, bbox={"fc": colour, "ec": ACCENT}
        )
        return x

    with canvas(4.5) as figure:
        axes = figure.subplots()
        place(axes, int(forest.roots[0]), 0)
        axes.set(xlim=(-0.6, len(leaves) - 0.4), ylim=(max(leaves) + 0.5, -0.5))
        axes.set_axis_off()
        return picture(figure)


def _question(scale: Scale, forest: Forest, node: int) -> str:
    index = forest.features[node]
    per_deviation = 4096 * STEPS_PER_DEVIATION / scale.gains[index]
    value = scale.centres[index] + per_deviation * to_deviations(forest.thresholds[node] + 0.5)
    name = Ten.names[index].replace("_", " ")
    if name.endswith("peaks"):
        return f"{name}\n< {value / 16:.1f}"
    return f"{name}\n< {(value / 256 - ZERO_G_CODE * name.endswith('mean')) / CODES_PER_G:.2f} g"
