"""Accuracy, F1 and confusion from what a recogniser answered."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sklearn.metrics import confusion_matrix, f1_score

from armlet.datasets.dataset import Example
from armlet_export.arithmetic import Array
from armlet_export.model import UNKNOWN, Model


@dataclass(frozen=True)
class Outcome:
    """What was answered for one example: a label for each window, and one for the whole."""

    subject: str
    truth: str
    windows: list[str]
    label: str
    unrejected: Sequence[str] = ()
    """The windows' labels, with the classifier's best known one in place of `unknown`."""

    @classmethod
    def of(cls, example: Example, model: Model) -> Self:
        outputs = model.trace(example.signal(model.window_samples))
        outcome = cls.from_scores(example, model, outputs[-1])
        own = outputs[model.classifier_index]
        best = np.where(np.array(model.labels[: own.shape[1]]) == UNKNOWN, -1, own).argmax(axis=1)
        pairs = zip(outcome.windows, best, strict=True)
        return replace(
            outcome, unrejected=[model.labels[i] if w == UNKNOWN else w for w, i in pairs]
        )

    @classmethod
    def from_scores(cls, example: Example, model: Model, scores: Array) -> Self:
        windows = [model.labels[index] for index in scores.argmax(axis=1)]
        return cls(example.subject, example.label, windows, model.overall_label(scores))


@dataclass(frozen=True)
class Score:
    """Shares in 0..1 over `count` windows or recordings. F1 is averaged over the true labels."""

    accuracy: float
    macro_f1: float
    count: int


@dataclass(frozen=True)
class Rejection:
    """What answering `unknown` costs and brings, as shares of windows."""

    known_rejected: float
    accuracy_cost: float
    """Of the known movements' windows, those that only the rejection made wrong."""
    other_rejected: float | None
    """Of those labelled `other`, if there are any."""


def rejection(outcomes: Sequence[Outcome]) -> Rejection:
    truths, answers = (np.array(labels, str) for labels in window_labels(outcomes))
    unrejected = np.array([label for outcome in outcomes for label in outcome.unrejected], str)
    known, rejected = truths != UNKNOWN, answers == UNKNOWN
    count = max(int(known.sum()), 1)
    return Rejection(
        int((known & rejected).sum()) / count,
        int((known & rejected & (unrejected == truths)).sum()) / count,
        None if known.all() else float(rejected[~known].mean()),
    )


def window_score(outcomes: Sequence[Outcome]) -> Score:
    return _score(*window_labels(outcomes))


def recording_score(outcomes: Sequence[Outcome]) -> Score:
    return _score([o.truth for o in outcomes], [o.label for o in outcomes])


def window_confusion(outcomes: Sequence[Outcome], labels: list[str]) -> list[list[int]]:
    """Window counts, with a row for each true label and a column for each answer."""
    rows: list[list[int]] = confusion_matrix(*window_labels(outcomes), labels=labels).tolist()
    return rows


def window_labels(outcomes: Sequence[Outcome]) -> tuple[list[str], list[str]]:
    truths = [outcome.truth for outcome in outcomes for _ in outcome.windows]
    return truths, [label for outcome in outcomes for label in outcome.windows]


def _score(truths: list[str], answers: list[str]) -> Score:
    if not truths:
        return Score(0.0, 0.0, 0)
    f1 = f1_score(truths, answers, labels=sorted(set(truths)), average="macro", zero_division=0)
    return Score(float(np.mean(np.array(truths) == np.array(answers))), float(f1), len(truths))
