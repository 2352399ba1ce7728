"""How well a method does on recordings that it was not trained on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from armlet.datasets.dataset import Dataset
from armlet.datasets.loading import DatasetSource, load_dataset
from armlet.evaluation.event_scoring import CountScore, EventScore, count_score, event_score
from armlet.evaluation.folds import Tested, make_folds, personalised, run_folds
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
    progress: Progress = silent,
) -> Evaluation:
    """Cross-validate `method`, leaving out each person in turn unless `split` is `kfold`.

    A lone person in `people` is split by recording, as there is nobody else to test on. With
    `personalize`, each model first adapts to a little of its person, which is then not tested.
    """
    dataset, recogniser = load_dataset(dataset, labels, people), as_recogniser(method)
    split = choose_split(dataset, split, people)
    if personalize and (split != "subject" or folds):
        raise ArmletError("--personalize tests one person at a time; leave out --split and --folds")
    how = {"floats": True, "personalize": personalize}
    return cross_validate(dataset, recogniser, split, folds, jobs, progress, **how)[0]


def choose_split(dataset: Dataset, split: str | None, people: object) -> str:
    return split or ("kfold" if people is not None and len(dataset.subjects) == 1 else "subject")


def cross_validate(
    dataset: Dataset,
    recogniser: Recogniser,
    split: str,
    folds: int | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
    floats: bool = False,
    personalize: bool = False,
) -> tuple[Evaluation, list[Tested]]:
    warnings = check_trainable(dataset, recogniser)
    parts, tests = make_folds(dataset, split, folds), []
    parts = [personalised(fold) for fold in parts] if personalize else parts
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
        },
        float_reference=window_score([o for tested in tests for o in tested.references]),
        events=event_score(heard),
        reps=count_score(heard) if notes["settings"].get("counting") else None,
        rejection=rejection(outcomes),
        table_bytes=max(tested.model.table_bytes for tested in tests),
        warnings=warnings,
    )
