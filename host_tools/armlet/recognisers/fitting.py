"""Fits one recogniser to a dataset."""

from collections.abc import Sequence
from typing import TypeVar

from sklearn.base import clone

from armlet.datasets.checks import scarce_labels
from armlet.datasets.dataset import Dataset, Example
from armlet.recognisers.base import Recogniser
from armlet.recognisers.registry import make_recogniser
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError

_R = TypeVar("_R", bound=Recogniser)


def as_recogniser(method: str | Recogniser) -> Recogniser:
    return make_recogniser(method) if isinstance(method, str) else method


def fit(dataset: Dataset, recogniser: _R, own: Sequence[Example] = ()) -> _R:
    """A copy of `recogniser`, fitted to `dataset` and adapted to a wearer's `own` examples."""
    marks = [False] * len(dataset.examples) + [True] * len(own)
    dataset = dataset.with_examples([*dataset.examples, *own])
    window, _ = recogniser.window_and_hop()
    fitted: _R = clone(recogniser).fit(
        dataset.signals(window / RATE_HZ),
        dataset.targets,
        surrounded=[example.surrounded(window) for example in dataset.examples],
        own=marks if own else None,
        groups=dataset.groups,
        kinds=[example.kind for example in dataset.examples],
        reps=[example.reps for example in dataset.examples],
    )
    return fitted


def is_usable(example: Example, recogniser: Recogniser) -> bool:
    """Whether `example` is long enough for a decision."""
    return len(example.signal(recogniser.window_and_hop()[0])) >= recogniser.first_samples()


def check_trainable(dataset: Dataset, recogniser: Recogniser) -> list[str]:
    """Refuse a dataset that cannot give a model of all its labels; return lesser troubles."""
    if len(dataset.labels) < 2:
        found = f"only the label {dataset.labels[0]!r}" if dataset.labels else "no recordings"
        raise ArmletError(
            f"{dataset.name}: has {found}; add another movement, or recordings labelled other"
        )
    window_s = recogniser.first_samples() / RATE_HZ
    short = [example for example in dataset.examples if not is_usable(example, recogniser)]
    usable = {example.label for example in set(dataset.examples).difference(short)}
    for label in sorted(set(dataset.labels) - usable):
        longest = max(example.duration_s for example in short if example.label == label)
        raise ArmletError(
            f"{dataset.name}: every recording of {label!r} is too short for a {window_s:g} s "
            f"window (the longest has {longest:.1f} s); record more, or give a shorter --window"
        )
    troubles = [*dataset.notes, *scarce_labels(dataset)]
    if not short:
        return troubles
    first = short[0]
    is_part = sum(example.name == first.name for example in dataset.examples) > 1
    which = f"a part of {first.name} with {first.duration_s:.1f} s" if is_part else first.name
    return [
        *troubles,
        f"{len(short)} of {len(dataset.examples)} recordings, such as {which}, are too "
        f"short for a {window_s:g} s window: they teach nothing and are answered as unknown",
    ]
