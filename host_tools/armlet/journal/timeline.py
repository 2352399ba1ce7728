"""From records to what happened when, with the times of a wrong clock mended."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

from armlet.journal.dating import SLACK_S, Dating, corrections
from armlet.journal.records import Record
from armlet_export.arithmetic import RATE_HZ
from armlet_export.events import KINDS, NONE

_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Span:
    start: datetime
    end: datetime
    label: str
    clock: str
    """`set`; `mended` at the next contact; `estimated`, if none can tell; `unset`."""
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


def make_timeline(records: Sequence[Record], dated: Sequence[Dating] | None = None) -> Timeline:
    """`dated` is what `corrections` gives, if more is known than the records say."""
    spans: list[Span] = []
    notes, head, kinds, late_s = [], None, {}, 0.0
    for record, (shift_s, clock) in zip(records, dated or corrections(records), strict=True):
        if record.note and record.note["kind"] not in ("head", "time"):
            when = datetime.fromtimestamp(record.time_s + shift_s, UTC)
            notes.append({**record.note, "time": when, "clock": clock, "record": record.number})
        start = datetime.fromtimestamp(record.start_s + shift_s, UTC)
        if spans and abs((start - spans[-1].end).total_seconds()) <= SLACK_S:
            start = spans[-1].end
        if record.head is not head:
            head, kinds, late_s = record.head, kinds_of(record.head), _late_s(record.head)
        for label, seconds in record.runs:
            end, last = start + timedelta(seconds=seconds), spans[-1] if spans else None
            if last and (last.label, last.clock, last.end) == (label, clock, start):
                spans[-1] = Span(last.start, end, label, clock, last.record, last.kind, last.late_s)
            else:
                kind = kinds.get(label, NONE)
                spans.append(Span(start, end, label, clock, record.number, kind, late_s))
            start = end
    return Timeline(spans, notes)


def kinds_of(head: Mapping[str, Any]) -> dict[str, str]:
    pairs = zip(head.get("labels", ()), head.get("kinds", ()), strict=False)
    return {label: KINDS[kind] for label, kind in pairs}


def _late_s(head: Mapping[str, Any]) -> float:
    return max(head.get("lag", 0) - head.get("hop", 0), 0) / RATE_HZ


def seconds_by_day(
    spans: Sequence[Span], zone: tzinfo | None = None
) -> dict[str, dict[str, float]]:
    """The time under each label on each day in `zone`, or else in this computer's."""
    days: dict[str, dict[str, float]] = {}
    day, since, midnight = "", _NEVER, _NEVER
    for span in spans:
        start = span.start
        while start < span.end:
            if not since <= start < midnight:  # most spans are on the day of the one before
                since, (day, midnight) = start, _day_and_its_end(start, zone)
            end = min(span.end, midnight)
            totals = days.setdefault("undated" if span.clock == "unset" else day, {})
            totals[span.label] = totals.get(span.label, 0) + (end - start).total_seconds()
            start = end
    return dict(sorted(days.items()))


def _day_and_its_end(time: datetime, zone: tzinfo | None) -> tuple[str, datetime]:
    day = time.astimezone(zone).date()
    midnight = datetime.combine(day + timedelta(days=1), datetime.min.time(), zone)
    return day.isoformat(), midnight.astimezone(UTC)
