"""The wrist ADL set, in the layout that the UCI repository hands out."""

import re
from pathlib import Path

from armlet.datasets.dataset import Dataset, Example, reported_label
from armlet.datasets.files import FileReader
from armlet.readers.hints import Hints
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError

_TRIAL = re.compile(r"Accelerometer-[\d-]+-.+-(?P<subject>[^-]+?)(?:_\d+)?\.txt", re.IGNORECASE)
_MODELLING = "_model"


def find_trials(folder: Path) -> list[Path]:
    """The trials under `folder`, or nothing if it is not in this layout.

    `*_MODEL` folders repeat trials of the others, so they count only when they stand alone.
    """
    trials = sorted(
        path for path in folder.glob("*/*") if path.name.lower().startswith("accelerometer-")
    )
    trials = [path for path in trials if path.suffix.lower() == ".txt"]
    return [path for path in trials if not path.parent.name.lower().endswith(_MODELLING)] or trials


def read_trials(folder: Path, trials: list[Path]) -> Dataset:
    reader, examples = FileReader(Hints(RATE_HZ, "code")), []
    for path in trials:
        if not (match := _TRIAL.fullmatch(path.name)):
            raise ArmletError(
                f"{path}: its name does not say who made it; "
                "call it Accelerometer-TIME-LABEL-PERSON.txt"
            )
        codes = reader.read(path).codes
        label = reported_label(path.parent.name.lower().removesuffix(_MODELLING))
        name = path.relative_to(folder).as_posix()
        examples.append(Example(name, match["subject"].lower(), label, codes, 0, len(codes)))
    return Dataset(str(folder), tuple(examples), notes=reader.notes)
