"""Activities and exercises under the two SVMs, C4.5 and DTW: Bisio et al."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from armlet.benchmark.measure import Measure
from armlet.datasets.dataset import Dataset
from armlet.evaluation.cross_validation import cross_validate
from armlet.evaluation.folds import Fold, run_fold
from armlet.evaluation.scoring import Outcome
from armlet.recognisers.base import Recogniser
from armlet.recognisers.registry import make_recogniser
from armlet.recognisers.sampling import draw_rows
from armlet.report.method_figures import draw_tree
from armlet.reproduction import published
from armlet.reproduction.section import Section, Study, Table, confusion, matrix, rates
from armlet.reproduction.sources import MissingSetError, Sources
from armlet.training.train import train
from armlet_export.arithmetic import RATE_HZ, Array

PAPER = (
    "Bisio, Delfino, Lavagetto and Sciarrone, Enabling IoT for In-Home Rehabilitation: "
    "Accelerometer Signals Classification Methods for Activity and Movement Recognition"
)
_FRAME_SAMPLES = 4 * RATE_HZ
_FRAMES_FOR_EACH_LABEL = 150  # the paper's ten minutes


def activities(sources: Sources) -> Study:
    notes = [
        "The paper's recordings are not public. Ours are from a sensor strapped to the right leg, "
        "where theirs are from a phone carried in four ways, and ours have no idle class.",
        "Paper's protocol: 10-fold over ten minutes of 4 s frames for each class, with people "
        "mixed. For DTW, one recording of each class gives the reference and the rest are tested. "
        "Figures count frames.",
    ]
    study = Study(Section("Activities", PAPER, notes))
    paper = published.ACTIVITIES, published.ACTIVITY_MATRICES, published.ACTIVITY_RATES
    recognisers = [make_recogniser(method) for method in published.ACTIVITY_RATES]
    try:
        dataset = sources["activity-leg"]
    except MissingSetError as error:
        study.section.missing.append(str(error))
        _compare(study, recognisers, None, *paper, whole=False)
        return study
    _compare(study, recognisers, dataset, *paper, whole=False)
    accuracy = round(100 * cross_validate(dataset, recognisers[0], "kfold")[0].window.accuracy, 1)
    title = "svm-ovo on activity-leg, 10-fold"
    study.targets["svm-ovo/activity-leg/accuracy"] = Measure(
        title, accuracy, "%", "by recording", 91
    )
    return study


def exercises(sources: Sources) -> Study:
    notes = [
        "The paper's recordings are not public. Ours are seven other exercises, with a watch on "
        "either arm of ten people, where theirs are six with a phone in five people's right hand.",
        "Paper's protocol: 10-fold over recordings, with people mixed. For DTW, one recording of "
        "each class gives the reference and the rest are tested. Figures count whole recordings. "
        "C4.5 has a leaf share of 10% and a confidence factor of 0.1.",
    ]
    study = Study(Section("Exercises", PAPER, notes))
    settings = {"c45": {"leaf_share": 0.1, "confidence": 0.1}}
    recognisers = [make_recogniser(m, **settings.get(m, {})) for m in published.EXERCISE_RATES]
    paper = published.EXERCISES, published.EXERCISE_MATRICES, published.EXERCISE_RATES
    _compare(study, recognisers, sources["shoulder"], *paper, whole=True)
    return study


def _compare(
    study: Study,
    recognisers: Sequence[Recogniser],
    dataset: Dataset | None,
    their_labels: Sequence[str],
    their_matrices: Mapping[str, Array],
    their_rates: Mapping[str, Sequence[float]],
    *,
    whole: bool,
) -> None:
    header = ["method", "source", "TPR", "FPR", "precision", "recall", "F-score"]
    summary = Table("Rates", header, [])
    study.add(summary)
    for recogniser in recognisers:
        method = recogniser.method
        summary.rows.append([method, "paper", *their_rates[method]])
        study.add(matrix(f"{method}: paper", their_labels, their_matrices[method], method))
        if dataset is None:
            continue
        for protocol, outcomes in (
            ("paper's protocol", _as_in_paper(dataset, recogniser, whole=whole)),
            ("each person left out", outcomes_of(dataset, recogniser, "subject")),
        ):
            labels = [label for label in their_labels if label in dataset.labels] or dataset.labels
            shares = confusion(outcomes, labels, whole=whole)
            summary.rows.append([method, f"ours, {protocol}", *rates(shares)])
            study.add(matrix(f"{method}: ours, {protocol}", labels, shares, method))
        model = train(dataset, recogniser)
        study.measure_cost(model, dataset)
        if method == "c45":
            study.pictures[f"The pruned tree for {dataset.name}. Yes is to the left."] = draw_tree(
                model
            )


def outcomes_of(dataset: Dataset, recogniser: Recogniser, split: str) -> list[Outcome]:
    _, tests = cross_validate(dataset, recogniser, split)
    return [outcome for tested in tests for outcome in tested.outcomes]


def _as_in_paper(dataset: Dataset, recogniser: Recogniser, *, whole: bool) -> list[Outcome]:
    if recogniser.method != "dtw":
        return outcomes_of(dataset if whole else _frames(dataset), recogniser, "kfold")
    references = dataset.with_examples(
        dataset.with_labels([label]).examples[0] for label in dataset.labels
    )
    rest = tuple(example for example in dataset.examples if example not in references.examples)
    return run_fold(Fold("the rest", references, rest), recogniser).outcomes


def _frames(dataset: Dataset) -> Dataset:
    frames = [
        replace(example, start=start, end=start + _FRAME_SAMPLES)
        for example in dataset.examples
        for start in range(example.start, example.end - _FRAME_SAMPLES + 1, _FRAME_SAMPLES)
    ]
    targets, count = (
        np.array([f.label for f in frames]),
        _FRAMES_FOR_EACH_LABEL * len(dataset.labels),
    )
    return dataset.with_examples(
        frames[i] for i in draw_rows(targets, count, np.random.default_rng(0))
    )
