"""Posture changes from tilt features: Fuentes et al."""

import numpy as np
from joblib import Parallel, delayed

from armlet.benchmark.measure import Measure
from armlet.datasets.dataset import Dataset
from armlet.evaluation.cross_validation import cross_validate
from armlet.recognisers.fitting import fit
from armlet.recognisers.posture import C_GRID, SIGMA2_GRID, PostureSvmRecogniser, search_grid
from armlet.reproduction import published
from armlet.reproduction.section import Section, Study, Table, confusion, matrix, rounded
from armlet.reproduction.sources import MissingSetError, Sources
from armlet_export.arithmetic import Array

_PAPER = (
    "Fuentes, Gonzalez-Abril, Angulo and Ortega, "
    "Online motion recognition using an accelerometer in a mobile device"
)
_FOLDS, _REPEATS = 10, 2
_CS, _SIGMA2S = C_GRID[::-1], SIGMA2_GRID[::-1]


def posture(sources: Sources) -> Study:
    notes = [
        "The paper's recordings are not public. Ours are from a phone at the waist, reduced to 6 "
        "bits at 32 Hz, where theirs are from one on the chest at 100 Hz. Eq. 3, which is not a "
        "true rotation, is used as printed.",
        "Paper's protocol, for the grid: 10-fold, by span, over 1,300 windows with only the "
        f"central ones of a transition; {_REPEATS} repeats, where the paper has 50; in floats. "
        "Our four classes have equal shares of them.",
        "Our matrices count every window of a span, its quiet edges too, with C and sigma chosen "
        "in each fold. The nine features are the same for a movement and its reverse, so they "
        "hardly tell sitting down from standing up; svm-dtw does.",
    ]
    study = Study(Section("Posture changes", _PAPER, notes))
    study.add(matrix("Paper, online", published.POSTURES, published.POSTURE_MATRIX, "matrices"))
    grids = [_grid("Paper", published.POSTURE_GRID)]
    try:
        dataset = sources["posture-waist"].with_labels(published.POSTURES)
    except MissingSetError as error:
        study.section.missing.append(str(error))
    else:
        grids += _ours(study, dataset)
    study.add(*grids)
    return study


def _ours(study: Study, dataset: Dataset) -> list[Table]:
    for protocol, split in (("10-fold", "kfold"), ("each person left out", "subject")):
        result, tests = cross_validate(dataset, PostureSvmRecogniser(), split)
        outcomes = [outcome for tested in tests for outcome in tested.outcomes]
        shares = confusion(outcomes, published.POSTURES, whole=False)
        accuracy = round(100 * result.window.accuracy, 1)
        study.add(
            matrix(f"Ours, {protocol}: {accuracy}% right", published.POSTURES, shares, "matrices")
        )
        if split == "kfold":
            recalls = ", ".join(
                f"{name} {100 * share:.1f}" for name, share in result.recall.items()
            )
            title = "posture-svm on posture-waist, 10-fold"
            study.targets["posture-svm/posture-waist/accuracy"] = Measure(
                title, accuracy, "%", f"recall: {recalls}", 93
            )
    fitted = fit(dataset, PostureSvmRecogniser())
    study.measure_cost(fitted.model_, dataset)

    deviations, targets, recordings = fitted.training_windows_
    draws = (np.random.default_rng(seed) for seed in range(_REPEATS))
    mixed = [rng.permutation(len(dataset.examples))[recordings] % _FOLDS for rng in draws]
    people = np.array(dataset.groups)[recordings]
    *repeats, apart = Parallel(-1)(
        delayed(search_grid)(deviations, targets, folds, _CS, _SIGMA2S)
        for folds in (*mixed, people)
    )
    return [
        _grid("Ours, paper's protocol", 100 * np.mean(repeats, axis=0)),
        _grid("Ours, each person left out", 100 * apart),
    ]


def _grid(source: str, accuracy: Array) -> Table:
    row, column = np.unravel_index(accuracy.argmax(), accuracy.shape)
    title = (
        f"{source}: best {accuracy.max():.1f}% at C = {_CS[row]:g}, sigma^2 = {_SIGMA2S[column]:g}"
    )
    header = ["C \\ sigma^2", *(f"{sigma2:g}" for sigma2 in _SIGMA2S)]
    return Table(
        title,
        header,
        [[f"{c:g}", *rounded(r)] for c, r in zip(_CS, accuracy, strict=True)],
        "grids",
    )
