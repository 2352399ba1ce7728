"""The pictures of an evaluation."""

from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

import matplotlib
import numpy as np

from armlet.evaluation.cross_validation import Evaluation
from armlet.readers.signal import to_g
from armlet.report.canvas import ACCENT, AXIS_COLOURS, canvas, picture
from armlet_export.arithmetic import RATE_HZ, Array

Span: TypeAlias = tuple[float, float, str]
"""Start and end in seconds, and a label."""

_LEAST_NAMED_SHARE = 0.035


@dataclass(frozen=True)
class Timeline:
    subject: str
    codes: Array
    truth: list[Span]
    answers: list[Span]


def draw_people(evaluation: Evaluation) -> str:
    with canvas(2.8) as figure:
        axes = figure.subplots()
        accuracies = [100 * score.accuracy for score in evaluation.subjects.values()]
        bars = axes.bar(list(evaluation.subjects), accuracies, color=ACCENT, width=0.65)
        axes.bar_label(bars, fmt="%.0f", label_type="center", color="white")
        axes.axhline(
            100 * evaluation.window.accuracy, color="#444", ls="--", lw=1, label="everyone"
        )
        axes.set(ylim=(0, 100), ylabel="windows right, %")
        figure.legend(loc="outside upper right")
        return picture(figure)


def draw_timeline(timeline: Timeline, labels: list[str]) -> str:
    palette = matplotlib.colormaps["Set3"]
    colours = {label: palette(index % palette.N) for index, label in enumerate(labels)}
    duration_s = len(timeline.codes) / RATE_HZ
    with canvas(4.2) as figure:
        strips, signal = figure.subplots(2, sharex=True, height_ratios=(1, 3.5))
        for row, spans in enumerate((timeline.answers, timeline.truth)):
            for start, end, label in _merged(spans):
                strips.barh(row, end - start, 0.9, start, color=colours[label])
                if end - start > _LEAST_NAMED_SHARE * duration_s:
                    strips.text((start + end) / 2, row, label, ha="center", va="center", size=8)
        strips.set_yticks((0, 1), ("band said", "exercise"))
        strips.tick_params(length=0)
        strips.spines[:].set_visible(False)
        times = np.arange(len(timeline.codes)) / RATE_HZ
        for values, name, colour in zip(
            to_g(timeline.codes, "code").T, "xyz", AXIS_COLOURS, strict=True
        ):
            signal.plot(times, values, color=colour, lw=0.6, label=name)
        signal.set(xlim=(0, duration_s), xlabel="time, s", ylabel="acceleration, g")
        for line in figure.legend(loc="outside lower right", ncols=3).get_lines():
            line.set_linewidth(2)
        return picture(figure)


def _merged(spans: list[Span]) -> list[Span]:
    runs = [list(run) for _, run in groupby(spans, key=lambda span: span[2])]
    return [(run[0][0], run[-1][1], run[0][2]) for run in runs]
