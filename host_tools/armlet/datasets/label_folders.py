"""A dataset as one folder for each label."""

import re
from pathlib import Path

from armlet.datasets.dataset import Dataset, Spellings, examples_of
from armlet.datasets.files import FileReader
from armlet.readers.hints import Hints

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".json", ".npy", ".xlsx", ".gz", ".zip")
_NUMBERED = re.compile(
    r"(?<![^\W\d_])(subject|subj|participant|person|patient|user|[^\W\d_])[ _-]?\d+"
)
_NOT_NAMES = {
    "take",
    "trial",
    "rec",
    "recording",
    "data",
    "sample",
    "file",
    "run",
    "set",
    "acc",
    "raw",
}
_ONE_PERSON = "unnamed"


def find_files(folder: Path) -> list[Path]:
    """Those in `label/` or `label/person/`, but for hidden ones and notes."""
    return sorted(
        path
        for path in (*folder.glob("*/*"), *folder.glob("*/*/*"))
        if path.is_file()
        and path.suffix.lower() in _SUFFIXES
        and not any(part.startswith((".", "__", "~$")) for part in path.relative_to(folder).parts)
        and path.stem.lower() not in ("readme", "notes", "license", "manual")
    )


def read_label_folders(folder: Path, files: list[Path], hints: Hints) -> Dataset:
    reader, spellings, examples = FileReader(hints), Spellings(), []
    for path in files:
        label, *inner, _ = path.relative_to(folder).parts
        subject = inner[0] if inner else _person(path.name.partition(".")[0], label)
        pieces = reader.read(path).pieces
        name = path.relative_to(folder).as_posix()
        examples += examples_of(name, spellings.subject(subject), spellings.label(label), pieces)
    guessed = any(len(path.relative_to(folder).parts) == 2 for path in files)
    notes = (
        "people were told apart by the files' names; for certainty, use label/person/ folders",
    ) * guessed
    return Dataset(str(folder), tuple(examples), notes=notes + reader.notes)


def _person(stem: str, label: str) -> str:
    """An identifier such as p3 or subject_12, or else the first word that is not the label."""
    rest = re.sub(
        rf"(?<![^\W\d_]){re.escape(label.strip().casefold())}(?![^\W\d_])", " ", stem.casefold()
    )
    if numbered := _NUMBERED.search(rest):
        return re.sub(r"[ _-]", "", numbered[0])
    return next((w for w in re.findall(r"[^\W\d_]+", rest) if w not in _NOT_NAMES), _ONE_PERSON)
