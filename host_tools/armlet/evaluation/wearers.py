"""Splits each person's sets into the demonstrations that teach a band, and the later tests."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from armlet.datasets.dataset import Dataset, Example
from armlet_export.model import UNKNOWN

_NUMBERED_DAY = re.compile(r"[^\W\d]*[ _-]?\d+|\d{4}[-/.]\d\d?[-/.]\d\d?")


@dataclass(frozen=True)
class Wearer:
    """One person's first set of each exercise, and their sets of later days."""

    subject: str
    shown: list[Example]
    tests: list[Example]


def find_wearers(dataset: Dataset) -> list[Wearer]:
    """Those who have a later set that states its `reps`.

    If any of a person's rows has no `day`, each of their recordings is taken for a day.
    """
    wearers = []
    for subject in dataset.subjects:
        sets = [e for e in dataset.examples if e.subject == subject and e.label != UNKNOWN]
        days = dict(zip(sets, _days(sets), strict=True))
        shown: dict[str, Example] = {}
        for example in sorted(sets, key=days.__getitem__):
            shown.setdefault(example.label, example)
        if tests := [one for one in sets if one.reps and days[one] > days[shown[one.label]]]:
            wearers.append(Wearer(subject, list(shown.values()), tests))
    return wearers


def _days(sets: Sequence[Example]) -> list[int]:
    """Each set's place in time. Numbers and year-first dates are sorted; others are as listed."""
    is_dated = all(one.day for one in sets)
    names = [one.day if is_dated else one.name for one in sets]
    order = list(dict.fromkeys(names))
    if is_dated and all(map(_NUMBERED_DAY.fullmatch, order)):
        order.sort(key=lambda day: [int(number) for number in re.findall(r"\d+", day)])
    return [order.index(name) for name in names]
