"""The files of one dataset: reading them, and summing up what was doubtful or left out."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from armlet.readers.hints import Hints
from armlet.readers.loading import read_recording
from armlet.readers.recording import Recording

_MOST_NAMED = 3
_PARTICULARS = re.compile(r"\d+(?:[.,]\d+)*|(?<!\w)'[^']*'")


class FileReader:
    """Reads files, and keeps their warnings. `hints` are the user's, for every file."""

    def __init__(self, hints: Hints) -> None:
        self.hints = hints
        self._by_kind: dict[str, dict[str, str]] = {}

    def read(self, path: Path, hints: Hints | None = None) -> Recording:
        recording = read_recording(path, **asdict(hints or self.hints))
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
                notes.append(
                    f"{next(iter(warnings))} (and the like in {others} more files; "
                    "`armlet inspect FILE` shows each)"
                )
        return tuple(notes)


def some(names: Sequence[object], most: int = _MOST_NAMED) -> str:
    """The first few of `names`, and how many more there are."""
    rest = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(map(str, names[:most])) + rest
