"""From a dataset to a model."""

import os
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from armlet.datasets.dataset import Dataset, Example, tidy
from armlet.datasets.loading import DatasetSource, load_dataset
from armlet.progress import Progress, silent
from armlet.recognisers.base import Recogniser
from armlet.recognisers.fitting import as_recogniser, check_trainable, fit, is_usable
from armlet.training.sizing import Budget, best_within, ladder
from armlet_export.errors import ArmletError
from armlet_export.events import REPEATED, SUSTAINED
from armlet_export.model import Model


def train(
    dataset: DatasetSource,
    method: str | Recogniser = "default",
    *,
    labels: Iterable[str] | None = None,
    people: Iterable[str] | None = None,
    personalize: DatasetSource | None = None,
    board: str | os.PathLike[str] | None = None,
    max_bytes: int | None = None,
    progress: Progress = silent,
) -> Model:
    """Fit `method`, a name or an unfitted recogniser, to all of `dataset` and quantise it.

    `personalize` is one wearer's recordings, or one of the dataset's people. With `board` or
    `max_bytes`, the most accurate size that fits is chosen; for `default`, of any method.
    """
    labels = None if labels is None else list(labels)
    dataset, recogniser = load_dataset(dataset, labels, people), as_recogniser(method)
    wearer = Dataset("", ()) if personalize is None else _wearer(dataset, personalize, labels)
    own = list(wearer.examples)
    others = dataset.with_examples(e for e in dataset.examples if e not in set(own))
    whole = dataset.with_examples([*others.examples, *own])
    warnings = check_trainable(whole, recogniser)
    warnings += (note for note in wearer.notes if note not in dataset.notes)
    warnings += _check_own(dataset, own, recogniser) if personalize is not None else []
    facts: dict[str, Any] = {
        "recordings": len(whole.examples),
        "people": len(whole.subjects),
    }

    def make(recogniser: Recogniser) -> Model:
        model: Model = fit(others, recogniser, own).model_
        doubts = [*warnings, *_kind_doubts(model)]
        return replace(model, notes={**model.notes, **facts, "warnings": doubts})

    progress("Training", 0, 1)
    if board is None and max_bytes is None:
        return make(recogniser)
    rungs = ladder(recogniser, any_method=method == "default" and not own)
    return best_within(Budget.of(board, max_bytes), rungs, make, whole, progress)


def _kind_doubts(model: Model) -> list[str]:
    if not (unsure := model.notes.get("unsure_kinds")):
        return []
    kinds = dict(zip(model.labels, model.kinds, strict=True))
    taken = ", ".join(f"{label!r} as {kinds[label]}" for label in unsure)
    other = SUSTAINED if kinds[unsure[0]] == REPEATED else REPEATED
    setting = shlex.quote(f"kinds={unsure[0]}:{other}")
    return [
        f"unsure of a label's kind, and took {taken}; to change one, give --set {setting}, or add "
        "a kind column to recordings.csv"
    ]


def _wearer(dataset: Dataset, wearer: DatasetSource, labels: Sequence[str] | None) -> Dataset:
    """Their labels are spelt as the dataset spells them."""
    if isinstance(wearer, str):
        if tidy(wearer).casefold() in map(str.casefold, dataset.subjects):
            return dataset.with_people([wearer])
        if not Path(wearer).exists():
            raise ArmletError(
                f"{wearer}: is neither a dataset nor a person in {dataset.name}; give the folder "
                "that `armlet record` made for the wearer"
            )
    own = load_dataset(wearer)
    if len(own.subjects) > 1:
        raise ArmletError(f"{own.name}: has {len(own.subjects)} people; give one wearer's alone")
    spelt = {label.casefold(): label for label in dataset.labels}
    return own.with_examples(
        replace(example, label=spelt.get(example.label.casefold(), example.label))
        for example in own.examples
        if labels is None or example.label.casefold() in spelt
    )


def _check_own(dataset: Dataset, own: Sequence[Example], recogniser: Recogniser) -> list[str]:
    usable = {example.label for example in own if is_usable(example, recogniser)}
    if not usable:
        raise ArmletError("the wearer has no usable recording; record 10 s of each movement")
    known = set(dataset.labels)
    return [
        f"{what}: {', '.join(sorted(labels))}"
        for what, labels in (
            ("not adapted, as the wearer has no recording of it", known - usable),
            ("learnt from the wearer alone", usable - known),
        )
        if labels
    ]
