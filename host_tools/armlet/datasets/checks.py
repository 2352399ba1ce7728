"""What in a dataset would ruin a model."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from armlet.datasets.dataset import Dataset, Example
from armlet_export.arithmetic import MAX_CODE, RATE_HZ, ZERO_G_CODE, Array
from armlet_export.model import UNKNOWN

_HEAVY_CLIPPING = 0.2
_ODD_DEGREES = 60
_LEAST_SHARED_MARKS = 3
_SCARCE_SHARE, _ENOUGH_S = 0.1, 120
_MARK_SAMPLES, _MARK_EVERY = RATE_HZ, 8


def find_troubles(dataset: Dataset) -> list[str]:
    """With its notes, but for those on a file's clipping, which is told here by label."""
    return [
        *(note for note in dataset.notes if "were clipped" not in note),
        *scarce_labels(dataset),
        *_lone_people(dataset),
        *_shared_samples(dataset),
        *_clipping(dataset),
        *_odd_gravity(dataset),
    ]


def scarce_labels(dataset: Dataset) -> Iterator[str]:
    """Labels with so little beside another that a model may never answer them."""
    seconds = {label: part.duration_s for label, part in _by_label(dataset) if label != UNKNOWN}
    for label, own_s in seconds.items():
        richest = max(seconds, key=seconds.__getitem__)
        if own_s < min(_SCARCE_SHARE * seconds[richest], _ENOUGH_S):
            yield (
                f"{label!r} has too little data: {own_s:.0f} s, against {seconds[richest]:.0f} s "
                f"of {richest!r}, so the model may never answer it; record more of it"
            )


def _by_label(dataset: Dataset) -> Iterator[tuple[str, Dataset]]:
    return ((label, dataset.with_labels([label])) for label in dataset.labels)


def _lone_people(dataset: Dataset) -> Iterator[str]:
    if len(dataset.subjects) == 1:
        yield (
            f"every label has a single person, {dataset.subjects[0]}, so a model may not suit "
            "anyone else; record others"
        )
        return
    for label, part in _by_label(dataset):
        if len(part.subjects) == 1:
            yield (
                f"{label!r} has a single person, {part.subjects[0]}, so a model may learn the "
                "person and not the movement; record others"
            )


def _shared_samples(dataset: Dataset) -> Iterator[str]:
    owners: dict[int, Example] = {}
    shared: Counter[tuple[Example, Example]] = Counter()
    for example in dataset.examples:
        for mark in _marks(example.signal()):
            if (first := owners.setdefault(mark, example)).subject != example.subject:
                shared[first, example] += 1
    for (a, b), marks in shared.items():
        if marks >= _LEAST_SHARED_MARKS:
            yield (
                f"{a.name} ({a.subject}) and {b.name} ({b.subject}) have the same samples, so a "
                "test on a new person would flatter; remove one"
            )


def _marks(codes: Array) -> set[int]:
    """Hashes of some of the lively seconds, chosen by content so that a cut copy has them too."""
    words = codes.astype(np.uint64) @ np.array([1, 1 << 6, 1 << 12], np.uint64)
    if len(words) < _MARK_SAMPLES:
        return set()
    weights = np.random.default_rng(0).integers(1, 1 << 63, _MARK_SAMPLES, np.uint64)
    hashes = np.correlate(words, weights)
    lively = (
        np.correlate(np.diff(words, prepend=words[:1]) != 0, np.ones(_MARK_SAMPLES))
        > _MARK_SAMPLES // 2
    )
    return set(hashes[lively & ((hashes >> np.uint64(40)) % _MARK_EVERY == 0)].tolist())


def _clipping(dataset: Dataset) -> Iterator[str]:
    for label, part in _by_label(dataset):
        shares = {
            e: float(np.isin(e.signal(), (0, MAX_CODE)).any(axis=1).mean())
            for e in part.examples
            if e.end > e.start
        }
        if heavy := [example for example, share in shares.items() if share > _HEAVY_CLIPPING]:
            worst = max(heavy, key=shares.__getitem__)
            yield (
                f"{label!r} has heavy clipping at 1.5 g in {len(heavy)} of {len(part.examples)} "
                f"recordings, up to {shares[worst]:.0%} of {worst.name}; check the unit, or move "
                "more gently"
            )


def _odd_gravity(dataset: Dataset) -> Iterator[str]:
    """Left and right wrists make two groups, so a recording is odd only if none is near it."""
    for label, part in _by_label(dataset):
        examples = [e for e in part.examples if e.end > e.start and label != UNKNOWN]
        means = np.reshape([e.signal().mean(axis=0) - ZERO_G_CODE for e in examples], (-1, 3))
        downs = means / np.maximum(np.linalg.norm(means, axis=1, keepdims=True), 1e-9)
        people = np.array([example.subject for example in examples])
        for index, example in enumerate(examples):
            others = (
                people != example.subject
                if len(part.subjects) > 2
                else np.arange(len(people)) != index
            )
            degrees = np.degrees(np.arccos(np.clip(downs[others] @ downs[index], -1, 1)))
            if len(degrees) >= 2 and degrees.min() > _ODD_DEGREES:
                yield (
                    f"in {example.name}, gravity's direction is {degrees.min():.0f} degrees or "
                    f"more from the rest of {label!r}; check its label, and its axes"
                )
