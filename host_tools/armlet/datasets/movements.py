"""The movements that Armlet can describe, for `armlet record` and for plans."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

_OWN_SECONDS = 30
_OTHER = "Go about anything but the movements that you have recorded."


@dataclass(frozen=True)
class Movement:
    label: str
    say: str
    seconds: float


def choose_movements(names: Iterable[str], seconds: float | None = None) -> list[Movement]:
    """A name is a group, a known movement in any spelling, or a label of the user's own."""
    chosen = []
    for name in (" ".join(name.split()) for name in names):
        for label in _groups().get(name.lower(), [name]):
            facts = _facts(label)
            chosen.append(Movement(label, facts["say"], seconds or facts["seconds"]))
    return chosen


def title_of(label: str) -> str:
    """What to call a label before a patient."""
    words = label.replace("_", " ")
    return str(_facts(label).get("name", words[:1].upper() + words[1:]))


def instruction_for(label: str) -> str:
    return str(_facts(label)["say"])


@cache
def _groups() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def _facts(label: str) -> dict[str, Any]:
    known = {name: facts for group in _groups().values() for name, facts in group.items()}
    known["other"] = {"say": _OTHER, "seconds": 2 * _OWN_SECONDS}
    key = label.lower().replace(" ", "_").replace("-", "_")
    return known.get(key, {"say": f"Keep doing {label}.", "seconds": _OWN_SECONDS})
