"""How well a method does on recordings that it was not trained on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from armlet.data.dataset import Dataset
from armlet.data.loading import DatasetSource, load_dataset
from armlet.folds import fit_folds, make_folds
from armlet.progress import Progress, silent
from armlet.recognisers.base import Recogniser
from armlet.scoring import Outcome, Score, recording_score, window_confusion, window_score
from armlet.training import as_recogniser, check_trainable


@dataclass(frozen=True)
class Evaluation:
    """Cross-validated results, pooled over the folds, in the band's arithmetic."""

    dataset: str
    method: str
    split: str
    folds: int
    labels: list[str]
    window: Score
    recording: Score
    confusion: list[list[int]]
    """Windows: a row for each true label and a column for each answer, in `labels` order."""
    subjects: dict[str, Score]
    """Each person's windows."""
    float_reference: Score
    """The same windows under the same fits with nothing quantised."""
    table_bytes: int
    """The largest of the folds' models."""
    warnings: list[str]


def evaluate(
    dataset: DatasetSource,
    method: str | Recogniser = "default",
    *,
    labels: Iterable[str] | None = None,
    split: str = "subject",
    folds: int | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """Cross-validate `method`, leaving out each person in turn unless `split` is `kfold`."""
    dataset, recogniser = load_dataset(dataset, labels), as_recogniser(method)
    warnings = check_trainable(dataset, recogniser)
    parts = make_folds(dataset, split, folds)
    outcomes, references, fits = [], [], []
    progress("Cross-validating", 0, len(parts))
    for fold, fitted in zip(parts, fit_folds(parts, recogniser, jobs), strict=True):
        model = fitted.model_
        for example in fold.test:
            codes = example.signal(model.window_samples)
            outcomes.append(Outcome.from_scores(example, model.labels, model.scores(codes)))
            references.append(
                Outcome.from_scores(example, model.labels, fitted.float_scores(codes))
            )
        warnings += [
            f"only {fold.name} has {label!r}, so it is never trained on when it is tested"
            for label in sorted({example.label for example in fold.test} - set(model.labels))
        ]
        fits.append(fitted)
        progress("Cross-validating", len(fits), len(parts))
    if split == "kfold":
        warnings.append("kfold trains on the people it tests; expect less for a new wearer")
    return summarise(dataset, split, fits, outcomes, references, warnings)


def summarise(
    dataset: Dataset,
    split: str,
    fits: Sequence[Recogniser],
    outcomes: Sequence[Outcome],
    references: Sequence[Outcome],
    warnings: list[str],
) -> Evaluation:
    """Score the `outcomes` of `fits`, wherever they were computed, beside their float ones."""
    return Evaluation(
        dataset=dataset.name,
        method=fits[0].method,
        split=split,
        folds=len(fits),
        labels=dataset.labels,
        window=window_score(outcomes),
        recording=recording_score(outcomes),
        confusion=window_confusion(outcomes, dataset.labels),
        subjects={
            subject: window_score([o for o in outcomes if o.example.subject == subject])
            for subject in dataset.subjects
        },
        float_reference=window_score(references),
        table_bytes=max(fitted.model_.table_bytes for fitted in fits),
        warnings=warnings,
    )
