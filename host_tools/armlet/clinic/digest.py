"""Adds stored records to the totals and sets that pages are made from."""

from base64 import b64decode
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from zoneinfo import ZoneInfo

from sqlalchemy import or_, select, update
from sqlalchemy.orm import Session

from armlet.clinic.device_facts import learn_of_band, learn_of_battery
from armlet.clinic.intake import records_in
from armlet.clinic.tables import Band, Chunk, ExerciseSet, Patient, Repetition, Total
from armlet.clinic.tracing import reference_id_of
from armlet.journal.events import DatedEvent, find_events
from armlet.journal.repetitions import DatedRepetition, find_repetitions
from armlet.journal.timeline import Timeline, make_timeline, seconds_by_day
from armlet_export.coach.results import OFF_PATH

_SAME_MOVEMENT_S = 1
_SLACK_S = 2  # the times of notes are in whole seconds
_FALSE_START_S = 60  # a movement off the path this long before a set belongs to it


def digest(db: Session, patient: Patient, band: Band) -> None:
    """Records from an unset clock wait for the note that dates them."""
    waiting = select(Chunk).filter_by(band_id=band.id).where(Chunk.digested < Chunk.end)
    chunks = db.scalars(waiting.order_by(Chunk.first)).all()
    records = [r for chunk in chunks for r in records_in(chunk) if r.number >= chunk.digested]
    timeline = make_timeline(records)
    undated = [span.record for span in timeline.spans if span.clock == "unset"]
    undated += [note["record"] for note in timeline.notes if note["clock"] == "unset"]
    learn_of_band(db, band, records)
    if undated:
        records = [record for record in records if record.number < min(undated)]
        timeline = make_timeline(records)
    for chunk in chunks:
        chunk.digested = max(chunk.digested, min([chunk.end, *undated]))

    zone, events = ZoneInfo(patient.zone), find_events(timeline)
    learn_of_battery(band, timeline)
    _add_sets(db, patient, band, timeline, zone)
    _add_totals(db, patient, _changes(band, timeline, events, zone))


def _add_sets(
    db: Session, patient: Patient, band: Band, timeline: Timeline, zone: ZoneInfo
) -> None:
    """A set's repetitions come before its note or in it, perhaps in an earlier upload."""
    held = defaultdict(list)
    for one in find_repetitions(timeline):
        held[one.record].append(_repetition_of(patient, one))
    for note in timeline.notes:
        db.add_all(held[note["record"]])
        if note["kind"] == "set":
            db.add(row := _set_of(patient, DatedEvent.of_set(note), zone))
            row.band_id = band.id
            if "path" in note:
                row.reference_id = reference_id_of(db, band, row, note["record"])
                row.path = b64decode(note["path"])
                _claim_repetitions(db, row)


def _claim_repetitions(db: Session, row: ExerciseSet) -> None:
    """Give a set that has just ended its exercise's repetitions since it began."""
    db.flush()
    one = Repetition
    belongs = or_(one.start_s >= row.start_s - _SLACK_S, one.verdict == OFF_PATH)
    free = update(one).filter_by(patient_id=row.patient_id, label=row.label, set_id=None)
    near = free.where(one.start_s >= row.start_s - _FALSE_START_S, belongs)
    db.execute(near.values(set_id=row.id), execution_options={"synchronize_session": False})


def _repetition_of(patient: Patient, one: DatedRepetition) -> Repetition:
    return Repetition(
        patient_id=patient.id,
        start_s=one.start.timestamp(),
        label=one.label,
        verdict=one.verdict,
        duration_s=one.duration_s,
        range_degrees=one.range_degrees,
        range_share=one.range_share,
        hold_s=one.hold_s,
    )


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
