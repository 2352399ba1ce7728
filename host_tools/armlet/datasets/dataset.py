"""Labelled signals, and who made them."""

import math
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from armlet.readers.recording import Piece
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError
from armlet_export.model import UNKNOWN

_LEAST_SHARE_OF_WINDOW = 0.25
_EXCERPTS, _EXCERPT_S = 20, 30


def reported_label(label: str) -> str:
    """`other` means none of the movements, and is reported as `unknown`."""
    return UNKNOWN if label.casefold() in ("other", UNKNOWN) else label


@dataclass(frozen=True, eq=False)
class Example:
    """One labelled recording, or a labelled span of a longer one."""

    name: str
    subject: str
    label: str
    stream: Array = field(repr=False)
    """The whole file, in codes at 32 Hz."""
    start: int
    end: int
    reps: int | None = None
    day: str = ""
    """When it was recorded, as `recordings.csv` spells it, if it does."""
    kind: str = ""
    """Its label's kind, if `recordings.csv` states it."""

    @property
    def duration_s(self) -> float:
        return (self.end - self.start) / RATE_HZ

    def signal(self, window_samples: int = 0) -> Array:
        """The labelled samples.

        A span under `window_samples`, such as standing up, is widened to one window with the
        signal around it, provided that it fills a quarter of that window.
        """
        missing = window_samples - (self.end - self.start)
        if not 0 < missing <= (1 - _LEAST_SHARE_OF_WINDOW) * window_samples:
            return self.stream[self.start : self.end]
        start = max(min(self.start - missing // 2, len(self.stream) - window_samples), 0)
        return self.stream[start : start + window_samples]

    def surrounded(self, window_samples: int) -> Array:
        """The signal of all the windows whose middles are in the labelled samples."""
        half = window_samples // 2
        wide = self.stream[max(self.start - half, 0) : self.end + half]
        return max(wide, self.signal(window_samples), key=len)


def examples_of(
    name: str,
    subject: str,
    label: str,
    pieces: Iterable[Piece],
    start_s: float = 0,
    end_s: float = math.inf,
    reps: int | None = None,
) -> list[Example]:
    """A span of a recording: an example for each piece of it, as a gap is never bridged."""
    found = []
    for piece in pieces:
        start, end = (
            round(min(max((s - piece.start_s) * RATE_HZ, 0), len(piece.codes)))
            for s in (start_s, end_s)
        )
        if start < end:
            found.append(Example(name, subject, label, piece.codes, start, end))
    return [replace(found[0], reps=reps)] if len(found) == 1 else found


class Spellings:
    """Keeps the first spelling of each name, whatever the case and spacing of later ones."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, str], str] = {}

    def subject(self, name: str) -> str:
        return self._spell("subject", name)

    def label(self, name: str) -> str:
        return reported_label(self._spell("label", name))

    def _spell(self, kind: str, name: str) -> str:
        return self._first.setdefault((kind, tidy(name).casefold()), tidy(name))


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).replace("\u200b", "").split())


def guessed_encoding(path: Path, encoding: object) -> tuple[str, ...]:
    """A note, if `encoding` is a legacy code page."""
    if not isinstance(encoding, str) or encoding.startswith("utf"):
        return ()
    return (
        f"{path} is not Unicode, and was read as {encoding}; if its names look wrong, give "
        "--encoding",
    )


@dataclass(frozen=True)
class Dataset:
    """Labelled examples. `signals()`, `targets` and `groups` are scikit-learn's X, y and groups.

    Parameters
    ----------
    name : str
        What messages and reports call the dataset.
    examples : tuple of Example
        Each labelled recording or span, with its `name`, `subject`, `label` and `signal()`.
    credit : str, default=""
        Whose recordings these are, for a public dataset.
    notes : tuple of str, default=()
        What had to be guessed in reading it.
    """

    name: str
    examples: tuple[Example, ...] = field(repr=False)
    credit: str = ""
    notes: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        return sum(example.duration_s for example in self.examples)

    @property
    def labels(self) -> list[str]:
        return sorted(set(self.targets))

    @property
    def subjects(self) -> list[str]:
        """Everyone in the set, with p2 before p10."""
        return sorted(set(self.groups), key=lambda subject: (len(subject), subject))

    @property
    def targets(self) -> list[str]:
        return [example.label for example in self.examples]

    @property
    def groups(self) -> list[str]:
        return [example.subject for example in self.examples]

    def signals(self, window_s: float = 4.0) -> list[Array]:
        """Each example's codes, for a recogniser with a window of `window_s`."""
        return [example.signal(round(window_s * RATE_HZ)) for example in self.examples]

    def excerpt(self) -> Array:
        """A few minutes from all over the set, joined end to end."""
        spread = self.examples[:: len(self.examples) // _EXCERPTS + 1]
        return np.concatenate([example.signal()[: _EXCERPT_S * RATE_HZ] for example in spread])

    def with_examples(self, examples: Iterable[Example]) -> Self:
        return replace(self, examples=tuple(examples))

    def with_labels(self, labels: Iterable[str]) -> Self:
        """The examples of `labels` alone, which match in any case."""
        wanted = {reported_label(tidy(label)).casefold(): label for label in labels}
        known = {label.casefold() for label in self.labels}
        for key in sorted(wanted.keys() - known):
            raise ArmletError(
                f"{self.name}: has no label {wanted[key]!r}; choose from {', '.join(self.labels)}"
            )
        return self.with_examples(e for e in self.examples if e.label.casefold() in wanted)

    def with_people(self, people: Iterable[str]) -> Self:
        """The examples of `people` alone, who match in any case."""
        wanted = {tidy(person).casefold(): person for person in people}
        for key in sorted(wanted.keys() - {subject.casefold() for subject in self.subjects}):
            raise ArmletError(
                f"{self.name}: has no person {wanted[key]!r}; "
                f"choose from {', '.join(self.subjects)}"
            )
        return self.with_examples(e for e in self.examples if e.subject.casefold() in wanted)
