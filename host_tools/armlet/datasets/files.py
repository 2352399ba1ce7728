"""Finds and reads the files of a dataset, and sums up what was doubtful or left out."""

import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory

from armlet.readers import limits
from armlet.readers.hints import Hints
from armlet.readers.recording import Recording
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError

MOVE_IT_OUT = "or move the file out of the folder"

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".json", ".npy", ".xlsx", ".gz", ".zip")
_HIDDEN = (".", "__", "~$")
_NOT_DATA = ("readme", "notes", "license", "manual", "thumbs", "desktop")
_DEEPEST = 6
_MOST_NAMED = 3
_PARTICULARS = re.compile(r"\d+(?:[.,]\d+)*|(?<!\w)'[^']*'")


def find_files(folder: Path) -> list[Path]:
    """All in `folder` and a few levels below it, but for hidden ones and notes."""
    found = []
    for root, folders, names in os.walk(folder, followlinks=True):
        is_deep = len(Path(root).relative_to(folder).parts) + 1 >= _DEEPEST
        folders[:] = [] if is_deep else [name for name in folders if not name.startswith(_HIDDEN)]
        found += [Path(root, name) for name in names if not name.startswith(_HIDDEN)]
    return sorted(path for path in found if path.stem.lower() not in _NOT_DATA and path.is_file())


def is_recording(path: PurePath) -> bool:
    return path.suffix.lower() in _SUFFIXES


def stem_of(path: PurePath) -> str:
    """Without its suffix, or the two of walk.csv.gz."""
    return PurePath(path.stem).stem if is_recording(PurePath(path.stem)) else path.stem


def read_whole(path: Path) -> bytes:
    try:
        limits.require_within(path.stat().st_size, limits.MOST_WHOLE_BYTES, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise ArmletError(f"{path}: cannot be read ({error.strerror}); copy it again") from error
    except ArmletError as error:
        raise ArmletError(f"{path}: {error}") from error


class FileReader:
    """Reads files, and keeps their warnings.

    `hints` are the user's, for every file. `way_out` is added to the remedy for a refused one.
    """

    def __init__(self, hints: Hints, way_out: str = "") -> None:
        self.hints, self._way_out = hints, way_out
        self._by_kind: dict[str, dict[str, str]] = {}

    def read(self, path: Path, hints: Hints | None = None) -> Recording:
        return self._read(path, str(path), hints)

    def read_content(self, name: str, content: bytes, hints: Hints | None = None) -> Recording:
        """For samples that are not in a file of their own."""
        with TemporaryDirectory() as scratch:
            (path := Path(scratch, "samples")).write_bytes(content)
            return self._read(path, name, hints)

    def _read(self, path: Path, name: str, hints: Hints | None) -> Recording:
        from armlet.readers.pipeline import read  # pandas is slow to import

        try:
            recording = read(path, name, hints or self.hints)
        except ArmletError as error:
            raise ArmletError(", ".join(filter(None, [str(error), self._way_out]))) from error
        for warning in recording.warnings:
            kind = _PARTICULARS.sub("", warning.removeprefix(recording.name))
            self._by_kind.setdefault(kind, {})[warning] = recording.name
        return recording

    @property
    def notes(self) -> tuple[str, ...]:
        """Each warning once. Where many differ only in their figures, the first stands for all."""
        notes: list[str] = []
        for warnings in self._by_kind.values():
            others = len(set(warnings.values())) - 1
            if others < _MOST_NAMED:
                notes += warnings
            else:
                notes.append(f"{next(iter(warnings))} (and the like in {others} more files)")
        return tuple(notes)


def seconds_at(recording: Recording, row: float) -> float:
    """When the sample of that number, from 0, was taken."""
    seconds = row / recording.rate_hz
    for piece in recording.pieces[:-1]:
        if seconds < len(piece.codes) / RATE_HZ:
            return piece.start_s + seconds
        seconds -= len(piece.codes) / RATE_HZ
    return recording.pieces[-1].start_s + seconds


def left_out(folder: Path, paths: Sequence[Path], why: str, noun: str = "file") -> tuple[str, ...]:
    """A note that counts `paths`, if there are any."""
    names = [Path(os.path.relpath(path, folder)).as_posix() for path in paths]
    count = f"1 {noun} was" if len(names) == 1 else f"{len(names)} {noun}s were"
    return (f"{count} left out {why}: {some(names)}",) * bool(names)


def some(names: Sequence[object], most: int = _MOST_NAMED) -> str:
    """The first few of `names`, and how many more there are."""
    rest = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(map(str, names[:most])) + rest
