"""How well events and counts agree with what was labelled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from armlet.datasets.dataset import Example
from armlet_export.arithmetic import RATE_HZ
from armlet_export.events import Event
from armlet_export.model import UNKNOWN, Model


@dataclass(frozen=True)
class Heard:
    """The events of one unbroken recording, and its labelled spans."""

    spans: list[Example]
    events: list[Event]


@dataclass(frozen=True)
class Matches:
    """An event is right if it overlaps a span of its label that no other event has taken."""

    f1: float
    right: int
    false: int
    missed: int

    @classmethod
    def of(cls, right: int, false: int, missed: int) -> Self:
        return cls(2 * right / max(2 * right + false + missed, 1), right, false, missed)


@dataclass(frozen=True)
class EventScore:
    overall: Matches
    by_label: dict[str, Matches]
    false_sets_per_hour: float | None
    """In time that is labelled `other`, if there is any."""


@dataclass(frozen=True)
class CountScore:
    """Over the `count` spans that state their repetitions. A missed set counts as 0."""

    within_1: float
    within_1_and_named: float
    mean_error: float
    count: int
    exact_and_named: float
    in_sessions: int
    """How many of them lie within a longer recording. The others are cut out, which flatters."""


def hear(model: Model, examples: Sequence[Example]) -> list[Heard]:
    """Stream each recording whole, with no word of where its spans lie."""
    streams: dict[int, list[Example]] = {}
    for example in examples:
        streams.setdefault(id(example.stream), []).append(example)
    return [Heard(spans, model.events(spans[0].stream)) for spans in streams.values()]


def event_score(heard: Sequence[Heard]) -> EventScore:
    """An event that lies wholly in unlabelled time is neither right nor false."""
    right: list[str] = []
    false: list[str] = []
    missed: list[str] = []
    other_s = false_sets = 0.0
    for recording in heard:
        free = [span for span in recording.spans if span.label != UNKNOWN]
        other_s += sum(span.duration_s for span in recording.spans if span.label == UNKNOWN)
        for event in recording.events:
            if (main := _main_span(event, recording.spans)) is None:
                continue
            if match := _main_span(event, [span for span in free if span.label == event.label]):
                free.remove(match)
                right.append(event.label)
            else:
                false.append(event.label)
                false_sets += main.label == UNKNOWN and event.tempo_s is not None
        missed += [span.label for span in free]
    return EventScore(
        Matches.of(len(right), len(false), len(missed)),
        {
            label: Matches.of(right.count(label), false.count(label), missed.count(label))
            for label in sorted({*right, *false, *missed})
        },
        3600 * false_sets / other_s if other_s else None,
    )


def count_score(heard: Sequence[Heard]) -> CountScore | None:
    errors, named_errors, in_sessions = [], [], 0
    for recording in heard:
        for span in recording.spans:
            if span.reps is not None:
                events = [e for e in recording.events if _main_span(e, recording.spans) is span]
                named = [event for event in events if event.label == span.label]
                errors.append(abs(sum(event.reps for event in events) - span.reps))
                named_errors.append(abs(sum(event.reps for event in named) - span.reps))
                in_sessions += span.end - span.start < len(span.stream)
    if not (count := len(errors)):
        return None
    near, named_near = (sum(e <= 1 for e in found) / count for found in (errors, named_errors))
    exact = named_errors.count(0) / count
    return CountScore(near, named_near, sum(errors) / count, count, exact, in_sessions)


def _main_span(event: Event, spans: Sequence[Example]) -> Example | None:
    """The one that `event` overlaps most."""

    def overlap_s(span: Example) -> float:
        return min(event.end_s, span.end / RATE_HZ) - max(event.start_s, span.start / RATE_HZ)

    return max((span for span in spans if overlap_s(span) > 0), key=overlap_s, default=None)
