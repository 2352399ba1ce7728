"""One wearer's demonstrations, from a dataset or from a single recording."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from armlet.datasets.dataset import Dataset, Spellings, examples_of
from armlet.datasets.loading import DatasetSource, is_dataset, load_dataset
from armlet.readers.hints import Hints
from armlet.readers.loading import read_recording
from armlet.readers.recording import Piece, Recording
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError
from armlet_export.model import UNKNOWN, as_codes

DemonstrationSource: TypeAlias = DatasetSource | Recording | Array
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")


def load_demonstrations(
    source: DemonstrationSource,
    label: str | None = None,
    reps: int | None = None,
    labels: Iterable[str] | None = None,
    people: Iterable[str] | None = None,
    layout: str | None = None,
    **hints: Any,
) -> Dataset:
    """`label` names the exercise of a single recording. `reps` is for whatever states none."""
    if reps is not None and (not isinstance(reps, int | np.integer) or reps < 1):
        raise ArmletError(f"{reps!r} is not a number of repetitions; give a whole one, 1 or more")
    if isinstance(source, Recording | np.ndarray):
        dataset = _of_recording(source, label)
    elif isinstance(source, Dataset) or _holds_labels(source, label, hints):
        dataset = load_dataset(source, layout=layout, **hints)
        if label is not None:
            raise ArmletError(
                f"{dataset.name}: has labels of its own; choose among them with --labels"
            )
    else:
        dataset = _of_recording(read_recording(source, **hints), label)
    if people is not None and dataset.subjects == [""]:
        raise ArmletError(f"{dataset.name}: is one recording, with no names; leave out --people")
    dataset = load_dataset(load_dataset(dataset, people=people), labels=labels)
    shown = dataset.with_examples(
        replace(one, reps=one.reps or reps) for one in dataset.examples if one.label != UNKNOWN
    )
    if not shown.examples:
        raise ArmletError(
            f"{dataset.name}: holds no exercise, and `other` is none; "
            "label each demonstration with its exercise's name"
        )
    if len(shown.subjects) > 1:
        raise ArmletError(
            f"{dataset.name}: has {len(shown.subjects)} people, but a band is taught by its own "
            f"wearer; give --people with just one of {', '.join(shown.subjects)}"
        )
    return shown


def _holds_labels(source: str | os.PathLike[str], label: str | None, hints: dict[str, Any]) -> bool:
    if is_dataset(source):
        return True
    from armlet.readers.pipeline import is_labelled  # pandas is slow to import

    return label is None and is_labelled(Path(source), Hints(**hints))


def _of_recording(source: Recording | Array, label: str | None) -> Dataset:
    if isinstance(source, Recording):
        name, pieces, notes = source.name, source.pieces, source.warnings
        path = Path(name)
        if label is None:
            label = (path.with_suffix("") if path.suffix in _PACKED_SUFFIXES else path).stem
    else:
        name, pieces, notes = "the signal", (Piece(0, as_codes(source)),), ()
    if not (label := Spellings().label(label or "")):
        raise ArmletError(f"{name}: its exercise has no name; give it a label")
    return Dataset(name, tuple(examples_of(name, "", label, pieces)), notes=notes)
