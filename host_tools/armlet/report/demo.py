"""The whole path on `shoulder`: train without one person, export, and stream that person's sets.

It ends by teaching an exercise from a new wearer's first repetitions, and coaching the rest.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from armlet.build.folder import write_folder
from armlet.datasets.dataset import Example
from armlet.datasets.loading import load_dataset
from armlet.evaluation.cross_validation import Evaluation, summarise
from armlet.evaluation.folds import make_folds, run_folds
from armlet.progress import Progress, silent
from armlet.readers.recording import codes_as_csv
from armlet.recognisers.registry import make_recogniser
from armlet.report.demo_coaching import LABEL, SHOULDER_LABEL, coach_set
from armlet.report.figures import Timeline
from armlet.report.page import BandFigures, render_report
from armlet.runtime.desktop import desktop
from armlet.simulator.replay import replay
from armlet.simulator.simulation import runtime_name, simulate
from armlet_export.arithmetic import RATE_HZ
from armlet_export.model import Model
from armlet_export.modelfile import encode, encode_taught

_HEAP_BYTES = 48 * 1024
_TASK = "Training, then streaming each person's sets"
_REPORT, _MODEL, _RECORDING = "report.html", "shoulder.armlet", "new-wearer.csv"
_TAUGHT, _PICTURE = "taught.armlet", "coaching.png"
_DEMONSTRATION, _REST = f"{LABEL}.csv", "the-rest.csv"


@dataclass(frozen=True)
class DemoCoaching:
    label: str
    shown_reps: int
    reps: int
    """How many were counted in the rest of the set."""
    verdicts: dict[str, int]
    model: str
    demonstration: str
    rest: str
    picture: str


@dataclass(frozen=True)
class Demo:
    evaluation: Evaluation
    """Scored from the labels that the firmware gave."""
    band: BandFigures
    report: str
    model: str
    recording: str
    """One set by the person whom `model` was trained without."""
    coaching: DemoCoaching


def run_demo(
    folder: str | os.PathLike[str], *, folds: int | None = None, progress: Progress = silent
) -> Demo:
    """Write a report, a trained and a taught model, and recordings to try them on into `folder`."""
    dataset, interpreter = load_dataset("shoulder"), desktop()
    parts = make_folds(dataset, "subject", folds)
    tests, runs = [], []
    progress(_TASK, 0, len(parts))
    for fold, tested in zip(parts, run_folds(parts, make_recogniser(), floats=True), strict=True):
        model, signals = tested.model, [example.signal() for example in fold.test]
        replays = replay(model, signals, interpreter, heap_bytes=_HEAP_BYTES)
        outcomes = [
            replace(
                twin,
                windows=[model.labels[index] for index in run.answers],
                label=model.overall_label(run.outputs[-1]),
            )
            for twin, run in zip(tested.outcomes, replays, strict=True)
        ]
        heard = [replace(h, events=r.events) for h, r in zip(tested.heard, replays, strict=True)]
        tests.append(replace(tested, outcomes=outcomes, heard=heard))
        runs += replays
        progress(_TASK, len(tests), len(parts))

    evaluation = summarise(dataset, "subject", tests, [])
    band = BandFigures(
        runtime=runtime_name(interpreter.identity),
        heap_peak_bytes=max(run.heap_bytes or 0 for run in runs) or None,
        decision_us=round(sum(run.busy_us for run in runs) / evaluation.window.count, 1),
    )
    # The first person's first arm, and not the best-looking one.
    model, shown = tests[0].model, parts[0].test[: len(dataset.labels)]
    coached = coach_set(next(example for example in shown if example.label == SHOULDER_LABEL))
    page = render_report(evaluation, band, _timeline(model, shown), dataset.credit, coached)
    files = {
        _REPORT: page.encode(),
        _MODEL: encode(model),
        _RECORDING: codes_as_csv(shown[0].signal()),
    }
    taught_files = {
        _TAUGHT: encode_taught(coached.model),
        _DEMONSTRATION: codes_as_csv(coached.demonstration),
        _REST: codes_as_csv(coached.rest),
        _PICTURE: coached.picture_png,
    }
    write_folder(Path(folder), files | taught_files)
    report, model_file, recording, *taught = (
        os.path.join(folder, name) for name in files | taught_files
    )
    coaching = DemoCoaching(LABEL, coached.shown_reps, coached.reps, coached.verdicts, *taught)
    return Demo(evaluation, band, report, model_file, recording, coaching)


def _timeline(model: Model, examples: Sequence[Example]) -> Timeline:
    """`examples` joined into one stream, with the band's answers to it."""
    codes = np.concatenate([example.signal() for example in examples])
    ends_s = np.cumsum([example.duration_s for example in examples])
    (simulation,) = simulate(model, codes)
    # A label is drawn over the middle of the window that it was made from.
    window_s, hop_s = model.window_samples / RATE_HZ, model.hop_samples / RATE_HZ
    middles = [(window.end_s - window_s / 2, window.label) for window in simulation.windows]
    return Timeline(
        subject=examples[0].subject,
        codes=codes,
        truth=[(end - e.duration_s, end, e.label) for e, end in zip(examples, ends_s, strict=True)],
        answers=[(at - hop_s / 2, at + hop_s / 2, label) for at, label in middles],
    )
