"""Records demonstrations from a connected band, and keeps each as it was sensed."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from armlet.datasets.dataset import Dataset, Example, Spellings, examples_of
from armlet.datasets.manifest import note_reps
from armlet.datasets.movements import Movement
from armlet.device.takes import record
from armlet.progress import Progress, silent
from armlet.readers.loading import read_recording
from armlet_export.errors import ArmletError
from armlet_export.model import UNKNOWN

_USUAL_SECONDS = 30
_REST_SECONDS, _SECONDS_A_REPETITION = 5, 10


def record_demonstrations(
    folder: str | os.PathLike[str],
    subject: str,
    labels: Sequence[str],
    announce: Callable[[Movement], object],
    *,
    reps: int | None = None,
    seconds: float | None = None,
    port: str | None = None,
    board: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Dataset:
    """Add a take of each exercise to the dataset in `folder`, and give these takes alone."""
    labels = [Spellings().label(label) for label in labels]
    if not labels or {"", UNKNOWN} & set(labels):
        raise ArmletError("an exercise needs a name, and `other` is none; give one with --label")
    seconds = seconds or (_REST_SECONDS + _SECONDS_A_REPETITION * reps if reps else _USUAL_SECONDS)
    times = {None: "a few times", 1: "once"}.get(reps, f"{reps} times")
    say = f"Keep still for a second, do it {times}, then keep still until the time is up."
    movements = [Movement(label, say, seconds) for label in labels]
    examples: list[Example] = []
    takes = record(folder, subject, movements, announce, port=port, board=board, progress=progress)
    for take in takes:
        # A gap cuts a take into several, and nobody knows how the repetitions fell among them.
        is_whole = take.seconds > seconds - 1
        if reps and is_whole:
            note_reps(Path(folder), Path(take.file).name, reps)
        pieces = read_recording(take.file).pieces
        examples += examples_of(
            take.file, subject, take.label, pieces, reps=reps if is_whole else None
        )
    if not examples:
        raise ArmletError(f"{folder}: the band gave under a second of samples; give more --seconds")
    longest_first = sorted(examples, key=lambda example: -example.duration_s)
    return Dataset(os.fspath(folder), tuple(longest_first))
