"""Which kind of DATASET a name means."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from armlet.datasets import edge_impulse, hapt
from armlet.datasets.dataset import Dataset
from armlet.datasets.files import find_files, is_recording, some
from armlet.datasets.har_record import is_har_record, read_har_record
from armlet.datasets.label_studio import read_project
from armlet.datasets.label_studio_tasks import is_task_list
from armlet.datasets.layouts import UnclearLayoutError
from armlet.datasets.long_table import read_long_table
from armlet.datasets.manifest import MANIFEST, read_manifest
from armlet.datasets.named_files import read_named_files
from armlet.datasets.shoulder import read_shoulder
from armlet.datasets.wrist_adl import find_trials, read_trials
from armlet.readers.hints import Hints
from armlet_export.errors import ArmletError

BUILT_IN = {"shoulder": read_shoulder}
_LISTS = (MANIFEST, edge_impulse.INFO)
_OF_PEOPLE = re.compile(r"told apart|one person's|if they are people|no person is named")
DatasetSource: TypeAlias = Dataset | str | os.PathLike[str]


def load_dataset(
    source: DatasetSource,
    labels: Iterable[str] | None = None,
    people: Iterable[str] | None = None,
    *,
    layout: str | None = None,
    **hints: Any,
) -> Dataset:
    """Load any kind of DATASET. `hints` are those of `read_recording`, for all its files.

    A built-in name wins over a folder of that name; write `./shoulder` for the folder.
    `layout` says which names in a folder are the labels, such as `person/label` or `label_person`.
    """
    dataset = source if isinstance(source, Dataset) else _read(source, Hints(**hints), layout)
    if labels is not None:
        dataset = dataset.with_labels(_names(labels))
    return dataset if people is None else dataset.with_people(_names(people))


def load_daily_life(source: DatasetSource) -> Dataset:
    """A dataset whose labels and people do not matter, so nobody is asked or warned of them."""
    try:
        life = load_dataset(source)
    except UnclearLayoutError:
        life = load_dataset(source, layout="label")
    return replace(life, notes=tuple(note for note in life.notes if not _OF_PEOPLE.search(note)))


def load_together(sources: Iterable[DatasetSource]) -> Dataset:
    """Several datasets of daily life as one."""
    parts = [load_daily_life(source) for source in sources]
    examples = tuple(example for part in parts for example in part.examples)
    notes = tuple(note for part in parts for note in part.notes)
    return Dataset(" and ".join(part.name for part in parts), examples, notes=notes)


def is_dataset(source: str | os.PathLike[str]) -> bool:
    """Whether `source` is meant as a dataset, and not as samples. A long table is one too."""
    path = Path(source)
    return source in BUILT_IN or os.path.isdir(path) or path.name in _LISTS or is_task_list(path)


def _names(names: Iterable[str]) -> Iterable[str]:
    return names.split(",") if isinstance(names, str) else names


def _read(source: str | os.PathLike[str], hints: Hints, layout: str | None) -> Dataset:
    if isinstance(source, str) and source in BUILT_IN:
        _refuse_hints(source, hints)
        return BUILT_IN[source]()
    path = Path(source)
    folder = path.parent if path.name in _LISTS else path
    if os.path.isfile(folder / MANIFEST) and path.name != edge_impulse.INFO:
        return read_manifest(folder, hints)
    if os.path.isdir(folder):
        return _read_folder(folder, hints, layout)
    if not os.path.isfile(path):
        raise ArmletError(
            f"{source}: is not a folder or a built-in dataset; "
            f"give a folder with {MANIFEST}, or one of: {', '.join(BUILT_IN)}"
        )
    if is_task_list(path):
        return read_project(path, path.parent, hints)
    return read_long_table(path, hints)


def _read_folder(folder: Path, hints: Hints, layout: str | None) -> Dataset:
    if trials := find_trials(folder):
        _refuse_hints(folder, hints)
        return read_trials(folder, trials)
    if inner := sorted(folder.glob(f"*/{MANIFEST}")):
        raise ArmletError(f"{folder}: holds no {MANIFEST}, but {inner[0].parent} does; give that")
    files = find_files(folder)
    if not layout and (dataset := _read_from_tool(folder, files, hints)):
        return dataset
    if any(map(is_recording, files)):
        return read_named_files(folder, files, hints, layout)
    raise ArmletError(
        f"{folder}: holds no {MANIFEST} and no folders of recordings; "
        f"add a {MANIFEST} with the columns file, subject and label"
    )


def _read_from_tool(folder: Path, files: list[Path], hints: Hints) -> Dataset | None:
    """The folder as another tool or a public dataset left it, if it is so."""
    if raw_data := hapt.find_raw_data(files):
        _refuse_hints(folder, hints)
        return hapt.read_hapt(raw_data, hapt.ACTIVITIES)
    if edge_impulse.is_export(files):
        return edge_impulse.read_export(folder, files, hints)
    if len(exports := list(filter(is_task_list, files))) > 1:
        raise ArmletError(
            f"{folder}: holds several exports from Label Studio, {some(exports)}; give one of them"
        )
    if exports:
        return read_project(exports[0], folder, hints)
    return read_har_record(folder, files, hints) if is_har_record(files) else None


def _refuse_hints(source: str | Path, hints: Hints) -> None:
    if hints != Hints():
        raise ArmletError(
            f"{source}: is a public dataset whose form is known; leave out the reading flags"
        )
