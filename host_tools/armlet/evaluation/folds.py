"""Cross-validation folds, fitted and tested in parallel."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from joblib import Parallel, cpu_count, delayed

from armlet.datasets.dataset import Dataset, Example
from armlet.datasets.loading import load_dataset
from armlet.evaluation.event_scoring import Heard, hear
from armlet.evaluation.scoring import Outcome
from armlet.recognisers.base import Recogniser
from armlet.recognisers.fitting import fit, is_usable
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError
from armlet_export.model import Model

_KFOLDS = 10
_OWN_SAMPLES, _OWN_RECORDINGS = 10 * RATE_HZ, 2  # one for each arm


@dataclass(frozen=True)
class Fold:
    name: str
    train: Dataset
    test: tuple[Example, ...]
    own: tuple[Example, ...] = ()
    """What the model may adapt to, of the person who is tested."""


@dataclass(frozen=True)
class Tested:
    """A fold's model, and its answers in the band's arithmetic and, if asked for, in floats."""

    model: Model
    outcomes: list[Outcome]
    references: list[Outcome]
    heard: list[Heard]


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


def fold_training_on(dataset: Dataset, people: Iterable[str]) -> Fold:
    """Train on `people`, and test on everybody else."""
    train = load_dataset(dataset, people=people)
    trained = train.subjects
    test = dataset.with_examples(e for e in dataset.examples if e.subject not in trained)
    if not test.examples:
        raise ArmletError(
            f"{dataset.name}: nobody is left to test on; name fewer people in --train-people"
        )
    return Fold(", ".join(test.subjects), train, test.examples)


def personalised(fold: Fold) -> Fold:
    """Give up the first 10 s of each label's first two recordings, and test on what remains."""
    own, test, taken = [], [], Counter[tuple[str, str]]()
    for example in fold.test:
        taken[example.subject, example.label] += 1
        if taken[example.subject, example.label] > _OWN_RECORDINGS:
            test.append(example)
            continue
        codes = example.signal()
        # Each part becomes a recording of its own, so that no window reaches into the other.
        first, rest = (
            replace(example, stream=part, start=0, end=len(part), reps=None)
            for part in (codes[:_OWN_SAMPLES], codes[_OWN_SAMPLES:])
        )
        own.append(first)
        test += [rest] if 2 * rest.end >= _OWN_SAMPLES else []
    if not test:
        raise ArmletError(
            f"{fold.train.name}: adapting to {fold.name} leaves nothing to test on; "
            "record more than 15 s of a movement"
        )
    return replace(fold, test=tuple(test), own=tuple(own))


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
    fitted = fit(fold.train, recogniser, fold.own)
    model = fitted.model_
    references = [
        Outcome.from_scores(e, model, fitted.float_scores(e.signal(model.window_samples)))
        for e in (fold.test if floats else ())
    ]
    outcomes = [Outcome.of(example, model) for example in fold.test]
    return Tested(model, outcomes, references, hear(model, fold.test))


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
