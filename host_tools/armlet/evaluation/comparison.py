"""Every method on one dataset: how well it does, and what it costs the band."""

from collections.abc import Iterable
from dataclasses import dataclass

from armlet.datasets.loading import DatasetSource, load_dataset
from armlet.evaluation.cross_validation import choose_split, cross_validate
from armlet.evaluation.folds import make_folds
from armlet.evaluation.scoring import Score
from armlet.progress import Progress, silent
from armlet.recognisers.base import Recogniser
from armlet.recognisers.fitting import as_recogniser
from armlet.recognisers.registry import METHODS
from armlet.simulator.simulation import simulate
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError


@dataclass(frozen=True)
class Entry:
    """One method's row. Heap and time are those of the largest fold's model, on the simulator."""

    method: str
    window: Score | None = None
    recording: Score | None = None
    table_bytes: int | None = None
    heap_peak_bytes: int | None = None
    decision_us: float | None = None
    real_time: float | None = None
    """How many times faster than the signal it runs."""
    error: str | None = None
    """Why there are no figures, if this method cannot be trained on the dataset."""


@dataclass(frozen=True)
class Comparison:
    dataset: str
    split: str
    folds: int
    methods: list[Entry]
    warnings: list[str]


def compare(
    dataset: DatasetSource,
    methods: Iterable[str | Recogniser] = tuple(METHODS),
    *,
    labels: Iterable[str] | None = None,
    people: Iterable[str] | None = None,
    split: str | None = None,
    folds: int | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Cross-validate each of `methods` on the same folds, and run each on the simulator."""
    dataset = load_dataset(dataset, labels, people)
    split = choose_split(dataset, split, people)
    count, entries, warnings = len(make_folds(dataset, split, folds)), [], []
    for recogniser in list(map(as_recogniser, methods)):
        try:
            result, tests = cross_validate(dataset, recogniser, split, folds, jobs, progress)
            model = max((tested.model for tested in tests), key=lambda model: model.table_bytes)
            (run,) = simulate(model, dataset.excerpt())
        except ArmletError as error:
            entries.append(Entry(recogniser.method, error=str(error)))
            continue
        hop_us = 1e6 * model.hop_samples / RATE_HZ
        entries.append(
            Entry(
                method=recogniser.method,
                window=result.window,
                recording=result.recording,
                table_bytes=result.table_bytes,
                heap_peak_bytes=run.heap_peak_bytes,
                decision_us=run.decision_us,
                real_time=round(hop_us / run.decision_us) if run.decision_us else None,
            )
        )
        warnings += result.warnings
    if entries and all(entry.error for entry in entries):
        raise ArmletError(entries[0].error)
    return Comparison(dataset.name, split, count, entries, list(dict.fromkeys(warnings)))
