"""From records to what happened when, with the times of an unset clock mended."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

from armlet.journal.records import Record
from armlet_export.arithmetic import RATE_HZ
from armlet_export.events import KINDS, NONE

FIRST_SET_S = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
_SLACK_S = 2  # a record's time is in whole seconds, and is read up to a step after its decision


@dataclass(frozen=True)
class Span:
    start: datetime
    end: datetime
    label: str
    clock: str
    """`set`; `mended` at the next contact; `estimated`, if power failed before one; `unset`."""
    record: int
    """The number of the record in which it begins."""
    kind: str = NONE
    """That of its label."""
    late_s: float = 0
    """How long after a movement its label is given."""

    @property
    def seconds(self) -> float:
        return (self.end - self.start).total_seconds()


@dataclass(frozen=True)
class Timeline:
    spans: list[Span]
    notes: list[dict[str, Any]]
    """Sets, losses, crashes and the like, each with `kind`, `time`, `clock` and `record`."""


def make_timeline(records: Sequence[Record]) -> Timeline:
    spans: list[Span] = []
    notes = []
    for record, (shift_s, clock) in zip(records, corrections(records), strict=True):
        if record.note and record.note["kind"] not in ("head", "time"):
            when = datetime.fromtimestamp(record.time_s + shift_s, UTC)
            notes.append({**record.note, "time": when, "clock": clock, "record": record.number})
        start = datetime.fromtimestamp(record.start_s + shift_s, UTC)
        if spans and abs((start - spans[-1].end).total_seconds()) <= _SLACK_S:
            start = spans[-1].end
        kinds = kinds_of(record.head)
        for label, seconds in record.runs:
            end, late_s = start + timedelta(seconds=seconds), _late_s(record.head)
            span = Span(start, end, label, clock, record.number, kinds.get(label, NONE), late_s)
            if spans and (spans[-1].end, spans[-1].label, spans[-1].clock) == (start, label, clock):
                span = replace(spans.pop(), end=span.end)
            spans.append(span)
            start = span.end
    return Timeline(spans, notes)


def kinds_of(head: Mapping[str, Any]) -> dict[str, str]:
    pairs = zip(head.get("labels", ()), head.get("kinds", ()), strict=False)
    return {label: KINDS[kind] for label, kind in pairs}


def _late_s(head: Mapping[str, Any]) -> float:
    return max(head.get("lag", 0) - head.get("hop", 0), 0) / RATE_HZ


def corrections(records: Sequence[Record]) -> list[tuple[float, str]]:
    """What to add to each record's time, worked out from the last to the first.

    An unset clock still counts, so setting it dates everything back to when power was last lost.
    What lies before that is put as late as it can have been.
    """
    found: list[tuple[float, str]] = []
    shift_s, clock = 0.0, "unset"
    next_start_s = None  # of the following record, on the clock that this one may share
    for record in reversed(records):
        kind = record.note["kind"] if record.note else ""
        if kind in ("head", "time"):  # these only carry the time of the record after them
            found.append((shift_s, clock))
        elif record.note and kind == "clock":
            next_start_s = record.note["was"]
            shift_s, clock = record.time_s - record.note["was"], "mended"
            found.append((0, "set"))
        elif record.time_s >= FIRST_SET_S:
            next_start_s, shift_s, clock = record.start_s, 0, "set"
            found.append((0, "set"))
        else:
            if (
                next_start_s is not None
                and not record.time_s - _SLACK_S <= next_start_s < FIRST_SET_S
            ):
                shift_s += next_start_s - record.time_s
                clock = "unset" if clock == "unset" else "estimated"
            next_start_s = record.start_s
            found.append((shift_s, clock))
    return found[::-1]


def seconds_by_day(
    spans: Sequence[Span], zone: tzinfo | None = None
) -> dict[str, dict[str, float]]:
    """The time under each label on each day in `zone`, or else in this computer's."""
    days: dict[str, dict[str, float]] = {}
    for span in spans:
        for day, seconds in _split_at_midnight(span, zone):
            totals = days.setdefault("undated" if span.clock == "unset" else day, {})
            totals[span.label] = totals.get(span.label, 0) + seconds
    return dict(sorted(days.items()))


def _split_at_midnight(span: Span, zone: tzinfo | None) -> Iterator[tuple[str, float]]:
    start = span.start
    while start < span.end:
        day = start.astimezone(zone).date()
        midnight = datetime.combine(day + timedelta(days=1), datetime.min.time(), zone)
        end = min(span.end, midnight.astimezone(UTC))
        yield day.isoformat(), (end - start).total_seconds()
        start = end
