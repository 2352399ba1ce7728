"""Recordings whose spans were marked in Label Studio: its export, and the files beside it."""

import csv
import io
import math
import re
from collections import Counter
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

from armlet.datasets.dataset import Dataset, Spellings, examples_of
from armlet.datasets.files import FileReader, find_files, is_recording, left_out, some, stem_of
from armlet.datasets.har_record import is_har_file, read_take
from armlet.datasets.label_studio_clocks import Marked, choose_clock
from armlet.datasets.label_studio_tasks import Task, is_task_list, read_tasks, without_query
from armlet.datasets.text_rows import read_table
from armlet.datasets.words import UNNAMED, cut, person_in, person_share
from armlet.readers.hints import Hints
from armlet.readers.recording import Recording
from armlet_export.errors import ArmletError

_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?", re.IGNORECASE)


def read_project(export: Path, folder: Path, hints: Hints) -> Dataset:
    """The recordings are looked for in `folder` and below it. Unmarked time is not used."""
    every_task, unused = read_tasks(export)
    has_spans = any(task.spans for task in every_task)
    tasks = [task for task in every_task if (task.spans if has_spans else task.choice)]
    unused += Counter({"tasks with no label": len(every_task) - len(tasks)})
    if not tasks:
        raise ArmletError(f"{export}: has no labelled span; mark some, submit, and export again")
    files = [path for path in find_files(folder) if is_recording(path) and not is_task_list(path)]
    by_name: dict[str, list[Path]] = {}
    for path in files:
        by_name.setdefault(_as_uploaded(path.name), []).append(path)
    reader, names, paths, marked = FileReader(hints), [], [], []
    for number, task in enumerate(tasks, 1):
        if isinstance(task.source, str):
            paths.append(path := _locate(export, folder, task.source, by_name))
            names.append(path.relative_to(folder).as_posix())
            recording, columns = _read_file(reader, path, needs_columns=has_spans)
        else:
            names.append(f"task {number}")
            recording, columns = _read_columns(reader, f"{export}, task {number}", task.source)
        marked.append(Marked.of(recording, columns, [span[1:] for span in task.spans]))
    try:
        clock = choose_clock(marked, hints.time) if has_spans else None
    except ArmletError as error:
        raise ArmletError(f"{export}: {error}") from error
    people, about_people = _people(tasks, names)
    spellings, examples = Spellings(), []
    for task, name, person, one in zip(tasks, names, people, marked, strict=True):
        labels = [span[0] for span in task.spans] or [task.choice or ""]
        spans_s = (clock and one.spans_s(clock)) or [(0, math.inf)]
        for label, span_s in zip(labels, spans_s, strict=True):
            who_and_what = spellings.subject(person), spellings.label(label)
            found = examples_of(name, *who_and_what, one.recording.pieces, *span_s)
            unused += Counter({"spans that hold no sample": not found})
            examples += found
    notes = (
        *about_people,
        *(f"left out of {export.name}: {what} ({count})" for what, count in unused.items()),
        *left_out(folder, sorted(set(files) - set(paths)), f"for having no label in {export.name}"),
        *reader.notes,
    )
    return Dataset(str(export), tuple(examples), notes=notes)


def _as_uploaded(name: str) -> str:
    """An upload gets underscores for its spaces, and loses other punctuation."""
    return re.sub(r"[^-\w.]", "", name.strip().replace(" ", "_")).casefold()


def _locate(export: Path, folder: Path, address: str, by_name: dict[str, list[Path]]) -> Path:
    written = PurePosixPath(unquote(without_query(address)).replace("?d=", ""))
    plain = _UPLOAD_PREFIX.sub("", written.name)
    # emlearn's tool uploads NAME.npy as NAME.npy.csv.
    for name in (written.name, plain, plain.removesuffix(".csv")):
        found = by_name.get(_as_uploaded(name), [])
        found = [path for path in found if path.parent.name == written.parent.name] or found
        if len(found) == 1:
            return found[0]
        if found:
            raise ArmletError(
                f"{export}: labels {plain}, which may be any of {some(found)}; rename the one "
                f"that was labelled to {written.name}"
            )
    raise ArmletError(f"{export}: labels {plain}, which is not in {folder}; copy it there")


def _read_file(
    reader: FileReader, path: Path, *, needs_columns: bool
) -> tuple[Recording, dict[str, list[Any]]]:
    if is_har_file(path) and (recording := read_take(reader, [path])):
        return recording, {"time": [row / recording.rate_hz for row in range(recording.samples)]}
    recording = reader.read(path)
    if not needs_columns:
        return recording, {}
    try:
        rows = read_table(path, _NUMBER, reader.hints.encoding).rows
    except ArmletError as error:
        raise ArmletError(f"{path}: {error}") from error
    first = next((at for at, row in enumerate(rows) if any(map(_NUMBER.fullmatch, row))), 0)
    header = rows[first - 1] if first else [str(at + 1) for at in range(len(rows[0]))]
    body = [row for row in rows[first:] if len(row) >= len(rows[first])]
    return recording, dict(zip(header, map(list, zip(*body, strict=False)), strict=False))


def _read_columns(
    reader: FileReader, name: str, columns: dict[str, list[Any]]
) -> tuple[Recording, dict[str, list[Any]]]:
    csv.writer(text := io.StringIO()).writerows([columns, *zip(*columns.values(), strict=False)])
    return reader.read_content(name, text.getvalue().encode()), columns


def _people(tasks: list[Task], names: list[str]) -> tuple[list[str], list[str]]:
    """Each task's person, and a note unless all are plainly named."""
    guesses = [_person_of(PurePosixPath(name)) for name in names]
    is_named = person_share(guesses) > 0
    people = [
        task.person or (guess if is_named else UNNAMED)
        for task, guess in zip(tasks, guesses, strict=True)
    ]
    if all(task.person for task in tasks) or person_share(people) == 1:
        return people, []
    taken = "people were told apart by the files' names" if is_named else "no person is named"
    return people, [f"{taken}; to say who made each, name the files as in p1_monday.csv"]


def _person_of(path: PurePosixPath) -> str:
    stem = _UPLOAD_PREFIX.sub("", stem_of(path))
    guesses = [person_in(stem), cut(stem, label_first=True)[1], *path.parts[:-1]]
    return max(guesses, key=lambda guess: person_share([guess]))
