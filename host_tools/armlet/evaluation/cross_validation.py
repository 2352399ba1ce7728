"""How well a method does on recordings that it was not trained on."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from armlet.datasets.dataset import Dataset
from armlet.datasets.loading import DatasetSource, load_daily_life, load_dataset
from armlet.evaluation.event_scoring import CountScore, EventScore, count_score, event_score
from armlet.evaluation.folds import (
    Fold,
    Tested,
    fold_training_on,
    make_folds,
    personalised,
    run_folds,
)
from armlet.evaluation.real_life import DailyLife, Stress, score_daily_life, score_stress
from armlet.evaluation.scoring import (
    Rejection,
    Score,
    recording_score,
    rejection,
    window_confusion,
    window_score,
)
from armlet.progress import Progress, silent
from armlet.recognisers.base import Recogniser
from armlet.recognisers.fitting import as_recogniser, check_trainable
from armlet_export.errors import ArmletError


@dataclass(frozen=True)
class Evaluation:
    """Cross-validated results, pooled over the folds, in the band's arithmetic."""

    dataset: str
    method: str
    split: str
    folds: int
    labels: list[str]
    """The dataset's, then `unknown` or `idle` if they were only answered."""
    window: Score
    recording: Score
    confusion: list[list[int]]
    """Windows: a row for each true label and a column for each answer, in `labels` order."""
    recall: dict[str, float]
    """The share of each label's windows that were right."""
    subjects: dict[str, Score]
    """Each person's windows."""
    float_reference: Score
    """The same windows under the same fits with nothing quantised."""
    events: EventScore
    reps: CountScore | None
    """None unless the method counts and the dataset states repetitions."""
    rejection: Rejection
    table_bytes: int
    """The largest of the folds' models."""
    warnings: list[str]
    daily_life: list[DailyLife] = field(default_factory=list)
    """The false sets in each dataset of daily life that was given."""
    stress: dict[str, CountScore | None] = field(default_factory=dict)
    """`reps` again for `half_pace`, `half_range`, `tremor_1` and `tremor_2`, if asked for."""


def evaluate(
    dataset: DatasetSource,
    method: str | Recogniser = "default",
    *,
    labels: Iterable[str] | None = None,
    people: Iterable[str] | None = None,
    split: str | None = None,
    folds: int | None = None,
    jobs: int | None = None,
    personalize: bool = False,
    train_people: Iterable[str] | None = None,
    daily_life: DatasetSource | Iterable[DatasetSource] = (),
    stress: bool = False,
    tremor: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """Cross-validate `method`, leaving out each person in turn unless `split` is `kfold`.

    A lone person in `people` is split by recording, as there is nobody else to test on. With
    `personalize`, each model first adapts to a little of its person, which is then not tested.
    With `train_people`, one model is trained on them and tested on the others.

    `daily_life` is one dataset or several with none of the exercises, in which every set is false.
    `stress` counts the sets again at half pace and at half range; `tremor`, a folder, does that
    and adds its tremors too.
    """
    dataset, recogniser = load_dataset(dataset, labels, people), as_recogniser(method)
    split = choose_split(dataset, split, people)
    if personalize and (split != "subject" or folds):
        raise ArmletError("--personalize tests one person at a time; leave out --split and --folds")
    if train_people is not None and (split != "subject" or folds or personalize):
        raise ArmletError(
            "--train-people makes the only fold; leave out --split, --folds and --personalize"
        )
    if isinstance(daily_life, Dataset | str | os.PathLike):
        daily_life = [daily_life]
    lives = [load_daily_life(life) for life in daily_life]
    stresses = Stress.standard(tremor) if stress or tremor is not None else []
    _check_countable(dataset, recogniser, lives, stresses)
    warnings = check_trainable(dataset, recogniser)
    warnings += (note for life in lives for note in life.notes)

    if train_people is None:
        parts = make_folds(dataset, split, folds)
    else:
        parts = [fold_training_on(dataset, train_people)]
    parts = [personalised(fold) for fold in parts] if personalize else parts
    result, tests = _test_folds(
        dataset, recogniser, split, parts, warnings, jobs, progress, floats=True
    )
    models = [tested.model for tested in tests]
    if lives and not any(model.trust for model in models):
        result.warnings.append("no label is counted as an exercise, so there can be no false sets")
    return replace(
        result,
        daily_life=[score_daily_life(models, life, jobs, progress) for life in lives],
        stress={one.name: score_stress(tests, one, jobs, progress) for one in stresses},
    )


def _check_countable(
    dataset: Dataset, recogniser: Recogniser, lives: Sequence[Dataset], stresses: Sequence[Stress]
) -> None:
    if (lives or stresses) and not recogniser.counting:
        raise ArmletError(
            f"{recogniser.method} counts no sets here, so --daily-life, --stress and --tremor "
            "would test nothing; use the default method, with counting on"
        )
    if stresses and all(example.reps is None for example in dataset.examples):
        raise ArmletError(
            f"{dataset.name}: states no repetitions, so --stress has no counts to check; "
            "add a reps column to recordings.csv"
        )
    for life in lives:
        if not life.duration_s:
            raise ArmletError(f"{life.name}: has no recordings; give another as daily life")


def choose_split(dataset: Dataset, split: str | None, people: object) -> str:
    return split or ("kfold" if people is not None and len(dataset.subjects) == 1 else "subject")


def cross_validate(
    dataset: Dataset,
    recogniser: Recogniser,
    split: str,
    folds: int | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> tuple[Evaluation, list[Tested]]:
    warnings = check_trainable(dataset, recogniser)
    parts = make_folds(dataset, split, folds)
    return _test_folds(dataset, recogniser, split, parts, warnings, jobs, progress)


def _test_folds(
    dataset: Dataset,
    recogniser: Recogniser,
    split: str,
    parts: Sequence[Fold],
    warnings: list[str],
    jobs: int | None,
    progress: Progress,
    floats: bool = False,
) -> tuple[Evaluation, list[Tested]]:
    tests = []
    task = f"Cross-validating {recogniser.method}"
    progress(task, 0, len(parts))
    for fold, tested in zip(parts, run_folds(parts, recogniser, jobs, floats), strict=True):
        warnings += [
            f"only {fold.name} has {label!r}, so it is never trained on when it is tested"
            for label in sorted({example.label for example in fold.test} - set(fold.train.labels))
        ]
        tests.append(tested)
        progress(task, len(tests), len(parts))
    if split == "kfold":
        warnings.append("kfold trains on the people it tests; expect less for a new wearer")
    return summarise(dataset, split, tests, warnings), tests


def summarise(
    dataset: Dataset, split: str, tests: Sequence[Tested], warnings: list[str]
) -> Evaluation:
    """Pool the folds' answers, wherever they were computed."""
    outcomes = [outcome for tested in tests for outcome in tested.outcomes]
    heard = [recording for tested in tests for recording in tested.heard]
    answered = {label for outcome in outcomes for label in outcome.windows}
    labels = [*dataset.labels, *sorted(answered - set(dataset.labels))]
    confusion = window_confusion(outcomes, labels)
    tested_people = {outcome.subject for outcome in outcomes}
    notes = tests[0].model.notes
    return Evaluation(
        dataset=dataset.name,
        method=notes["method"],
        split=split,
        folds=len(tests),
        labels=labels,
        window=window_score(outcomes),
        recording=recording_score(outcomes),
        confusion=confusion,
        recall={
            label: confusion[index][index] / max(sum(confusion[index]), 1)
            for index, label in enumerate(dataset.labels)
        },
        subjects={
            subject: window_score([o for o in outcomes if o.subject == subject])
            for subject in dataset.subjects
            if subject in tested_people
        },
        float_reference=window_score([o for tested in tests for o in tested.references]),
        events=event_score(heard),
        reps=count_score(heard) if notes["settings"].get("counting") else None,
        rejection=rejection(outcomes),
        table_bytes=max(tested.model.table_bytes for tested in tests),
        warnings=warnings,
    )
