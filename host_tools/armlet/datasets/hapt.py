"""The set of human activities and postural transitions, as the UCI repository hands it out."""

from functools import cache
from pathlib import Path

import numpy as np

from armlet.datasets.dataset import Dataset, Example
from armlet.readers.loading import read_recording
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError
from armlet_export.model import UNKNOWN

_RATE_HZ = 50
_LABELS = {1: "walk", 4: "stop", 5: "stop", 7: "sit_down", 8: "stand_up"}


def read_hapt(folder: Path) -> Dataset:
    """`folder` is RawData. A row of labels.txt is run, person, activity, first and last line."""
    try:
        spans = np.loadtxt(folder / "labels.txt", int, usecols=range(5), ndmin=2).tolist()
    except (OSError, ValueError) as error:
        raise ArmletError(f"{folder / 'labels.txt'}: is damaged; download it again") from error

    @cache
    def stream(name: str) -> Array:
        return read_recording(folder / name, _RATE_HZ, "g").codes

    examples = []
    for run, person, activity, first, last in spans:
        name = f"acc_exp{run:02}_user{person:02}.txt"
        start, end = (round(line * RATE_HZ / _RATE_HZ) for line in (first - 1, last))
        label = _LABELS.get(activity, UNKNOWN)
        examples.append(Example(name, f"u{person:02}", label, stream(name), start, end))
    return Dataset(str(folder), tuple(examples))
