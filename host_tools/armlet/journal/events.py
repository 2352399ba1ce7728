"""The events in a journal: its sets as the band noted them, and the rest from its decisions."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, Self

from armlet.journal.timeline import Timeline
from armlet_export.arithmetic import RATE_HZ
from armlet_export.events import NONE, ONCE, REPEATED

_ONE_MOVEMENT = timedelta(seconds=4)


@dataclass(frozen=True)
class DatedEvent:
    start: datetime
    end: datetime
    label: str
    reps: int
    clock: str
    tempo_s: float | None = None
    tilt_degrees: int | None = None

    @classmethod
    def of_set(cls, note: Mapping[str, Any]) -> Self:
        """From a `set` note of a timeline."""
        end, seconds = (
            note["time"] - timedelta(seconds=note["ago"] / RATE_HZ),
            note["samples"] / RATE_HZ,
        )
        start, tempo_s = end - timedelta(seconds=seconds), round(seconds / note["reps"], 2)
        return cls(start, end, note["label"], note["reps"], note["clock"], tempo_s, note["tilt"])


def find_events(timeline: Timeline) -> list[DatedEvent]:
    """In order. Of two one-off labels that are one movement, the first names it."""
    sets = [DatedEvent.of_set(note) for note in timeline.notes if note["kind"] == "set"]
    sets.sort(key=lambda event: event.start)
    others: list[DatedEvent] = []
    for span in timeline.spans:
        late = timedelta(seconds=span.late_s)
        start, end = span.start - late, span.end - late
        after = bisect_right(sets, start, key=lambda event: event.end)
        if span.kind in (NONE, REPEATED) or (after < len(sets) and sets[after].start <= start):
            continue
        last = others[-1] if others and others[-1].reps and span.kind == ONCE else None
        if last and last.end == start and start - last.start <= _ONE_MOVEMENT:
            others[-1] = replace(last, end=end)
        else:
            others.append(DatedEvent(start, end, span.label, int(span.kind == ONCE), span.clock))
    return sorted([*sets, *others], key=lambda event: event.start)
