"""Exercises that a clinician can start from, in place of an empty form."""

from dataclasses import dataclass
from functools import cache

from armlet.datasets.movements import choose_movements, title_of

_GROUPS = ("shoulder", "reaching", "exercises")
# The first two are counted badly in the `shoulder` recordings. In the rest, the wrist hardly tilts,
# rises or falls.
_UNSEEN = {"pen", "trap", "shoulder_rolls", "table_slide", "blade_squeeze"}


@dataclass(frozen=True)
class Starter:
    key: str
    title: str
    how: str
    visible: bool
    """Whether a sensor at the wrist can be expected to see it. Only a lesson can tell for sure."""


@cache
def starters() -> dict[str, Starter]:
    return {
        one.label: Starter(one.label, title_of(one.label), one.say, one.label not in _UNSEEN)
        for one in choose_movements(_GROUPS)
    }
