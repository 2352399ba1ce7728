"""Telling a movement from its reverse, with which Bisio et al. close."""

from dataclasses import replace

import numpy as np

from armlet.datasets.dataset import Dataset
from armlet.recognisers.registry import make_recogniser
from armlet.report.method_figures import draw_alignments
from armlet.reproduction import published
from armlet.reproduction.activities import PAPER, outcomes_of
from armlet.reproduction.section import Section, Study, Table, confusion, rounded
from armlet.reproduction.sources import MissingSetError, Sources
from armlet.training.train import train


def direction(sources: Sources) -> Study:
    notes = [
        "The paper tries the SVM and DTW apart, on circles and rolls made forward and backward, "
        "and proposes the two together. Our pairs are other ones: pendulum sets against the same "
        "sets reversed in time, and sitting down against standing up.",
        "Figures are the recall of whole recordings, each of the pair in turn. svm-dtw finds the "
        "family by itself. In 10-fold, a reversed set's original may be in the training part.",
    ]
    study = Study(Section("Direction", PAPER, notes))
    header = ["pair", "source", "SVM, first", "SVM, second", "with DTW, first", "with DTW, second"]
    table = Table(
        "Recall", header, [[pair, "paper", *r] for pair, r in published.DIRECTION_RECALLS.items()]
    )
    study.add(table)
    shoulder = sources["shoulder"]
    pendulum = shoulder.with_labels(["PEN"]).examples
    backward = [replace(e, label="PEN reversed", stream=e.stream[::-1]) for e in pendulum]
    everything = replace(
        shoulder, name="shoulder and reversed PEN", examples=(*shoulder.examples, *backward)
    )
    pair = ["PEN", "PEN reversed"]
    cases = {
        "pendulum": (everything.with_labels(pair), pair),
        "pendulum, among all seven": (everything, pair),
    }
    for place, name, pair in (
        ("waist", "posture-waist", ["sit_down", "stand_up"]),
        ("wrist", "wrist-adl", ["sitdown_chair", "standup_chair"]),
    ):
        try:
            cases[f"sit and stand, {place}"] = sources[name].with_labels(pair), pair
        except MissingSetError as error:
            study.section.missing.append(str(error))
    for name, (dataset, pair) in cases.items():
        for source, split in (
            ("ours, 10-fold", "kfold"),
            ("ours, each person left out", "subject"),
        ):
            found = [
                r
                for method in ("svm-ovo", "svm-dtw")
                for r in _recalls(dataset, method, split, pair)
            ]
            table.rows.append([name, source, *found])
    study.measure_cost(train(everything, "svm-dtw"), everything)

    dataset, _ = cases.get("sit and stand, waist", cases["pendulum"])
    model = train(dataset.with_people(dataset.subjects[1:]), make_recogniser("dtw", centred=True))
    example = dataset.with_people(dataset.subjects[:1]).examples[0]
    caption = (
        f"A new person's {example.label} warped onto each label's template, on the liveliest axis."
    )
    study.pictures[caption] = draw_alignments(model, example.signal(model.window_samples))
    return study


def _recalls(dataset: Dataset, method: str, split: str, pair: list[str]) -> list[float]:
    outcomes = outcomes_of(dataset, make_recogniser(method), split)
    return rounded(np.diag(confusion(outcomes, pair, whole=True)))
