"""The figures of docs/coaching.md, from the exported coach on MicroPython.

    python host_tools/studies/coaching.py DATA [--people development|held-back|all] [--only PART]

DATA holds `therapy-shown`, `therapy-sessions`, `gym`, `work-shifts` and `tremor`. The coach's
weights were fitted on the development people; docs/coaching.md says what the others were used for.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np

import armlet
from armlet.datasets.dataset import Dataset, Example
from armlet.evaluation import stress
from armlet.evaluation.coaching import (
    Counts,
    evaluate_teaching,
    miscount,
    run_coach,
    teach_wearer,
    with_margins,
)
from armlet.evaluation.wearers import Wearer, find_wearers
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.coach.results import GOOD, TOO_FAST, TOO_SMALL, Coaching

TURNS = ("arm_curl", "lateral_raise")
ARM_EXERCISES = (*TURNS, "bb_bent_over_row", "bb_military_press", "bench_press", "push_press")
PEOPLE = ("development", "held-back", "all")
HELD_BACK_IN_THERAPY = ("s2",)
DEVELOPMENT_NURSES = ("5C", "7E", "BG", "EG")
THERAPY_SETS = ((0, 98.5, GOOD), (98.5, 152, TOO_FAST), (152, np.inf, TOO_SMALL))
"""When each set of a session begins and ends, in seconds, and how its repetitions were done."""
THERAPY_REPS = 10
SHOULDER_SHOWN_REPS = 3
SLIP_DEGREES = 25
TREMOR_SEVERITIES = (1, 2)

Alteration: TypeAlias = Callable[[Array, int], Array]
"""Takes a signal in g and the sample at which its set starts."""
Row: TypeAlias = tuple[str, str]


@dataclass(frozen=True)
class Therapy:
    exact: float
    sets: int
    right_verdicts: float
    delays_s: list[float]


@dataclass(frozen=True)
class Study:
    data: Path
    people: str = "development"

    def _load(self, name: str, is_held_back: Callable[[str], bool]) -> Dataset:
        dataset = armlet.load_dataset(self.data / name)
        return dataset.with_people(
            subject
            for subject in dataset.subjects
            if self.people == "all" or is_held_back(subject) == (self.people == "held-back")
        )

    @cached_property
    def gym(self) -> Dataset:
        """Every third person, in sorted order, is held back."""
        everyone = {path.stem.rpartition("-")[0] for path in (self.data / "gym").glob("*.npy")}
        return self._load("gym", sorted(everyone)[2::3].__contains__)

    @cached_property
    def shifts(self) -> Dataset:
        return self._load("work-shifts", lambda nurse: nurse not in DEVELOPMENT_NURSES)

    def therapy(self) -> Therapy:
        """A missed or an extra repetition is a wrong verdict."""
        shown = self._load("therapy-shown", HELD_BACK_IN_THERAPY.__contains__)
        errors, delays_s, right, judged = [], [], 0, 0
        for subject in shown.subjects:
            examples = [e for e in shown.with_people([subject]).examples if e.label != "trunk_bend"]
            sessions = {
                one.label: _codes(_read_g(self.data / "therapy-sessions" / one.name))
                for one in examples
            }
            for coaching in _guided(examples, list(sessions.items())):
                delays_s += _delays_s([coaching])
                for start_s, end_s, verdict in THERAPY_SETS:
                    verdicts = [
                        one.verdict
                        for one in coaching.repetitions
                        if one.counts and start_s <= (one.start_s + one.end_s) / 2 < end_s
                    ]
                    errors.append(len(verdicts) - THERAPY_REPS)
                    right += min(verdicts.count(verdict), THERAPY_REPS)
                    judged += max(len(verdicts), THERAPY_REPS)
        return Therapy(Counts.of(errors).exact, len(errors), right / judged, delays_s)

    def altered(
        self, labels: Sequence[str], alter: Alteration, *, shown_too: bool = False
    ) -> tuple[Counts, list[Coaching]]:
        """Guided counts of `gym`'s later sets once they are altered, and what the band said."""
        errors: list[int] = []
        heard = []
        for wearer in find_wearers(self.gym.with_labels(labels)):
            said = self._coach_altered(wearer, alter, shown_too)
            errors += map(miscount, said, (one.reps for one in wearer.tests))
            heard += said
        return Counts.of(errors), heard

    def _coach_altered(self, wearer: Wearer, alter: Alteration, shown_too: bool) -> list[Coaching]:
        def altered(one: Example) -> Example:
            """The set and its margins. An alteration may stretch them in time."""
            part = with_margins(one)
            g, start = _read_g(self.data / "gym" / one.name)[part], one.start - part.start
            codes = _codes(alter(g, start))
            first, last = (i * len(codes) // len(g) for i in (start, one.end - part.start))
            return replace(one, stream=codes, start=first, end=last)

        shown = [altered(one) if shown_too else one for one in wearer.shown]
        return _guided(shown, [(one.label, altered(one).stream) for one in wearer.tests])

    def weak_and_trembling(self, severity: int) -> Counts:
        """Curls and lateral raises, shown and done at half range and half pace, with tremor."""
        tremors = stress.read_tremors(self.data / "tremor", severity)
        rng = np.random.default_rng(severity)

        def alter(g: Array, start: int) -> Array:
            weak = stress.at_pace(stress.at_range(g, 1 / 2, start), 1 / 2)
            return stress.with_tremor(weak, tremors, rng)

        return self.altered(TURNS, alter, shown_too=True)[0]


@cache
def _read_g(path: Path) -> Array:
    """At the sensor's full resolution, so that an altered signal is reduced to codes only once."""
    return np.load(path) / 1000


def _codes(g: Array) -> Array:
    return armlet.to_codes(g, RATE_HZ)


def _guided(shown: Sequence[Example], sets: Sequence[tuple[str, Array]]) -> list[Coaching]:
    """For each label and signal. Nothing is counted of an exercise that could not be taught."""
    if not (model := teach_wearer(shown)):
        return [Coaching() for _ in sets]
    known = [(label, codes) for label, codes in sets if label in model.labels]
    heard = iter(run_coach(model, [codes for _, codes in known], [label for label, _ in known]))
    return [next(heard) if label in model.labels else Coaching() for label, _ in sets]


def _delays_s(heard: Sequence[Coaching]) -> list[float]:
    """From the end of each repetition, as the band places it, to its count."""
    return [r.counted_s - r.end_s for coaching in heard for r in coaching.repetitions if r.counts]


def _counts(counts: Counts) -> str:
    return f"{counts.within_1:.1%}; {counts.exact:.1%} of {counts.count} sets"


def _delay(delays_s: Sequence[float]) -> str:
    prompt = np.mean(np.array(delays_s) <= 1)
    return (
        f"median {np.median(delays_s):.2f} s, most {max(delays_s):.2f} s; {prompt:.1%} within 1 s"
    )


def therapy_rows(study: Study) -> Iterator[Row]:
    found = study.therapy()
    yield "therapy, guided: sets counted exactly", f"{found.exact:.1%} of {found.sets} sets"
    yield "therapy: repetitions with the right verdict", f"{found.right_verdicts:.1%}"
    yield "therapy: from a repetition's end to its count", _delay(found.delays_s)


def gym_rows(study: Study) -> Iterator[Row]:
    found = evaluate_teaching(study.gym, labels=ARM_EXERCISES)
    yield f"gym, {len(found.people)} people, guided: within one; exact", _counts(found.guided)
    yield from ((f"  {label}", _counts(m["guided"])) for label, m in found.by_label.items())
    yield "gym: other exercises called good, all six taught", f"{found.others_good:.1%}"
    yield "gym: other exercises called good, each taught alone", f"{found.others_good_alone:.1%}"
    yield "gym, unprompted: named and within one; exact", _counts(found.unprompted)
    yield from ((f"  {label}", _counts(m["unprompted"])) for label, m in found.by_label.items())
    heard = study.altered(ARM_EXERCISES, lambda g, _: g)[1]
    yield "gym: from a repetition's end to its count", _delay(_delays_s(heard))


def stress_rows(study: Study) -> Iterator[Row]:
    weak = {severity: study.weak_and_trembling(severity) for severity in TREMOR_SEVERITIES}
    within_1 = np.mean([counts.within_1 for counts in weak.values()])
    yield "curls and raises, half range and pace, tremor: within one", f"{within_1:.1%}"
    yield from ((f"  severity {n}: within one; exact", _counts(c)) for n, c in weak.items())
    changes: dict[str, tuple[Sequence[str], Alteration]] = {
        "curls and raises at a third of the range": (
            TURNS,
            lambda g, i: stress.at_range(g, 1 / 3, i),
        ),
        f"gym, slipped by {SLIP_DEGREES} degrees": (
            ARM_EXERCISES,
            lambda g, _: stress.slipped(g, SLIP_DEGREES),
        ),
        f"gym, slipped by -{SLIP_DEGREES} degrees": (
            ARM_EXERCISES,
            lambda g, _: stress.slipped(g, -SLIP_DEGREES),
        ),
        "gym, turned round": (ARM_EXERCISES, lambda g, _: stress.turned_round(g)),
    }
    for name, (labels, alter) in changes.items():
        yield f"{name}: within one; exact", _counts(study.altered(labels, alter)[0])


def shift_rows(study: Study) -> Iterator[Row]:
    """Each gym wearer's band, with its six exercises, is worn through all the shifts."""
    life = [one.signal() for one in study.shifts.examples]
    wearers = find_wearers(study.gym.with_labels(ARM_EXERCISES))
    models = [model for wearer in wearers if (model := teach_wearer(wearer.shown))]
    sets = sum(len(heard.events) for model in models for heard in run_coach(model, life))
    hours = sum(map(len, life)) / RATE_HZ / 3600
    figure = (
        f"{sets / hours / len(models):.2f} ({sets} by {len(models)} bands in {hours:.1f} hours)"
    )
    yield "work-shifts, unprompted: false sets an hour", figure


def shoulder_rows(_: Study) -> Iterator[Row]:
    """The start of each set teaches, and the rest is coached. No setting was chosen on these.

    People were asked for 20 repetitions, but nobody counted them.
    """
    dataset, everyone = armlet.load_dataset("shoulder"), []
    for label in dataset.labels:
        errors, verdicts = [], Counter[str]()
        for one in dataset.with_labels([label]).examples:
            reps = one.reps or 0
            cut = len(one.stream) * SHOULDER_SHOWN_REPS // reps
            shown = replace(one, end=cut, reps=SHOULDER_SHOWN_REPS)
            (coaching,) = _guided([shown], [(label, one.stream[cut:])])
            errors.append(miscount(coaching, reps - SHOULDER_SHOWN_REPS))
            verdicts.update(repetition.verdict for repetition in coaching.repetitions)
        everyone += errors
        good = f"{verdicts[GOOD] / verdicts.total():.0%} called good"
        yield f"shoulder, {label}: within one; exact", f"{_counts(Counts.of(errors))}; {good}"
    yield "shoulder, all seven: within one; exact", _counts(Counts.of(everyone))


PARTS = {
    "therapy": therapy_rows,
    "gym": gym_rows,
    "stress": stress_rows,
    "shifts": shift_rows,
    "shoulder": shoulder_rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the coach on real recordings.")
    parser.add_argument("data", type=Path)
    parser.add_argument("--people", choices=PEOPLE, default=PEOPLE[0])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    study = Study(arguments.data, arguments.people)
    for part in arguments.only:
        for name, figure in PARTS[part](study):
            print(f"{name:62}{figure}", flush=True)


if __name__ == "__main__":
    main()
