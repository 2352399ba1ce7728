"""A simulation of taught exercises, with a picture of their repetitions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from armlet.readers.loading import read_recording
from armlet.report.picture_files import check_picture
from armlet.report.repetition_plot import plot_repetitions, trace_repetitions
from armlet.simulator.simulation import Simulation, simulate
from armlet_export.errors import ArmletError
from armlet_export.modelfile import load_model
from armlet_export.taught import TaughtModel


def simulate_and_plot(
    model_file: str, files: Sequence[str], plot: Path, hints: dict[str, Any], **how: Any
) -> list[Simulation]:
    """`how` is what else `simulate` takes. One picture has the repetitions of all the files."""
    check_picture(plot)
    if not isinstance(model := load_model(model_file), TaughtModel):
        raise ArmletError(
            f"{model_file}: has no taught exercise to draw; "
            "leave out --plot, or give a model from `armlet teach`"
        )
    recordings = [read_recording(file, **hints) for file in files]
    results = simulate(model_file, recordings, **how)
    traces = [
        trace
        for recording, result in zip(recordings, results, strict=True)
        for trace in trace_repetitions(model, recording.pieces, result.repetitions or [])
    ]
    plot_repetitions(traces, plot)
    return results
