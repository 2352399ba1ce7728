"""Keeps the rows of sets and repetitions in step with a device's journal."""

from base64 import b64decode
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from functools import cache, partial
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.delivery import items_for
from armlet.clinic.records.corrections import credit_in_force
from armlet.clinic.records.totals import DONE, Amounts
from armlet.clinic.records.tracing import reference_id_of
from armlet.clinic.records.window import Window
from armlet.clinic.tables import Band, Correction, ExerciseSet, Patient, Plan, Repetition
from armlet.journal.credits import LONGEST_SET_RECORDS, Credits
from armlet.journal.dating import SLACK_S
from armlet.journal.events import DatedEvent
from armlet.journal.repetitions import DatedRepetition, find_repetitions
from armlet.journal.timeline import Timeline
from armlet_export.coach.results import OFF_PATH

_FALSE_START_S = 60  # a movement off the path this long before a set belongs to it
_WEEK_DAYS = 7

_Note = Mapping[str, Any]
_Stored = dict[int | None, tuple[ExerciseSet, Correction | None]]


def keep_sets(
    db: Session, patient: Patient, band: Band, window: Window, credits: Credits
) -> Amounts:
    """Add the new ones, and date and credit the others afresh. Gives what that does to totals."""
    notes = [note for note in window.notes if note["record"] >= window.first]
    set_notes = [note for note in notes if note["kind"] == "set"]
    stored = _stored_sets(db, band, window.first) if set_notes else {}
    plan_of = cache(lambda version: db.get(Plan, (patient.id, version)))
    changes, rows = Amounts(), {}
    for note in set_notes:
        record, event = note["record"], DatedEvent.of_set(note)
        row, correction = stored.get(record) or (_new_set(patient, band, note, event), None)
        changes[row.day, row.label, DONE] -= row.credit or 0
        row.zone, row.clock = window.zones[record], event.clock
        row.start_s = round(event.start.timestamp())
        # The day is that of the time that is shown, which is in whole seconds.
        row.day = datetime.fromtimestamp(row.start_s, ZoneInfo(row.zone)).date()
        row.credit = credits.of_sets[record]
        if not row.credit and _was_due(plan_of(_version_at(band, record)), band, event, row.day):
            row.credit = event.reps
        if correction:
            correction.original_credit = row.credit
            row.credit = credit_in_force(db, row, correction)
        changes[row.day, row.label, DONE] += row.credit
        if record not in stored and row.path:
            row.reference_id = reference_id_of(db, band, row, record)
        rows[record] = row
    db.add_all(rows.values())
    if repetitions := find_repetitions(Timeline([], notes)):
        db.flush()
        _keep_repetitions(db, patient, band, repetitions, partial(_owner, set_notes, rows))
    return changes


def _stored_sets(db: Session, band: Band, first: int) -> _Stored:
    own = select(ExerciseSet, Correction).outerjoin(Correction)
    found = db.execute(own.where(ExerciseSet.band_id == band.id, ExerciseSet.record >= first))
    return {row.record: (row, correction) for row, correction in found}


def _new_set(patient: Patient, band: Band, note: _Note, event: DatedEvent) -> ExerciseSet:
    return ExerciseSet(
        patient_id=patient.id,
        band_id=band.id,
        record=note["record"],
        day=event.start.date(),
        label=event.label,
        reps=event.reps,
        tempo_s=event.tempo_s,
        tilt_degrees=event.tilt_degrees,
        path=b64decode(note["path"]) if "path" in note else None,
    )


def _version_at(band: Band, record: int) -> int:
    """Of the plan that the device then had."""
    if not band.plan_starts:
        return band.plan
    return next((start[1] for start in reversed(band.plan_starts) if start[0] < record), 0)


def _was_due(plan: Plan | None, band: Band, event: DatedEvent, day: date) -> bool:
    """Whether the device would have credited a set, had it not taken the day for another."""
    return any(
        item["label"] == event.label and day.weekday() in item["days"]
        for item in (items_for(plan, band.kind) if plan else [])
        if len(item["days"]) < _WEEK_DAYS
    )


def _owner(
    set_notes: Sequence[_Note], rows: dict[int, ExerciseSet], one: DatedRepetition
) -> ExerciseSet | None:
    """A set's repetitions come before its note, or in it."""
    for note in set_notes:
        is_near = 0 <= note["record"] - one.record <= LONGEST_SET_RECORDS
        if is_near and note["label"] == one.label and "path" in note:
            row = rows[note["record"]]
            early_s = _FALSE_START_S if one.verdict == OFF_PATH else SLACK_S
            return row if one.start.timestamp() >= row.start_s - early_s else None
    return None


def _keep_repetitions(
    db: Session,
    patient: Patient,
    band: Band,
    repetitions: Sequence[DatedRepetition],
    owner_of: Callable[[DatedRepetition], ExerciseSet | None],
) -> None:
    own = select(Repetition).filter_by(band_id=band.id, patient_id=patient.id)
    stored = defaultdict(list)
    since = Repetition.record >= repetitions[0].record
    for known in db.scalars(own.where(since).order_by(Repetition.id)):
        stored[known.record].append(known)
    for one in repetitions:
        if stored[one.record]:
            row = stored[one.record].pop(0)
        else:
            db.add(row := _new_repetition(patient, band, one))
        row.start_s = one.start.timestamp()
        if owner := owner_of(one):
            row.set_id, row.label = owner.id, owner.label


def _new_repetition(patient: Patient, band: Band, one: DatedRepetition) -> Repetition:
    return Repetition(
        patient_id=patient.id,
        band_id=band.id,
        record=one.record,
        label=one.label,
        verdict=one.verdict,
        duration_s=one.duration_s,
        range_degrees=one.range_degrees,
        range_share=one.range_share,
        hold_s=one.hold_s,
    )
