"""Trained models in daily life, and on sets that are done as a weak or trembling arm might."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, TypeVar

import numpy as np
from joblib import Parallel, cpu_count, delayed

from armlet.datasets.dataset import Dataset, Example
from armlet.evaluation.event_scoring import CountScore, Heard, count_score
from armlet.evaluation.folds import Tested
from armlet.evaluation.stress import at_pace, at_range, read_tremors, with_tremor
from armlet.progress import Progress, silent
from armlet.readers.signal import to_codes, to_g
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.model import Model

_T = TypeVar("_T")

_HALF = 0.5
_TREMOR_SEVERITIES = (1, 2)
_HOUR_S = 3600


@dataclass(frozen=True)
class DailyLife:
    """Every set in it is a false one. With several models, the rates are their means."""

    dataset: str
    hours: float
    false_sets_per_hour: float
    by_label: dict[str, float]
    """The same, for each exercise that was reported."""


def score_daily_life(
    models: Sequence[Model], life: Dataset, jobs: int | None = None, progress: Progress = silent
) -> DailyLife:
    """Each person's recordings are played end to end, as a short one has no room for a set."""
    streams = [
        np.concatenate([example.signal() for example in life.examples if example.subject == person])
        for person in life.subjects
    ]
    calls = [partial(_set_labels, model, stream) for model in models for stream in streams]
    found = [
        label for part in _run(f"Playing {life.name}", calls, jobs, progress) for label in part
    ]
    hours = life.duration_s / _HOUR_S
    played = hours * len(models)
    by_label = {label: found.count(label) / played for label in sorted(set(found))}
    return DailyLife(life.name, hours, len(found) / played, by_label)


@dataclass(frozen=True)
class Stress:
    """One way to alter a whole recording."""

    name: str
    pace: float = 1
    range_share: float = 1
    tremors: Sequence[Array] = ()

    @classmethod
    def standard(cls, tremor: str | os.PathLike[str] | None) -> list[Self]:
        """Half pace, half range and, given its folder, tremor."""
        stresses = [cls("half_pace", pace=_HALF), cls("half_range", range_share=_HALF)]
        if tremor is not None:
            stresses += [
                cls(f"tremor_{severity}", tremors=read_tremors(tremor, severity))
                for severity in _TREMOR_SEVERITIES
            ]
        return stresses

    def apply(self, spans: Sequence[Example], rng: np.random.Generator) -> list[Example]:
        """The `spans` of one recording, in their places in the altered recording."""
        g = to_g(spans[0].stream.astype(float), "code")
        if self.range_share != 1:
            g = _with_smaller_sets(g, spans, self.range_share)
        if self.pace != 1 and len(g) > 1:
            g = at_pace(g, self.pace)
        if self.tremors:
            g = with_tremor(g, list(self.tremors), rng)
        stream = to_codes(g, RATE_HZ)
        return [
            replace(
                s, stream=stream, start=round(s.start / self.pace), end=round(s.end / self.pace)
            )
            for s in spans
        ]


def score_stress(
    tests: Sequence[Tested], stress: Stress, jobs: int | None = None, progress: Progress = silent
) -> CountScore | None:
    """Each fold's model hears its recordings again, altered and still unbroken."""
    counted = [
        (tested.model, recording.spans)
        for tested in tests
        for recording in tested.heard
        if any(span.reps is not None for span in recording.spans)
    ]
    calls = [partial(_hear_altered, *pair, stress, seed) for seed, pair in enumerate(counted)]
    return count_score(_run(f"Counting with {stress.name}", calls, jobs, progress))


def _set_labels(model: Model, stream: Array) -> list[str]:
    return [event.label for event in model.events(stream) if event.tempo_s is not None]


def _hear_altered(model: Model, spans: list[Example], stress: Stress, seed: int) -> Heard:
    altered = stress.apply(spans, np.random.default_rng(seed))
    return Heard(altered, model.events(altered[0].stream))


def _with_smaller_sets(g: Array, spans: Sequence[Example], share: float) -> Array:
    """Each set shrinks toward the pose that it starts from, and the time between is left alone."""
    smaller = g.copy()
    for span in spans:
        if span.reps:
            lead = min(span.start, RATE_HZ)
            shrunk = at_range(g[span.start - lead : span.end], share, lead)
            smaller[span.start : span.end] = shrunk[lead:]
    return smaller


def _run(
    task: str, calls: Sequence[Callable[[], _T]], jobs: int | None, progress: Progress
) -> list[_T]:
    progress(task, 0, 1)
    results: list[_T] = Parallel(jobs or cpu_count())(delayed(call)() for call in calls)
    progress(task, 1, 1)
    return results
