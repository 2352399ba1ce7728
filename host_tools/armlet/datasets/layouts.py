"""Which part of a file's path is its label, and which its person."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from armlet.datasets.files import some
from armlet.datasets.resemblance import label_contrast
from armlet.datasets.words import (
    MANNERS,
    UNNAMED,
    cut,
    label_in,
    movement_share,
    person_in,
    person_share,
)
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

Place: TypeAlias = tuple[str, ...]
"""The folders of a file, and then its name without the suffix."""

_LEVELS = ("label", "person", "label_person", "person_label", "any", "file")
_MOST_PERSON_WORDS = 3
_TELLING_SHARE = 0.5
# With few people and labels, how the band was worn can outweigh the movement.
_TELLING_CONTRAST, _TELLING_CONTRAST_OF_FEW, _FEW_PAIRS = 1.25, 1.6, 8


class UnclearLayoutError(ArmletError):
    """Nothing shows which names are the labels. The message asks for --layout."""


@dataclass(frozen=True)
class Reading:
    """The label and the person that a layout gives each file. A label is empty if there is none."""

    layout: str
    names: list[tuple[str, str]]
    doubt: str = ""
    """Why it was chosen, if the names did not show it."""

    @classmethod
    def of(cls, layout: str, places: Sequence[Place]) -> Self:
        """A person in a name is one word, unless only more words make people share a label."""
        levels = parse_layout(layout)
        widths = range(1, _MOST_PERSON_WORDS + 1) if "_" in layout else [1]
        readings = [cls(layout, [_names(levels, p, width) for p in places]) for width in widths]
        if len(readings[0].people) == 1 or person_share(readings[0].people) == 1:
            return readings[0]
        return next((reading for reading in readings if reading.shares_a_label), readings[0])

    @property
    def labels(self) -> list[str]:
        return sorted({label.casefold() for label, _ in self.names})

    @property
    def people(self) -> list[str]:
        return sorted({person.casefold() for _, person in self.names})

    @property
    def shares_a_label(self) -> bool:
        pairs = {(label.casefold(), person.casefold()) for label, person in self.names}
        return len(pairs) > len(self.labels)

    @property
    def fit(self) -> float:
        """Above 0 as far as its people sound like people and its labels like movements."""
        labels, people = [label for label, _ in self.names], self.people
        return (
            person_share(people)
            + movement_share(labels)
            - person_share(labels)
            - movement_share(people)
        )


def parse_layout(layout: str) -> list[str]:
    levels = layout.casefold().replace("\\", "/").replace("subject", "person").strip("/").split("/")
    words = "_".join(levels).split("_")
    if not set(levels) <= set(_LEVELS) or words.count("label") != 1 or words.count("person") > 1:
        raise ArmletError(
            f"{layout!r} is not a layout; give one such as label/person, person/label, "
            "person/any/label, label_person, person_label or label"
        )
    return levels


def _names(levels: list[str], place: Place, person_words: int) -> tuple[str, str]:
    parts = dict(zip(levels, place, strict=False))
    for level in parts.keys() & {"label_person", "person_label"}:
        return cut(parts[level], label_first=level == "label_person", person_words=person_words)
    folders = dict(zip(levels, place[:-1], strict=False))
    if "label" in folders:
        return folders["label"], folders.get("person") or person_in(place[-1], folders["label"])
    label = label_in(parts.get("label", ""), folders.get("person", ""))
    return label, folders.get("person", UNNAMED)


def choose_reading(places: Sequence[Place], signals: Sequence[Array]) -> Reading:
    """The one that the names show, or else the signals. Raises `UnclearLayoutError` otherwise."""
    if all(len(place) == 1 for place in places):
        return _choose_in_names(places, signals)
    usual, turned = Reading.of("label/person", places), Reading.of("person/label", places)
    if "" in turned.labels:
        return _unless_people(usual)
    if chosen := _by_words(usual, turned):
        return chosen
    if len(usual.labels) > 1 and not turned.shares_a_label:
        return usual  # turned round, no two people would have a movement in common
    return _by_signals(signals, usual, turned)


def _choose_in_names(places: Sequence[Place], signals: Sequence[Array]) -> Reading:
    usual, turned, whole = (
        Reading.of(layout, places) for layout in ("label_person", "person_label", "label")
    )
    if "" in whole.labels:
        raise UnclearLayoutError(
            f"the name {places[whole.names.index(('', UNNAMED))][0]!r} holds no label; name the "
            "files as in curl_anna_1.csv, or list them in a recordings.csv with the columns file, "
            "subject and label"
        )
    named = [r for r in (usual, turned) if person_share(r.people) >= _TELLING_SHARE]
    if len(named) == 1:
        return named[0]
    # In side_raise_1 and arm_curl_1, neither word is a person.
    rivals = [
        reading
        for reading in (usual, turned)
        if not {UNNAMED, *MANNERS} & set(reading.people)
        and movement_share(reading.people) <= _TELLING_SHARE
    ]
    if not rivals:
        return _unless_people(whole)
    crossed = [r for r in rivals if r.shares_a_label or len(r.people) == 1 < len(r.labels)]
    if len(crossed) == 1 and (crossed[0].fit >= 0 or len(crossed[0].people) == 1):
        return crossed[0]
    if len(crossed) == 2:
        return _by_words(usual, turned) or _by_signals(signals, usual, turned)
    raise _question(*rivals, whole)


def _unless_people(only: Reading) -> Reading:
    if person_share(only.labels) > _TELLING_SHARE:
        raise UnclearLayoutError(
            f"{some(only.labels)} seem to be people, and no name is a movement's; put the files in "
            "person/label/ folders, or give --layout label if these are the labels"
        )
    return only


def _by_words(usual: Reading, turned: Reading) -> Reading | None:
    lead = (usual.fit - turned.fit) / 2
    return usual if lead >= _TELLING_SHARE else turned if lead <= -_TELLING_SHARE else None


def _by_signals(signals: Sequence[Array], usual: Reading, turned: Reading) -> Reading:
    is_few = len(set(usual.names)) <= _FEW_PAIRS
    telling = _TELLING_CONTRAST_OF_FEW if is_few else _TELLING_CONTRAST
    # The label is more often first, so the other order takes twice the evidence.
    for reading, rival, needed in ((usual, turned, telling), (turned, usual, telling**2)):
        if len(rival.labels) == 1 < len(reading.labels):
            why = "as there would otherwise be only one"
        elif label_contrast(signals, reading.names) >= needed and reading.fit >= 0:
            why = "as their recordings are alike"
        else:
            continue
        doubt = (
            f"{some(reading.labels)} were taken for the labels, {why}; if they are people, give "
            f"--layout {rival.layout}"
        )
        return replace(reading, doubt=doubt)
    raise _question(usual, turned)


def _question(*readings: Reading) -> UnclearLayoutError:
    choices = (f"--layout {reading.layout} for {some(reading.labels)}" for reading in readings)
    return UnclearLayoutError(f"it is unclear which are its labels; give {', or '.join(choices)}")
