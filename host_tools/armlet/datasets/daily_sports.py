"""The Daily and Sports Activities set, in the layout that the UCI repository hands out."""

from pathlib import Path

import numpy as np

from armlet.datasets.dataset import Dataset, Example
from armlet.readers.signal import to_codes
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

_RATE_HZ = 25
_RIGHT_LEG = (27, 28, 29)  # the fourth of five units of nine columns; acceleration comes first
ACTIVITIES = {
    "still": ("a01", "a02"),
    "stairs": ("a05", "a06"),
    "walking": ("a09", "a10", "a11"),
    "running": ("a12",),
    "cycling": ("a15", "a16"),
}


def read_daily_sports(folder: Path) -> Dataset:
    """The right leg, from `aNN/pN/sNN.txt`. A person's five-second segments are joined again."""
    examples = []
    for label, activities in ACTIVITIES.items():
        for person in (p for name in activities for p in sorted(folder.glob(f"{name}/p*/"))):
            if segments := [_segment(path) for path in sorted(person.glob("s*.txt"))]:
                codes = to_codes(np.vstack(segments), _RATE_HZ, "m/s2")
                name = person.relative_to(folder).as_posix()
                examples.append(Example(name, person.name, label, codes, 0, len(codes)))
    return Dataset(str(folder), tuple(examples))


def _segment(path: Path) -> Array:
    try:
        return np.loadtxt(path, delimiter=",", usecols=_RIGHT_LEG, ndmin=2)
    except (OSError, ValueError) as error:
        raise ArmletError(f"{path}: is not 45 columns of numbers; download it again") from error
