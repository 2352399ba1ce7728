"""Scores teaching: a band is taught on one day, and coaches the same wearer on later ones.

All of it runs the exported firmware on MicroPython.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from armlet.datasets.dataset import Dataset, Example
from armlet.datasets.loading import DatasetSource, load_daily_life, load_dataset
from armlet.evaluation.wearers import Wearer, find_wearers
from armlet.progress import Progress, silent
from armlet.runtime.desktop import desktop
from armlet.simulator.coaching import replay_coach
from armlet.simulator.simulation import runtime_name
from armlet.teaching.course import first_teachable
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.coach.results import GOOD, Coaching, Goal
from armlet_export.errors import ArmletError
from armlet_export.taught import TaughtModel

MARGIN_SAMPLES = 5 * RATE_HZ
"""How much of the session a guided band hears on each side of a set."""
_HEAP_BYTES = 1 << 22
_TASK = "Teaching, then coaching each person"


@dataclass(frozen=True)
class Counts:
    """The shares of `count` sets that were counted to within one, and exactly."""

    within_1: float
    exact: float
    count: int

    @classmethod
    def of(cls, errors: Iterable[int | None]) -> Self:
        """From the counted less the true repetitions of each set; None for one that was missed."""
        sizes = np.array([np.inf if error is None else abs(error) for error in errors])
        return cls(float(np.mean(sizes <= 1)), float(np.mean(sizes == 0)), len(sizes))


@dataclass(frozen=True)
class TeachingEvaluation:
    dataset: str
    runtime: str
    people: list[str]
    labels: list[str]
    guided: Counts
    unprompted: Counts
    """A set must have the right label too."""
    others_good: float | None
    """The share of repetitions that were called `good` while another exercise was due."""
    others_good_alone: float | None
    """The same, by a band that knows only the exercise that is due."""
    false_sets_per_hour: float | None
    daily_life_hours: float | None
    by_label: dict[str, dict[str, Counts]]
    """`guided` and `unprompted`, for each exercise."""
    warnings: list[str]


@dataclass
class _Tally:
    guided: dict[Example, int | None] = field(default_factory=dict)
    unprompted: dict[Example, int | None] = field(default_factory=dict)
    other_reps: int = 0
    others_good: int = 0
    others_good_alone: int = 0
    false_sets: int = 0


def evaluate_teaching(
    dataset: DatasetSource,
    *,
    labels: Iterable[str] | None = None,
    people: Iterable[str] | None = None,
    daily_life: DatasetSource | None = None,
    progress: Progress = silent,
) -> TeachingEvaluation:
    """Teach each person's band by their first set of each exercise, and test it on later days.

    `daily_life` is a dataset with none of the exercises in it, in which every set is a false one.
    """
    loaded = load_dataset(dataset, labels, people)
    daily = Dataset("", ()) if daily_life is None else load_daily_life(daily_life)
    life = [one.signal() for one in daily.examples]
    if not (wearers := find_wearers(loaded)):
        raise ArmletError(
            f"{loaded.name}: nobody has a set to test on; each person needs an exercise on two "
            "days or in two recordings, and `reps` for the later one"
        )
    tally, warnings = _Tally(), [*loaded.notes, *daily.notes, *_doubts(loaded, wearers)]
    for done, wearer in enumerate(wearers):
        progress(_TASK, done, len(wearers))
        model = teach_wearer(wearer.shown)
        warnings += (
            f"{wearer.subject}'s first {one.label} could not be taught, so its sets count as missed"
            for one in wearer.shown
            if not model or one.label not in model.labels
        )
        tally.guided |= dict.fromkeys(wearer.tests)
        tally.unprompted |= dict.fromkeys(wearer.tests)
        if model:
            _guide(model, wearer.tests, tally)
            _leave_unprompted(model, wearer.tests, tally)
            tally.false_sets += sum(len(heard.events) for heard in run_coach(model, life))
    progress(_TASK, len(wearers), len(wearers))

    hours = sum(map(len, life)) / RATE_HZ / 3600
    tested = sorted({one.label for one in tally.guided})
    modes = {"guided": tally.guided, "unprompted": tally.unprompted}
    return TeachingEvaluation(
        loaded.name,
        runtime_name(desktop().identity),
        [wearer.subject for wearer in wearers],
        tested,
        Counts.of(tally.guided.values()),
        Counts.of(tally.unprompted.values()),
        tally.others_good / tally.other_reps if tally.other_reps else None,
        tally.others_good_alone / tally.other_reps if tally.other_reps else None,
        tally.false_sets / (hours * len(wearers)) if hours else None,
        round(hours, 2) if hours else None,
        {
            label: {
                mode: Counts.of(error for one, error in errors.items() if one.label == label)
                for mode, errors in modes.items()
            }
            for label in tested
        },
        warnings,
    )


def teach_wearer(shown: Iterable[Example]) -> TaughtModel | None:
    """A model of the demonstrations that can be taught, if any can."""
    lessons = (first_teachable([example])[1] for example in shown)
    references = tuple(lesson.reference for lesson in lessons if lesson.reference)
    return TaughtModel(references) if references else None


def run_coach(
    model: TaughtModel, signals: Sequence[Array], due: Sequence[str] | None = None
) -> list[Coaching]:
    """What the firmware reports for each signal: guided if `due` has a label for each."""
    if not signals:
        return []
    goals = [Goal(label) for label in due] if due else [None] * len(signals)
    replays = replay_coach(model, signals, goals, desktop(), heap_bytes=_HEAP_BYTES)
    return [replay.coaching for replay in replays]


def with_margins(example: Example) -> slice:
    return slice(max(example.start - MARGIN_SAMPLES, 0), example.end + MARGIN_SAMPLES)


def miscount(coaching: Coaching, reps: int | None) -> int:
    return sum(one.counts for one in coaching.repetitions) - (reps or 0)


def _guide(model: TaughtModel, tests: Sequence[Example], tally: _Tally) -> None:
    """Each set is played once with each exercise due."""
    for reference in model.references:
        label = reference.label
        for one, coaching in _play(model, tests, label).items():
            if one.label == label:
                tally.guided[one] = miscount(coaching, one.reps)
            else:
                tally.other_reps += one.reps or 0
                tally.others_good += _good_within(one, coaching)
        others = [one for one in tests if one.label != label]
        for one, coaching in _play(TaughtModel((reference,)), others, label).items():
            tally.others_good_alone += _good_within(one, coaching)


def _play(model: TaughtModel, sets: Sequence[Example], due: str) -> dict[Example, Coaching]:
    signals = [one.stream[with_margins(one)] for one in sets]
    return dict(zip(sets, run_coach(model, signals, [due] * len(sets)), strict=True))


def _good_within(span: Example, coaching: Coaching) -> int:
    """The `good` repetitions whose middles are in the span itself, and not in its margins."""
    start_s = (span.start - with_margins(span).start) / RATE_HZ
    return sum(
        one.verdict == GOOD and 0 < (one.start_s + one.end_s) / 2 - start_s < span.duration_s
        for one in coaching.repetitions
    )


def _leave_unprompted(model: TaughtModel, tests: Sequence[Example], tally: _Tally) -> None:
    """Each session is played whole. A set is judged by the event that overlaps it most."""
    sessions = {id(one.stream): one.stream for one in tests}
    heard = dict(zip(sessions, run_coach(model, list(sessions.values())), strict=True))
    for one in tests:
        overlaps = {
            event: min(event.end_s, one.end / RATE_HZ) - max(event.start_s, one.start / RATE_HZ)
            for event in heard[id(one.stream)].events
        }
        event = max(overlaps, key=overlaps.__getitem__, default=None)
        if event and overlaps[event] > 0 and event.label == one.label:
            tally.unprompted[one] = event.reps - (one.reps or 0)


def _doubts(dataset: Dataset, wearers: Sequence[Wearer]) -> Iterable[str]:
    tested = {wearer.subject for wearer in wearers}
    if left_out := [subject for subject in dataset.subjects if subject not in tested]:
        yield f"left out, with no later set that states its reps: {', '.join(left_out)}"
    if not all(one.day for wearer in wearers for one in wearer.tests):
        yield (
            "with no `day` column, later recordings were taken for later days; the figures hold "
            "only if the band was on the same limb, and flatter if it was never taken off"
        )
