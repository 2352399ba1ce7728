"""A dataset whose labels and people are in the names of its folders and files."""

from collections.abc import Sequence
from pathlib import Path

from armlet.datasets.dataset import Dataset, Spellings, examples_of
from armlet.datasets.files import MOVE_IT_OUT, FileReader, is_recording, left_out, stem_of
from armlet.datasets.layouts import Place, Reading, UnclearLayoutError, choose_reading
from armlet.datasets.words import UNNAMED
from armlet.readers.hints import Hints
from armlet_export.errors import ArmletError

_SPLITS = {"training", "testing"}
_SHORT_SPLITS = {"train", "test", "val", "valid", "validation"}  # a train may be ridden, too
_WRAPPERS = {"data", "dataset", "raw", "recordings", "csv"}
_DEEPEST = 3  # label/person/file


def read_named_files(folder: Path, files: list[Path], hints: Hints, layout: str | None) -> Dataset:
    """`files` are all that `folder` holds. Without a `layout`, it is worked out."""
    places = _places(folder, list(filter(is_recording, files)))
    if layout:
        given = Reading.of(layout, list(places.values())).names
        chosen = [path for path, (label, _) in zip(places, given, strict=True) if label]
        # A file beside the labels' folders is no label.
        chosen = [path for path in chosen if len(places[path]) > 1 or _is_flat(places)]
    else:
        chosen = _usual_files(places)
    if not chosen:
        example = next(iter(places)).relative_to(folder).as_posix()
        raise ArmletError(
            f"{folder}: no label was found in paths such as {example}; say what each level is, "
            "as in --layout person/any/label"
        )
    reader = FileReader(hints, MOVE_IT_OUT)
    pieces = [reader.read(path).pieces for path in chosen]
    used = [places[path] for path in chosen]
    try:
        signals = [max((piece.codes for piece in own), key=len) for own in pieces]
        reading = Reading.of(layout, used) if layout else choose_reading(used, signals)
    except UnclearLayoutError as error:
        raise UnclearLayoutError(f"{folder}: {error}") from error
    spellings, examples = Spellings(), []
    for path, (label, person), own in zip(chosen, reading.names, pieces, strict=True):
        name = path.relative_to(folder).as_posix()
        examples += examples_of(name, spellings.subject(person), spellings.label(label), own)
    notes = (
        *filter(None, [reading.doubt, _about_people(reading, used, is_given=bool(layout))]),
        *left_out(folder, [f for f in files if not is_recording(f)], "for the type of file"),
        *left_out(folder, sorted(places.keys() - chosen), f"for not lying as {reading.layout}"),
        *_empty_folders(folder),
        *reader.notes,
    )
    return Dataset(str(folder), tuple(examples), notes=notes)


def _places(folder: Path, files: list[Path]) -> dict[Path, Place]:
    """Without the folders that split a dataset, or that only wrap it."""
    folders = {path: path.relative_to(folder).parts[:-1] for path in files}
    names = {name.casefold() for own in folders.values() for name in own}
    splits = _SPLITS | _SHORT_SPLITS if len(names & (_SPLITS | _SHORT_SPLITS)) > 1 else _SPLITS
    places = {
        path: (*(name for name in own if name.casefold() not in splits), stem_of(path))
        for path, own in folders.items()
    }
    while len(tops := {place[0] for place in places.values()}) == 1:
        depth = min(map(len, places.values()))
        if depth == 1 or (depth <= _DEEPEST and tops.pop().casefold() not in _WRAPPERS):
            break
        places = {path: place[1:] for path, place in places.items()}
    return places


def _is_flat(places: dict[Path, Place]) -> bool:
    """Whether the files at the top are the dataset, and the folders only stand beside them."""
    loose = sum(len(place) == 1 for place in places.values())
    return 2 * loose > len(places)


def _usual_files(places: dict[Path, Place]) -> list[Path]:
    depths = [1] if _is_flat(places) else range(2, _DEEPEST + 1)
    return [path for path, place in places.items() if len(place) in depths]


def _about_people(reading: Reading, places: Sequence[Place], *, is_given: bool) -> str:
    if reading.people == [UNNAMED]:
        return "no name says who made a recording, so all are taken as one person's"
    if is_given or reading.layout != "label/person" or all(len(place) > 2 for place in places):
        return ""
    return "people were told apart by the files' names; for certainty, use label/person/ folders"


def _empty_folders(folder: Path) -> tuple[str, ...]:
    inner = (*folder.glob("[!._]*/"), *folder.glob("[!._]*/[!._]*/"))
    empty = sorted(path for path in inner if path.is_dir() and not any(path.glob("[!.]*")))
    return left_out(folder, empty, "for being empty", "folder")
