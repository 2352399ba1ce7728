"""The movements that `armlet record` can ask for."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

_OWN_SECONDS = 30
_OTHER = "Go about anything but the movements that you have recorded."


@dataclass(frozen=True)
class Movement:
    label: str
    say: str
    seconds: float


def choose_movements(names: Iterable[str], seconds: float | None = None) -> list[Movement]:
    """A name is a group, a known movement in any spelling, or a label of the user's own."""
    groups = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    known = {label: facts for group in groups.values() for label, facts in group.items()}
    known["other"] = {"say": _OTHER, "seconds": 2 * _OWN_SECONDS}
    chosen = []
    for name in (" ".join(name.split()) for name in names):
        for label in groups.get(name.lower(), [name]):
            key = label.lower().replace(" ", "_").replace("-", "_")
            facts = known.get(key, {"say": f"Keep doing {label}.", "seconds": _OWN_SECONDS})
            chosen.append(Movement(label, facts["say"], seconds or facts["seconds"]))
    return chosen
