"""Teaches all of one wearer's exercises, and puts them in a model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from armlet.datasets.dataset import Dataset, Example
from armlet.teaching.confusion import find_alike
from armlet.teaching.lessons import Lesson, learn
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError
from armlet_export.taught import MOST_REFERENCES, AnyModel, TaughtModel, trained_part


@dataclass(frozen=True)
class Course:
    """A model, and the lesson of each exercise that was shown, whether or not it was taught."""

    model: TaughtModel
    lessons: list[Lesson]


def teach_course(shown: Dataset, beside: AnyModel | None = None) -> Course:
    """The model keeps what `beside` holds, but for an exercise that is taught again."""
    earlier = beside.references if isinstance(beside, TaughtModel) else ()
    seen = dict(beside.notes.get("seen", {})) if isinstance(beside, TaughtModel) else {}
    references = {reference.label.casefold(): reference for reference in earlier}
    lessons, warnings = [], list(shown.notes)
    for label in dict.fromkeys(shown.targets):
        examples = [one for one in shown.examples if one.label == label]
        example, lesson = first_teachable(examples)
        lessons.append(lesson)
        if not lesson.reference:
            warnings.append(f"{label} is left out, as {lesson.advice[0]}")
            continue
        if replaced := references.get(label.casefold()):
            seen.pop(replaced.label, None)
            warnings.append(f"{label} was taught before; the new demonstration takes its place")
        references[label.casefold()] = lesson.reference
        seen[label] = {"reps": lesson.reps_found, "source": _place(example)}
        warnings += _which_was_used(example, examples)
        warnings += (f"{label}: {advice}" for advice in lesson.advice)

    taught = [lesson for lesson in lessons if lesson.reference]
    if not taught:
        causes = ". ".join(f"In {lesson.label}, {lesson.advice[0]}" for lesson in lessons)
        raise ArmletError(f"{shown.name}: nothing could be taught. {causes}")
    if len(references) > MOST_REFERENCES:
        raise ArmletError(
            f"{shown.name}: that makes {len(references)} exercises, and a model holds "
            f"{MOST_REFERENCES}; choose fewer with --labels"
        )
    alike = _still_alike(beside, taught) + find_alike(taught, list(references.values()))
    warnings += (
        f"{one} and {other} look alike to the band, so without a prompt it may take one for the "
        "other; do them guided, or change the position of one"
        for one, other in alike
    )
    left_out = {lesson.label: lesson.advice[0] for lesson in lessons if not lesson.reference}
    pairs = [list(pair) for pair in alike]
    notes = {"seen": seen, "left_out": left_out, "alike": pairs, "warnings": warnings}
    return Course(TaughtModel(tuple(references.values()), trained_part(beside), notes), lessons)


def first_teachable(examples: Sequence[Example]) -> tuple[Example, Lesson]:
    """The first of one exercise's demonstrations that can be taught, or else the first of all."""
    failures = []
    for example in _longest_pieces_first(examples):
        try:
            lesson = learn(example.label, example.signal(), example.reps or None)
        except ArmletError as error:
            lesson = Lesson(example.label, example.signal(), example.reps, advice=(str(error),))
        if lesson.reference:
            return example, lesson
        failures.append((example, lesson))
    return failures[0]


def _longest_pieces_first(examples: Sequence[Example]) -> Iterator[Example]:
    """In their own order, but for the pieces into which gaps have cut one recording."""
    for _, run in groupby(examples, key=lambda example: example.name):
        parts = list(run)
        yield from sorted(parts, key=lambda part: -len(part.stream))


def _which_was_used(used: Example, examples: Sequence[Example]) -> Iterator[str]:
    if any(one.name == used.name and one.stream is not used.stream for one in examples):
        yield (
            f"{used.label}: {used.name} has gaps, so only {used.duration_s:.1f} s of it were "
            "used; check the picture, or record it again"
        )
    elif len(examples) > 1:
        yield (
            f"{used.label} has {len(examples)} demonstrations; the first that could be taught "
            f"was used: {_place(used)}"
        )


def _place(example: Example) -> str:
    if example.end - example.start == len(example.stream):
        return example.name
    return f"{example.name}, {example.start / RATE_HZ:.1f} to {example.end / RATE_HZ:.1f} s"


def _still_alike(beside: AnyModel | None, taught: Sequence[Lesson]) -> list[tuple[str, str]]:
    """The pairs that an earlier teaching found, of which neither has been taught again."""
    pairs = beside.notes.get("alike", []) if isinstance(beside, TaughtModel) else []
    again = {lesson.label.casefold() for lesson in taught}
    return [(one, other) for one, other in pairs if not {one.casefold(), other.casefold()} & again]
