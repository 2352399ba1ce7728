"""A project's data, as Edge Impulse exports it: training/, testing/ and info.labels."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from armlet.datasets import cbor
from armlet.datasets.dataset import Dataset, Spellings, examples_of
from armlet.datasets.files import (
    MOVE_IT_OUT,
    FileReader,
    is_recording,
    left_out,
    read_whole,
    seconds_at,
    stem_of,
)
from armlet.datasets.words import UNNAMED, person_among
from armlet.readers.hints import Hints
from armlet.readers.recording import Recording
from armlet_export.errors import ArmletError

INFO = "info.labels"
_CATEGORIES = ("training", "testing")
_INGESTED = re.compile(r"[^.]+\..*\.(?:ingestion|s\d+$)")
_CBOR = ".cbor"


@dataclass(frozen=True)
class _Sample:
    spans: list[tuple[str, float, float]]
    """Each label, with its first row and the row after its last."""
    person: str | None = None


def is_export(files: list[Path]) -> bool:
    """With no info.labels, it is known by its names, which are the label, a dot and more."""
    if any(path.name == INFO for path in files):
        return True
    samples = list(filter(_is_sample, files))
    return bool(samples) and all(
        _INGESTED.match(path.stem)
        or (path.parent.name.casefold() in _CATEGORIES and re.match(r"[^.]+\.", stem_of(path)))
        for path in samples
    )


def read_export(folder: Path, files: list[Path], hints: Hints) -> Dataset:
    """Training and testing samples are taken together, as Armlet makes its own folds."""
    lists = [path for path in files if path.name == INFO]
    present = [path for path in files if path.name != INFO]
    samples = {path: sample for info in lists for path, sample in _listed(info).items()}
    if not lists:
        samples = {
            path: _Sample([(path.name.partition(".")[0], 0, math.inf)])
            for path in filter(_is_sample, present)
        }
    reader = FileReader(hints, MOVE_IT_OUT)
    spellings, examples, unlabelled = Spellings(), [], []
    for path in filter(samples.__contains__, present):
        # A sample from live classification is labelled "testing" until someone names it.
        spans = [span for span in samples[path].spans if span[0].casefold() not in _CATEGORIES]
        if not spans:
            unlabelled.append(path)
            continue
        recording = _read_sample(reader, path)
        name, person = path.relative_to(folder).as_posix(), samples[path].person or UNNAMED
        for label, first, end in spans:
            span_s = seconds_at(recording, first), seconds_at(recording, end)
            names = name, spellings.subject(person), spellings.label(label)
            if not (found := examples_of(*names, recording.pieces, *span_s)):
                raise ArmletError(
                    f"{path}: has {recording.samples} samples, but {INFO} gives {label!r} from "
                    f"{first:g} to {end - 1:g}; export the project again"
                )
            examples += found
    if not examples:
        raise ArmletError(
            f"{folder}: holds no labelled sample of those that {INFO} lists; label them in Edge "
            "Impulse, and unpack the whole export"
        )
    notes = (
        *[f"there is no {INFO}, so each label is a file's name up to its first dot"] * (not lists),
        *_about_people([example.subject for example in examples]),
        *left_out(folder, unlabelled, "for having no label"),
        *left_out(folder, sorted(set(present) - samples.keys()), f"for not being in {INFO}"),
        *left_out(folder, sorted(samples.keys() - set(present)), "for being listed but missing"),
        *reader.notes,
    )
    return Dataset(str(folder), tuple(examples), notes=notes)


def _is_sample(path: Path) -> bool:
    return is_recording(path) or path.suffix.lower() == _CBOR


def _read_sample(reader: FileReader, path: Path) -> Recording:
    """A phone sends JSON, and a board the same structure as CBOR."""
    if path.suffix.lower() != _CBOR:
        return reader.read(path)
    try:
        content = json.dumps(cbor.decode(read_whole(path))).encode()
    except ValueError as error:
        raise ArmletError(
            f"{path}: is damaged ({error}); export the project again, or remove the file"
        ) from error
    return reader.read_content(str(path), content)


def _listed(info: Path) -> dict[Path, _Sample]:
    try:
        return {
            _locate(info.parent, entry["path"]): _Sample(
                _spans(entry["label"]), person_among(entry.get("metadata") or {})
            )
            for entry in json.loads(read_whole(info))["files"]
        }
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ArmletError(
            f"{info}: is not Edge Impulse's list of files and labels; export the project again, "
            "or remove it to take the labels from the files' names"
        ) from error


def _locate(folder: Path, written: str) -> Path:
    """The list within training/ may or may not name that folder."""
    return folder / written.replace("\\", "/").removeprefix(f"{folder.name}/")


def _spans(label: dict[str, Any]) -> list[tuple[str, float, float]]:
    if label["type"] == "multi-label":  # endIndex is the last row, and not the one after it
        return [
            (str(one["label"]), int(one["startIndex"]), int(one["endIndex"]) + 1)
            for one in label["labels"]
        ]
    return [(str(label["label"]), 0, math.inf)] if label.get("label") else []


def _about_people(people: list[str]) -> list[str]:
    if not (count := people.count(UNNAMED)):
        return []
    which = "the" if count == len(people) else f"{count} of {len(people)}"
    return [
        f"no person is named in {which} recordings, so they are taken as one person's; to tell "
        "people apart, give each sample the metadata `subject` in Edge Impulse"
    ]
