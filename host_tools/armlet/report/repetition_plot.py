"""A picture of each repetition against its reference."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from armlet.readers.recording import Piece
from armlet.report.canvas import canvas, one_line, save_picture
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.coach.reference import Reference
from armlet_export.coach.results import GOOD, OFF_PATH, TOO_FAST, TOO_SMALL, Repetition
from armlet_export.coach.trail import EFFORT, TICK_HZ, make_flushed_trail
from armlet_export.taught import TaughtModel

MOST_DRAWN = 60
_COLUMNS = 6
_ROW_INCHES, _MARGIN_INCHES = 1.35, 0.8
_COLOURS = {GOOD: "#1e7d45", TOO_FAST: "#c96a00", TOO_SMALL: "#1f5fbf", OFF_PATH: "#b3261e"}
_REFERENCE_COLOUR = "#dfe4e8"


@dataclass(frozen=True)
class Trace:
    """One repetition, and how far the limb was from its start at each tick."""

    repetition: Repetition
    reference: Reference
    reach: Array
    """Degrees for a turn, and centimetres for a lift."""


def trace_repetitions(
    model: TaughtModel, pieces: Sequence[Piece], repetitions: Sequence[Repetition]
) -> list[Trace]:
    """`repetitions` are those that the band reported for `pieces`."""
    traces = []
    for piece in pieces:
        end_s = piece.start_s + len(piece.codes) / RATE_HZ
        if inside := [one for one in repetitions if piece.start_s <= one.start_s < end_s]:
            trail = make_flushed_trail(piece.codes)
            for one in inside:
                ticks = np.ceil((np.array([one.start_s, one.end_s]) - piece.start_s) * TICK_HZ)
                rows, reference = (
                    trail[int(ticks[0]) : int(ticks[1]) + 1],
                    model.reference(one.label),
                )
                reach = (
                    _heights_cm(rows, reference, one.range_share)
                    if reference.lead.lift
                    else _degrees(rows)
                )
                traces.append(Trace(one, reference, reach))
    return traces


def plot_repetitions(traces: Sequence[Trace], path: Path) -> None:
    with draw_repetitions(traces) as figure:
        save_picture(figure, path)


@contextmanager
def draw_repetitions(traces: Sequence[Trace]) -> Iterator[Figure]:
    """A small graph for each of the first `MOST_DRAWN`, with one scale for each exercise."""
    drawn = traces[:MOST_DRAWN]
    rows = max(-(-len(drawn) // _COLUMNS), 1)
    labels = list(dict.fromkeys(trace.reference.label for trace in drawn))
    with canvas(_MARGIN_INCHES + _ROW_INCHES * rows) as figure:
        cells = figure.subplots(rows, _COLUMNS, squeeze=False).ravel()
        counted = Counter[str]()
        for index, (axes, trace) in enumerate(zip(cells, drawn, strict=False)):
            counted[trace.reference.label] += trace.repetition.counts
            title = f"{counted[trace.reference.label]}. " * trace.repetition.counts + _words(
                trace.repetition.verdict
            )
            title += f"\n{one_line(trace.reference.label, 15)}" * (len(labels) > 1)
            axes.set_title(title, size=9, loc="left", color=_COLOURS[trace.repetition.verdict])
            _draw(axes, trace, [other for other in drawn if other.reference is trace.reference])
            axes.tick_params(labelsize=8, labelleft=len(labels) > 1 or not index % _COLUMNS)
        for axes in cells[len(drawn) :]:
            axes.set_axis_off()
        shown = f"the first {MOST_DRAWN} of {len(traces)}" if len(traces) > MOST_DRAWN else "each"
        what = f" of {one_line(labels[0], 30)}" if len(labels) == 1 else ""
        caption = f"How far the limb went in {shown} repetition{'s' * (shown != 'each')}{what}"
        figure.suptitle(caption if drawn else "No repetition was found", size=11)
        key = [Line2D([], [], color=c, lw=2, label=_words(v)) for v, c in _COLOURS.items()]
        reference = Patch(color=_REFERENCE_COLOUR, label="the reference's range, pace and hold")
        figure.legend(handles=[reference, *key], loc="outside lower center", ncols=len(key) + 1)
        yield figure


def _words(verdict: str) -> str:
    return verdict.replace("_", " ")


def _draw(axes: Axes, trace: Trace, fellows: Sequence[Trace]) -> None:
    times, reach = _outline(trace.reference)
    axes.fill_between(times, reach, color=_REFERENCE_COLOUR, lw=0)
    colour = _COLOURS[trace.repetition.verdict]
    axes.plot(np.arange(len(trace.reach)) / TICK_HZ, trace.reach, color=colour, lw=1.8)
    longest_s = max(times[-1], *(len(one.reach) / TICK_HZ for one in fellows))
    farthest = max(reach.max(), *(one.reach.max() for one in fellows))
    axes.set(xlim=(0, longest_s), ylim=(0, 1.08 * farthest))
    axes.locator_params(nbins=3, steps=(1, 2, 5, 10), prune="upper")
    axes.xaxis.set_major_formatter("{x:g} s")
    axes.yaxis.set_major_formatter("{x:g} cm" if trace.reference.lead.lift else "{x:g}°")


def _outline(reference: Reference) -> tuple[Array, Array]:
    """Times and reaches of a smooth movement with the reference's range, pace and hold."""
    times = np.linspace(0, reference.duration_s, 100 * reference.excursions)
    each_s = reference.duration / TICK_HZ
    from_rest_s = np.minimum(times % each_s, each_s - times % each_s)
    progress = np.minimum(2 * from_rest_s / (each_s - reference.hold_s), 1)
    return times, (reference.travel_cm or reference.range_degrees) * np.sin(
        progress * np.pi / 2
    ) ** 2


def _degrees(rows: Array) -> Array:
    """From whichever end of the repetition is farther from its middle, as the band measures."""
    downs = rows[:, :3] / np.maximum(np.linalg.norm(rows[:, :3], axis=1, keepdims=True), 1)
    angles = np.degrees(np.arccos(np.clip(downs[[0, -1]] @ downs.T, -1, 1)))
    return angles[angles.max(axis=1).argmax()]


def _heights_cm(rows: Array, reference: Reference, range_share: float) -> Array:
    """The effort summed twice, without its drift, and scaled to the range that the band judged."""
    efforts = reference.lead.lift * rows[:, EFFORT]
    speeds = np.cumsum(efforts - efforts.mean())
    heights = np.cumsum(speeds - speeds.mean())
    travel_cm = range_share * (reference.travel_cm or 0)
    return travel_cm * (heights - heights.min()) / max(np.ptp(heights), 1)
