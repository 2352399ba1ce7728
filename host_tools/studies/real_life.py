"""The default method in whole sessions, in daily life, with a weak arm, and worn otherwise.

    python host_tools/studies/real_life.py DATA [--people development|held-back|both] [--only PART]

DATA holds `gym`, `work-shifts`, `tremor` and `wrist-adl`. The figures come from the code of
`armlet evaluate`. Choose settings by the development people alone.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import numpy as np

import armlet
from armlet.datasets.dataset import Dataset, Example
from armlet.device.calibration import turned
from armlet.evaluation.cross_validation import Evaluation, cross_validate
from armlet.evaluation.real_life import score_daily_life
from armlet_export.arithmetic import RATE_HZ

DEVELOPMENT, HELD_BACK = "development", "held-back"
DEVELOPMENT_NURSES = ("5C", "7E", "BG", "EG")
SEEDS = range(3)
ARM_EXERCISES = (
    *("arm_curl", "lateral_raise", "bb_bent_over_row"),
    *("bb_military_press", "bench_press", "push_press"),
)
MODELLED = (
    *("climb_stairs", "drink_glass", "getup_bed", "pour_water"),
    *("sitdown_chair", "standup_chair", "walk"),
)
GYM_FOLDS = 3
MOUNTINGS = ("x -y z", "-x -y z", "x -y -z", "y -x z", "z x y", "x z -y")
PROMPT_S = 8

Row: TypeAlias = tuple[str, str]


@dataclass(frozen=True)
class Study:
    data: Path
    groups: Sequence[str]
    jobs: int | None

    def load(self, name: str) -> Dataset:
        return armlet.load_dataset(self.data / name)


def false_set_rows(study: Study) -> Iterator[Row]:
    """The mean over models of all of `shoulder`. `wrist-adl` is held back whole.

    The held-back nurses are a fair test only after `fit_daily_life.py DATA 6D 8B DF`.
    """
    models = [armlet.train("shoulder", armlet.make_recogniser(random_state=s)) for s in SEEDS]
    shifts = study.load("work-shifts")
    lives = {}
    for group in study.groups:
        nurses = [n for n in shifts.subjects if (n in DEVELOPMENT_NURSES) == (group == DEVELOPMENT)]
        lives[f"{group}: work-shifts"] = shifts.with_people(nurses)
    if HELD_BACK in study.groups:
        lives[f"{HELD_BACK}: wrist-adl"] = study.load("wrist-adl")
    for title, life in lives.items():
        found = score_daily_life(models, life, study.jobs)
        rate = f"{found.false_sets_per_hour:.2f}"
        yield f"{title}, false sets an hour in {found.hours:.1f} h", rate


def gym_rows(study: Study) -> Iterator[Row]:
    """The arm exercises in whole sessions. Each group is cross-validated within itself."""
    gym = study.load("gym")
    for group in study.groups:
        people = _half(sorted(gym.subjects), group)
        arms = gym.with_people(people).with_labels(ARM_EXERCISES)
        reps = armlet.evaluate(arms, folds=GYM_FOLDS, jobs=study.jobs).reps
        assert reps
        yield f"{group}: {reps.count} sets, named and within one", f"{reps.within_1_and_named:.1%}"
        yield f"{group}: {reps.count} sets, named and exact", f"{reps.exact_and_named:.1%}"


def shoulder_rows(study: Study) -> Iterator[Row]:
    """Trained on the group's five people, and tested on the other five."""
    shoulder = armlet.load_dataset("shoulder")
    for group in study.groups:
        result = armlet.evaluate(
            shoulder,
            train_people=_half(shoulder.subjects, group),
            tremor=study.data / "tremor",
            jobs=study.jobs,
        )
        for name, reps in {"as recorded": result.reps, **result.stress}.items():
            assert reps
            yield f"{group}: {name}, named and within one", f"{reps.within_1_and_named:.1%}"


def window_rows(study: Study) -> Iterator[Row]:
    """`wrist-adl`, with each person left out in turn."""
    adl = study.load("wrist-adl")
    for labels in (MODELLED, adl.labels):
        result = armlet.evaluate(adl, labels=labels, jobs=study.jobs)
        for group in study.groups:
            accuracy = _window_accuracy(result, _half(adl.subjects, group))
            yield f"{group}: windows, {len(labels)} classes", f"{accuracy:.1%}"
        if HELD_BACK in study.groups:
            yield f"everybody: windows, {len(labels)} classes", f"{result.window.accuracy:.1%}"


def mounting_rows(study: Study) -> Iterator[Row]:
    """All of `shoulder`, with each person left out in turn."""
    shoulder, recogniser = armlet.load_dataset("shoulder"), armlet.make_recogniser()
    _, tests = cross_validate(shoulder, recogniser, "subject", jobs=study.jobs)
    pairs = [(t.model, span) for t in tests for heard in t.heard for span in heard.spans]
    for axes in MOUNTINGS:
        answers = [(model.predict(turned(e.signal(), axes)), e.label) for model, e in pairs]
        yield f"axes {axes}: right", f"{np.mean([a == truth for a, truth in answers]):.0%}"
        yield f"axes {axes}: unknown", f"{np.mean([a == 'unknown' for a, _ in answers]):.0%}"

    steps = pairwise(pairs)
    found = [_label_lag_s(m, a, b) for (m, a), (n, b) in steps if m is n and a.label != b.label]
    lags = np.array([lag for lag in found if lag is not None])
    yield "a following set's label: median lag", f"{np.median(lags):.1f} s"
    yield f"a following set's label: within {PROMPT_S} s", f"{np.mean(lags <= PROMPT_S):.0%}"


def _half(people: Sequence[str], group: str) -> Sequence[str]:
    return people[0::2] if group == DEVELOPMENT else people[1::2]


def _window_accuracy(result: Evaluation, people: Sequence[str]) -> float:
    scores = [score for person, score in result.subjects.items() if person in people]
    return float(np.average([s.accuracy for s in scores], weights=[s.count for s in scores]))


def _label_lag_s(model: armlet.Model, before: Example, after: Example) -> float | None:
    """From the start of a set that follows another to its label, if it is given at all."""
    labels = model.predict_windows(np.concatenate([before.signal(), after.signal()]))
    times = np.array(model.window_ends_s(len(labels))) - before.end / RATE_HZ
    right = times[(times > 0) & (np.array(labels) == after.label)]
    return float(right[0]) if len(right) else None


PARTS: dict[str, Callable[[Study], Iterator[Row]]] = {
    "false-sets": false_set_rows,
    "gym": gym_rows,
    "shoulder": shoulder_rows,
    "windows": window_rows,
    "mountings": mounting_rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--people", choices=(DEVELOPMENT, HELD_BACK, "both"), default="both")
    parser.add_argument("--only", choices=PARTS, nargs="+", action="extend")
    parser.add_argument("--jobs", type=int, help="how many cores to use; the default is all")
    arguments = parser.parse_args()
    groups = (DEVELOPMENT, HELD_BACK) if arguments.people == "both" else (arguments.people,)
    study = Study(arguments.data, groups, arguments.jobs)
    for part in arguments.only or PARTS:
        print(f"== {part} ==")
        for title, figure in PARTS[part](study):
            print(f"{title:64}{figure:>8}", flush=True)


if __name__ == "__main__":
    main()
