"""Which kind of DATASET a name means."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

from armlet.datasets.dataset import Dataset
from armlet.datasets.label_folders import find_files, read_label_folders
from armlet.datasets.long_table import read_long_table
from armlet.datasets.manifest import MANIFEST, read_manifest
from armlet.datasets.shoulder import read_shoulder
from armlet.datasets.wrist_adl import find_trials, read_trials
from armlet.readers.hints import Hints
from armlet_export.errors import ArmletError

BUILT_IN = {"shoulder": read_shoulder}
DatasetSource: TypeAlias = Dataset | str | os.PathLike[str]


def load_dataset(
    source: DatasetSource,
    labels: Iterable[str] | None = None,
    people: Iterable[str] | None = None,
    **hints: Any,
) -> Dataset:
    """Load any kind of DATASET. `hints` are those of `read_recording`, for all its files.

    A built-in name wins over a folder of that name; write `./shoulder` for the folder.
    """
    dataset = source if isinstance(source, Dataset) else _read(source, Hints(**hints))
    if labels is not None:
        dataset = dataset.with_labels(_names(labels))
    return dataset if people is None else dataset.with_people(_names(people))


def load_together(sources: Iterable[DatasetSource]) -> Dataset:
    """Several datasets as one."""
    parts = [load_dataset(source) for source in sources]
    examples = tuple(example for part in parts for example in part.examples)
    notes = tuple(note for part in parts for note in part.notes)
    return Dataset(" and ".join(part.name for part in parts), examples, notes=notes)


def is_dataset(source: str | os.PathLike[str]) -> bool:
    """Whether `source` is meant as a dataset by its name alone. A long table is one too."""
    return source in BUILT_IN or os.path.isdir(source) or Path(source).name == MANIFEST


def _names(names: Iterable[str]) -> Iterable[str]:
    return names.split(",") if isinstance(names, str) else names


def _read(source: str | os.PathLike[str], hints: Hints) -> Dataset:
    path = Path(source)
    folder = path.parent if path.name == MANIFEST else path
    is_built_in = isinstance(source, str) and source in BUILT_IN
    if not is_built_in and os.path.isfile(folder / MANIFEST):
        return read_manifest(folder, hints)
    if not is_built_in and os.path.isfile(path):
        return read_long_table(path, hints)
    if not is_built_in and not os.path.isdir(folder):
        raise ArmletError(
            f"{source}: is not a folder or a built-in dataset; "
            f"give a folder with {MANIFEST}, or one of: {', '.join(BUILT_IN)}"
        )
    if is_built_in or (trials := find_trials(folder)):
        if hints != Hints():
            raise ArmletError(
                f"{source}: is a public dataset whose form is known; leave out the reading flags"
            )
        return BUILT_IN[str(source)]() if is_built_in else read_trials(folder, trials)
    if inner := sorted(folder.glob(f"*/{MANIFEST}")):
        raise ArmletError(f"{source}: holds no {MANIFEST}, but {inner[0].parent} does; give that")
    if files := find_files(folder):
        return read_label_folders(folder, files, hints)
    raise ArmletError(
        f"{source}: holds no {MANIFEST} and no folders of recordings; "
        f"add a {MANIFEST} with the columns file, subject and label"
    )
