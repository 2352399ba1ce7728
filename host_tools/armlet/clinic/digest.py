"""Adds stored records to the totals and sets that pages are made from."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.intake import records_in
from armlet.clinic.tables import Band, Chunk, ExerciseSet, Patient, Total
from armlet.journal.events import DatedEvent, find_events
from armlet.journal.records import Record
from armlet.journal.timeline import Timeline, kinds_of, make_timeline, seconds_by_day
from armlet.link.code import countable

_SAME_MOVEMENT_S = 1


def digest(db: Session, patient: Patient, band: Band) -> None:
    """Records from an unset clock wait for the note that dates them."""
    waiting = select(Chunk).filter_by(band_id=band.id).where(Chunk.digested < Chunk.end)
    chunks = db.scalars(waiting.order_by(Chunk.first)).all()
    records = [r for chunk in chunks for r in records_in(chunk) if r.number >= chunk.digested]
    timeline = make_timeline(records)
    undated = [span.record for span in timeline.spans if span.clock == "unset"]
    undated += [note["record"] for note in timeline.notes if note["clock"] == "unset"]
    _learn_of_band(band, records)
    if undated:
        records = [record for record in records if record.number < min(undated)]
        timeline = make_timeline(records)
    for chunk in chunks:
        chunk.digested = max(chunk.digested, min([chunk.end, *undated]))

    zone, events = ZoneInfo(patient.zone), find_events(timeline)
    db.add_all(_set_of(patient, event, zone) for event in events if event.tempo_s is not None)
    _add_totals(db, patient, _changes(band, timeline, events, zone))


def _learn_of_band(band: Band, records: Sequence[Record]) -> None:
    for note in (record.note for record in records if record.note):
        if note["kind"] == "plan":
            band.plan = max(band.plan, note["plan"])
        elif note["kind"] == "head" and (kinds := kinds_of(note)):
            band.exercises = countable(list(kinds), list(kinds.values()), note.get("counts", False))


def _set_of(patient: Patient, event: DatedEvent, zone: ZoneInfo) -> ExerciseSet:
    return ExerciseSet(
        patient_id=patient.id,
        day=event.start.astimezone(zone).date(),
        start_s=round(event.start.timestamp()),
        label=event.label,
        reps=event.reps,
        tempo_s=event.tempo_s,
        tilt_degrees=event.tilt_degrees,
        clock=event.clock,
    )


def _changes(
    band: Band, timeline: Timeline, events: Sequence[DatedEvent], zone: ZoneInfo
) -> dict[tuple[date, str], Counter[str]]:
    changes = defaultdict[tuple[date, str], Counter[str]](Counter)
    for day, totals in seconds_by_day(timeline.spans, zone).items():
        for label, seconds in totals.items():
            changes[date.fromisoformat(day), label]["ms"] += round(1000 * seconds)
    for note in timeline.notes:
        if note["kind"] == "did":
            changes[note["time"].astimezone(zone).date(), note["label"]]["done"] += note["reps"]
    for event in (event for event in events if event.reps and event.tempo_s is None):
        is_new = abs(event.start.timestamp() - band.movement_end_s) > _SAME_MOVEMENT_S
        changes[event.start.astimezone(zone).date(), event.label]["times"] += is_new
        band.movement_end_s = round(event.end.timestamp())
    return changes


def _add_totals(
    db: Session, patient: Patient, changes: dict[tuple[date, str], Counter[str]]
) -> None:
    days = Total.day.in_({day for day, _ in changes})
    rows = db.scalars(select(Total).filter_by(patient_id=patient.id).where(days))
    known = {(row.day, row.label): row for row in rows}
    for (day, label), change in changes.items():
        if not (row := known.get((day, label))):
            row = Total(patient_id=patient.id, day=day, label=label, seconds=0, times=0, done=0)
            db.add(row)
        row.seconds += change["ms"] / 1000
        row.times += change["times"]
        row.done += change["done"]
