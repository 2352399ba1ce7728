"""Which of the three kinds of DATASET a name means."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from armlet.data.dataset import Dataset
from armlet.data.manifest import MANIFEST, read_manifest
from armlet.data.shoulder import read_shoulder
from armlet.data.wrist_adl import find_trials, read_trials
from armlet_export.errors import ArmletError

BUILT_IN = {"shoulder": read_shoulder}
DatasetSource: TypeAlias = Dataset | str | os.PathLike[str]


def load_dataset(
    source: DatasetSource, labels: Iterable[str] | None = None, people: Iterable[str] | None = None
) -> Dataset:
    """Load a built-in set, a folder with `recordings.csv`, or a folder in the wrist ADL layout.

    A built-in name wins over a folder of that name; write `./shoulder` for the folder.
    """
    dataset = source if isinstance(source, Dataset) else _read(source)
    if labels is not None:
        dataset = dataset.with_labels(_names(labels))
    return dataset if people is None else dataset.with_people(_names(people))


def is_dataset(source: str | os.PathLike[str]) -> bool:
    """Whether `source` is meant as a dataset, and not as one file."""
    return source in BUILT_IN or Path(source).is_dir() or Path(source).name == MANIFEST


def _names(names: Iterable[str]) -> Iterable[str]:
    return names.split(",") if isinstance(names, str) else names


def _read(source: str | os.PathLike[str]) -> Dataset:
    if isinstance(source, str) and source in BUILT_IN:
        return BUILT_IN[source]()
    path = Path(source)
    folder = path.parent if path.name == MANIFEST else path
    if (folder / MANIFEST).is_file():
        return read_manifest(folder)
    if not folder.is_dir():
        raise ArmletError(
            f"{source}: is not a folder or a built-in set; "
            f"give a folder with {MANIFEST}, or one of: {', '.join(BUILT_IN)}"
        )
    if trials := find_trials(folder):
        return read_trials(folder, trials)
    raise ArmletError(
        f"{source}: holds no {MANIFEST} and no wrist ADL trials; "
        f"add a {MANIFEST} with the columns file, subject and label"
    )
