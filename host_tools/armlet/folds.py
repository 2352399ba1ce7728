"""Cross-validation folds, fitted and tested in parallel."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, cpu_count, delayed

from armlet.data.dataset import Dataset, Example
from armlet.recognisers.base import Recogniser
from armlet.scoring import Outcome
from armlet.training import fit, is_usable
from armlet_export.errors import ArmletError
from armlet_export.model import Model

_KFOLDS = 10


@dataclass(frozen=True)
class Fold:
    name: str
    train: Dataset
    test: tuple[Example, ...]


@dataclass(frozen=True)
class Tested:
    """A fold's model, and its answers in the band's arithmetic and, if asked for, in floats."""

    model: Model
    outcomes: list[Outcome]
    references: list[Outcome]


def make_folds(dataset: Dataset, split: str, count: int | None = None) -> list[Fold]:
    """Split by person, one to a fold unless `count` says otherwise, or by recording (`kfold`)."""
    if count is not None and count < 2:
        raise ArmletError(f"{count} folds test nothing; give 2 or more")
    if split == "subject":
        numbers = _by_subject(dataset, count)
    elif split == "kfold":
        numbers = _by_recording(dataset, count or _KFOLDS)
    else:
        raise ArmletError(f"there is no split {split!r}; choose subject or kfold")
    folds = []
    for number in sorted(set(numbers)):
        pairs = list(zip(dataset.examples, numbers, strict=True))
        test = dataset.with_examples(example for example, n in pairs if n == number)
        train = dataset.with_examples(example for example, n in pairs if n != number)
        name = ", ".join(test.subjects) if split == "subject" else f"fold {number + 1}"
        folds.append(Fold(name, train, test.examples))
    return folds


def run_folds(
    folds: Sequence[Fold], recogniser: Recogniser, jobs: int | None = None, floats: bool = False
) -> Iterator[Tested]:
    """`recogniser` fitted and tested on each fold, in order, as each becomes ready."""
    for fold in folds:
        if len({e.label for e in fold.train.examples if is_usable(e, recogniser)}) < 2:
            raise ArmletError(
                f"{fold.train.name}: without {fold.name} there are not two labels to train on; "
                "record each movement with more people"
            )
    parallel = Parallel(min(jobs or cpu_count(), len(folds)), return_as="generator")
    yield from parallel(delayed(run_fold)(fold, recogniser, floats) for fold in folds)


def run_fold(fold: Fold, recogniser: Recogniser, floats: bool = False) -> Tested:
    fitted = fit(fold.train, recogniser)
    model, outcomes, references = fitted.model_, [], []
    for example in fold.test:
        codes = example.signal(model.window_samples)
        outcomes.append(Outcome.from_scores(example, model, model.scores(codes)))
        if floats:
            references.append(Outcome.from_scores(example, model, fitted.float_scores(codes)))
    return Tested(model, outcomes, references)


def _by_subject(dataset: Dataset, count: int | None) -> list[int]:
    subjects = dataset.subjects
    if len(subjects) < 2:
        raise ArmletError(
            f"{dataset.name}: has one person, so nobody is left to test on; add people, "
            "or give --split kfold for the accuracy on this same person"
        )
    return [subjects.index(subject) % (count or len(subjects)) for subject in dataset.groups]


def _by_recording(dataset: Dataset, count: int) -> list[int]:
    """Deal each label's recordings out in turn. Overlapping windows never straddle two folds."""
    for label, recordings in Counter(dataset.targets).items():
        if recordings < 2:
            raise ArmletError(
                f"{dataset.name}: has one recording of {label!r}, which cannot both train and "
                "test; add another, or list parts of it as rows with start_s and end_s"
            )
    shuffle = np.random.default_rng(0).random(len(dataset.examples))
    order = np.lexsort((shuffle, np.array(dataset.targets)))
    return [int(place) % count for place in np.argsort(order)]
