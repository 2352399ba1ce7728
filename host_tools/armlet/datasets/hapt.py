"""The set of human activities and postural transitions, as the UCI repository hands it out."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from armlet.datasets.dataset import Dataset, Example
from armlet.datasets.files import FileReader, left_out
from armlet.readers.hints import Hints
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError
from armlet_export.model import UNKNOWN

_RATE_HZ = 50
ACTIVITIES = {
    1: "walking",
    2: "walking_upstairs",
    3: "walking_downstairs",
    4: "sitting",
    5: "standing",
    6: "laying",
    7: "stand_to_sit",
    8: "sit_to_stand",
    9: "sit_to_lie",
    10: "lie_to_sit",
    11: "stand_to_lie",
    12: "lie_to_stand",
}
"""As its activity_labels.txt names them."""
POSTURES = {1: "walk", 4: "stop", 5: "stop", 7: "sit_down", 8: "stand_up"}
"""The labels of `posture-waist`, in which the other activities are none of the movements."""


def find_raw_data(files: list[Path]) -> Path | None:
    """The download's RawData folder, if `files` are of it."""
    runs = (path.parent for path in files if path.match("acc_exp*_user*.txt"))
    return next((folder for folder in runs if (folder / "labels.txt").is_file()), None)


def read_hapt(folder: Path, labels: Mapping[int, str] = POSTURES) -> Dataset:
    """`folder` is RawData. A row of labels.txt is run, person, activity, first and last line."""
    try:
        spans = np.loadtxt(folder / "labels.txt", int, usecols=range(5), ndmin=2).tolist()
    except (OSError, ValueError) as error:
        raise ArmletError(f"{folder / 'labels.txt'}: is damaged; download it again") from error

    reader = FileReader(Hints(_RATE_HZ, "g"))

    @cache
    def stream(name: str) -> Array:
        return reader.read(folder / name).codes

    examples, missing = [], set()
    for run, person, activity, first, last in spans:
        name = f"acc_exp{run:02}_user{person:02}.txt"
        if not (folder / name).is_file():
            missing.add(folder / name)
            continue
        start, end = (round(line * RATE_HZ / _RATE_HZ) for line in (first - 1, last))
        label = labels.get(activity, UNKNOWN)
        examples.append(Example(name, f"u{person:02}", label, stream(name), start, end))
    notes = left_out(folder, sorted(missing), "for being listed but missing") + reader.notes
    return Dataset(str(folder), tuple(examples), notes=notes)
