"""Pictures of what teaching saw: each demonstration, and the reference that was made from it."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from armlet.readers.signal import to_g
from armlet.report.canvas import AXIS_COLOURS, canvas, one_line, save_picture
from armlet.teaching.lessons import Lesson
from armlet_export.arithmetic import RATE_HZ
from armlet_export.coach.measuring import POINTS, STROKE_POINTS
from armlet_export.coach.reference import Reference
from armlet_export.coach.trail import EFFORT, UNIT

_ROW_INCHES, _GAP_INCHES, _TOP_INCHES, _BOTTOM_INCHES = 1.4, 0.7, 0.7, 0.5
_FOUND_COLOUR, _EFFORT_COLOUR = "#d5ead9", "#8e44ad"
_EFFORT_PER_G = 84
_ADVICE_COLUMNS = 44
_PATH_COLUMNS = 2


def plot_lessons(lessons: Sequence[Lesson], path: Path) -> None:
    """A row for each: the signal with the repetitions found, and the path with its spread."""
    with canvas(_height_inches(len(lessons))) as figure:
        grid = _grid(figure, len(lessons), (2.2, 1))
        for (signal, beside), lesson in zip(grid, lessons, strict=True):
            _draw_signal(signal, lesson)
            if lesson.reference:
                _draw_path(beside, lesson.reference)
                beside.set_title("path and spread", size=9, loc="left")
            else:
                beside.set_axis_off()
                advice = textwrap.fill(one_line(lesson.advice[0], 300), _ADVICE_COLUMNS)
                beside.text(-0.1, 0.5, advice, size=9, va="center")
        grid[-1][0].set_xlabel("time, s")
        references = [lesson.reference for lesson in lessons if lesson.reference]
        _draw_key(figure, references, Patch(color=_FOUND_COLOUR, label="repetition found"))
        save_picture(figure, path)


def plot_references(references: Sequence[Reference], path: Path) -> None:
    """The path and spread of each."""
    columns = min(len(references), _PATH_COLUMNS)
    rows = -(-len(references) // columns)
    with canvas(_height_inches(rows)) as figure:
        cells = [axes for row in _grid(figure, rows, (1,) * columns) for axes in row]
        for axes, reference in zip(cells, references, strict=False):
            _draw_path(axes, reference)
            axes.set_title(f"{one_line(reference.label, 20)}: {_figures(reference)}", size=9)
            axes.set_ylabel("g")
        for axes in cells[len(references) :]:
            axes.set_axis_off()
        _draw_key(figure, references, Patch(color="#ddd", label="spread"))
        save_picture(figure, path)


def _height_inches(rows: int) -> float:
    return _TOP_INCHES + rows * _ROW_INCHES + (rows - 1) * _GAP_INCHES + _BOTTOM_INCHES


def _grid(figure: Figure, rows: int, widths: Sequence[float]) -> list[list[Axes]]:
    """With fixed margins, as Matplotlib's own layout would double the time of drawing."""
    height = _height_inches(rows)
    figure.set_layout_engine(None)
    margins = {"left": 0.06, "right": 0.98, "wspace": 0.14, "hspace": _GAP_INCHES / _ROW_INCHES}
    margins |= {"top": 1 - _TOP_INCHES / height, "bottom": _BOTTOM_INCHES / height}
    return figure.subplots(
        rows, len(widths), squeeze=False, width_ratios=widths, gridspec_kw=margins
    ).tolist()


def _draw_signal(axes: Axes, lesson: Lesson) -> None:
    times = np.arange(len(lesson.codes)) / RATE_HZ
    for values, colour in zip(to_g(lesson.codes, "code").T, AXIS_COLOURS, strict=True):
        axes.plot(times, values, color=colour, lw=0.8)
    for start_s, end_s in lesson.spans_s:
        axes.axvspan(start_s, end_s, facecolor=_FOUND_COLOUR, edgecolor="white", lw=1.5, zorder=0)
    axes.set(xlim=(0, len(times) / RATE_HZ), ylim=(-1.55, 1.55), yticks=(-1, 0, 1), ylabel="g")
    seen = "left out"
    if lesson.reference:
        seen = f"{lesson.reps_found} found; {_figures(lesson.reference)}"
    axes.set_title(f"{one_line(lesson.label, 30)}: {seen}", size=10, loc="left")


def _figures(reference: Reference) -> str:
    travel_cm = reference.travel_cm
    size = f"{reference.range_degrees:.0f}°" if travel_cm is None else f"{travel_cm:.0f} cm"
    pace = f"{reference.duration_s:.1f} s each, held {reference.hold_s:.1f} s"
    return f"a {reference.kind} of {size}, {pace}"


def _draw_path(axes: Axes, reference: Reference) -> None:
    points, spread = np.arange(POINTS), reference.spread / UNIT
    for values, colour in zip(reference.path[:, :3].T / UNIT, AXIS_COLOURS, strict=True):
        axes.plot(points, values, color=colour, lw=1.4)
        axes.fill_between(points, values - spread, values + spread, color=colour, alpha=0.2, lw=0)
    if reference.kind == "lift":
        axes.plot(points, reference.path[:, EFFORT] / _EFFORT_PER_G, color=_EFFORT_COLOUR, lw=1.4)
    axes.set(xlim=(0, POINTS - 1), ylim=(-1.25, 1.25), yticks=(-1, 0, 1))
    axes.set_xticks((0, STROKE_POINTS - 0.5, POINTS - 1), ("start", "far end", "end"))


def _draw_key(figure: Figure, references: Sequence[Reference], shading: Patch) -> None:
    names = dict(zip("xyz", AXIS_COLOURS, strict=True))
    if any(reference.kind == "lift" for reference in references):
        names["upward effort"] = _EFFORT_COLOUR
    lines = [Line2D([], [], color=colour, lw=2, label=name) for name, colour in names.items()]
    figure.legend(handles=[*lines, shading], loc="upper right", ncols=len(lines) + 1)
