"""One patient's progress, for their page, its JSON and its CSV."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from armlet.clinic.delivery import Delivery, delivery_of, device_of
from armlet.clinic.patients import band_of, today
from armlet.clinic.tables import (
    BAND,
    PHONE,
    Band,
    Correction,
    ExerciseSet,
    Patient,
    Plan,
    Repetition,
    SelfReport,
    Tally,
    Total,
)
from armlet.clinic.taught import references_of
from armlet.clinic.views.adherence import Day, by_day, ticks_since
from armlet.journal.dating import ESTIMATED
from armlet_export.coach.reference import Reference
from armlet_export.coach.results import VERDICTS

_LIVE_S = 20
_LATEST_SETS = 12
_SELF_REPORT_COLUMNS = ("kind", "label", "reps", "pain", "effort")
_SET_COLUMNS = ("start", "label", "reps", "tempo_s", "tilt_degrees", "clock")
_CORRECTION_COLUMNS = ("original_label", "original_reps", "clinician", "corrected", "reason")
_REPETITION_COLUMNS = ("label", "verdict", "duration_s", "range_degrees", "range_share", "hold_s")


@dataclass(frozen=True)
class BandFacts:
    exercises: list[str]
    plan: int
    seen_s: int | None
    live: dict[str, Any] | None
    """What a relay has just said, while there is one."""
    missing_records: int
    coach: str | None
    """`ready`, `missing` from its firmware, or `failed` to load; None until it has synced."""
    battery: dict[str, Any] | None = None
    """`percent`, `low`, `plugged` and `time_s`; None for a board that cannot tell."""
    held: list[Any] | None = None
    """The items of the plan that its journal last showed: label, sets, repetitions, days' bits."""


@dataclass(frozen=True)
class Taught:
    """An exercise as the patient demonstrated it."""

    range_degrees: float
    travel_cm: float | None
    """For a lift."""
    duration_s: float
    hold_s: float
    is_newer_than_plan: bool
    """Whether the plan has the exercise with another reference, or with none."""


@dataclass(frozen=True)
class Report:
    id: int
    name: str
    zone: str
    has_link: bool
    band: BandFacts | None
    plan_version: int
    plan: list[dict[str, Any]]
    days: list[Day]
    exercises: dict[str, dict[str, dict[date, float]]]
    """For each label: `reps`, `tempo_s` and `tilt_degrees`, by day. The last two are means."""
    seconds: dict[str, dict[date, float]]
    movements: dict[str, dict[date, int]]
    """How often each one-off movement was made."""
    latest_sets: list[dict[str, Any]]
    """Each has `verdicts`: for a taught exercise the count of each, and otherwise None.

    Its `correction` is None, or has what the device said, and who changed that, when and why.
    """
    delivery: Delivery | None
    """Whether the band has the plan and can run it, or else why not; None with no plan."""
    taught: dict[str, Taught]
    """On the band."""
    phone: BandFacts | None
    phone_delivery: Delivery | None
    phone_taught: dict[str, Taught]
    born: date | None = None
    record_number: str | None = None
    discharged: date | None = None
    estimated_sets: int = 0
    """Those of the period that a wrong clock timed, so that their days may be wrong."""
    undated_records: int = 0
    """Those that are in no total yet, as they wait for a device's clock to be set."""


def live_state(band: Band | None) -> dict[str, Any] | None:
    is_fresh = band and band.seen_s and time.time() - band.seen_s < _LIVE_S
    return band.live if band and is_fresh else None


def make_report(db: Session, patient: Patient, days: int) -> Report:
    last, band, plans = today(patient), band_of(db, patient), plans_of(db, patient)
    first = last - timedelta(days - 1)
    totals = _totals(db, patient, first, last)
    seconds, movements = defaultdict[str, dict[date, Any]](dict), defaultdict[str, Any](dict)
    for total in totals:
        if total.seconds:
            seconds[total.label][total.day] = total.seconds
        if total.times:
            movements[total.label][total.day] = total.times
    phone, ticks = band_of(db, patient, PHONE), ticks_since(db, Patient.id == patient.id, first)
    plan = plans[-1].items if plans else []
    return Report(
        id=patient.id,
        name=patient.name,
        zone=patient.zone,
        has_link=patient.link_hash is not None,
        band=_facts(band) if band else None,
        plan_version=plans[-1].version if plans else 0,
        plan=plan,
        days=by_day(plans, totals, last, days, ticks, patient=patient),
        exercises=_exercises(db, patient, first, last),
        seconds=dict(sorted(seconds.items(), key=lambda item: -sum(item[1].values()))),
        movements=dict(sorted(movements.items())),
        latest_sets=newest_sets(db, patient, _LATEST_SETS),
        delivery=delivery_of(band, plans[-1]) if band and plans else None,
        taught=_taught_on(db, patient, BAND, plan),
        phone=_facts(phone) if phone else None,
        phone_delivery=delivery_of(phone, plans[-1]) if phone and plans else None,
        phone_taught=_taught_on(db, patient, PHONE, plan),
        born=patient.born,
        record_number=patient.record_number,
        discharged=patient.discharged,
        estimated_sets=_estimated_sets(db, patient, first),
        undated_records=_undated_records(db, patient),
    )


def newest_sets(db: Session, patient: Patient, count: int, skip: int = 0) -> list[dict[str, Any]]:
    newest = ExerciseSet.day.desc(), ExerciseSet.start_s.desc(), ExerciseSet.id.desc()
    sets = select(ExerciseSet).filter_by(patient_id=patient.id).order_by(*newest)
    return _with_verdicts(db, patient, db.scalars(sets.offset(skip).limit(count)).all())


def self_report_rows(db: Session, patient: Patient) -> Iterator[list[Any]]:
    yield ["time", *_SELF_REPORT_COLUMNS]
    rows = select(SelfReport).filter_by(patient_id=patient.id).order_by(SelfReport.time_s)
    for one in db.scalars(rows):
        when = datetime.fromtimestamp(one.time_s, ZoneInfo(patient.zone))
        yield [when.isoformat(), *(getattr(one, name) for name in _SELF_REPORT_COLUMNS)]


def set_rows(db: Session, patient: Patient) -> Iterator[list[Any]]:
    """There are columns for corrections only if the patient has any."""
    sets = select(ExerciseSet).filter_by(patient_id=patient.id).order_by(ExerciseSet.start_s)
    corrected = _corrections(db, patient)
    more = _CORRECTION_COLUMNS if corrected else ()
    yield [*_SET_COLUMNS, *more]
    for one in db.scalars(sets):
        correction = corrected.get(one.id, {})
        yield [*_written(one, patient).values(), *(correction.get(name, "") for name in more)]


def repetition_rows(db: Session, patient: Patient) -> Iterator[list[Any]]:
    yield ["start", *_REPETITION_COLUMNS]
    rows = select(Repetition).filter_by(patient_id=patient.id).order_by(Repetition.start_s)
    for one in db.scalars(rows):
        start = datetime.fromtimestamp(one.start_s, ZoneInfo(patient.zone))
        yield [start.isoformat("T", "seconds"), *(getattr(one, n) for n in _REPETITION_COLUMNS)]


def day_rows(db: Session, patient: Patient) -> Iterator[list[Any]]:
    yield ["day", "label", "prescribed", "done", "seconds", "movements"]
    plans, totals, last = (
        plans_of(db, patient),
        _totals(db, patient, date.min, date.max),
        today(patient),
    )
    rows = {(t.day, t.label): [0, t.done, round(t.seconds), t.times] for t in totals}
    count = (last - plans[0].day).days + 1 if plans else 0
    for day in by_day(plans, totals, last, count, patient=patient):
        for task in day.tasks:
            rows.setdefault((day.day, task.label), [0] * 4)[0] = task.prescribed
    yield from ([*key, *values] for key, values in sorted(rows.items()))


def _facts(band: Band) -> BandFacts:
    live, held = live_state(band), band.held.get("items") if band.held else None
    return BandFacts(
        band.exercises, band.plan, band.seen_s, live, band.missing, band.coach, band.battery, held
    )


def _estimated_sets(db: Session, patient: Patient, first: date) -> int:
    own = select(func.count(ExerciseSet.id)).filter_by(patient_id=patient.id, clock=ESTIMATED)
    return db.scalars(own.where(ExerciseSet.day >= first)).one()


def _undated_records(db: Session, patient: Patient) -> int:
    own = select(func.sum(Tally.undated)).join(Band).where(Band.patient_id == patient.id)
    return db.scalar(own) or 0


def _corrections(db: Session, patient: Patient) -> dict[int, dict[str, Any]]:
    """By the id of the set."""
    return {
        one.set_id: {
            "original_label": one.original_label,
            "original_reps": one.original_reps,
            "clinician": one.clinician,
            "corrected": datetime.fromtimestamp(
                one.corrected_s, ZoneInfo(patient.zone)
            ).isoformat(),
            "reason": one.reason,
        }
        for one in db.scalars(select(Correction).filter_by(patient_id=patient.id))
    }


def _taught_on(
    db: Session, patient: Patient, kind: str, plan: list[dict[str, Any]]
) -> dict[str, Taught]:
    items = [item for item in plan if device_of(item) == kind]
    return {label: _taught(one, items) for label, one in references_of(db, patient, kind).items()}


def _taught(shown: Reference, plan: list[dict[str, Any]]) -> Taught:
    planned = [item.get("reference") for item in plan if item["label"] == shown.label]
    is_newer = any(text != shown.to_text() for text in planned)
    return Taught(shown.range_degrees, shown.travel_cm, shown.duration_s, shown.hold_s, is_newer)


def _with_verdicts(
    db: Session, patient: Patient, sets: Sequence[ExerciseSet]
) -> list[dict[str, Any]]:
    verdicts: dict[int | None, dict[str, int]] = {
        one.id: dict.fromkeys(VERDICTS, 0) for one in sets if one.path
    }
    keys = Repetition.set_id, Repetition.verdict
    counts = select(*keys, func.count()).where(Repetition.set_id.in_(verdicts)).group_by(*keys)
    for set_id, verdict, count in db.execute(counts):
        verdicts[set_id][verdict] = count
    corrected = _corrections(db, patient)
    return [
        _written(one, patient)
        | {"id": one.id, "verdicts": verdicts.get(one.id), "correction": corrected.get(one.id)}
        for one in sets
    ]


def plans_of(db: Session, patient: Patient) -> list[Plan]:
    return list(db.scalars(select(Plan).filter_by(patient_id=patient.id).order_by(Plan.version)))


def _totals(db: Session, patient: Patient, first: date, last: date) -> list[Any]:
    columns = select(Total.day, Total.label, Total.seconds, Total.times, Total.done)
    own = columns.where(Total.patient_id == patient.id, Total.day.between(first, last))
    return list(db.execute(own.order_by(Total.day)))


def _exercises(
    db: Session, patient: Patient, first: date, last: date
) -> dict[str, dict[str, dict[date, float]]]:
    one = ExerciseSet
    sums = (
        func.sum(one.reps),
        func.sum(one.reps * one.tempo_s),
        func.sum(one.reps * one.tilt_degrees),
    )
    query = select(one.label, one.day, *sums).group_by(one.label, one.day)
    query = query.where(one.patient_id == patient.id, one.day.between(first, last), one.reps > 0)
    found: dict[str, dict[str, dict[date, float]]] = {}
    for label, day, reps, seconds, degrees in db.execute(query.order_by(one.label, one.day)):
        series = found.setdefault(label, {"reps": {}, "tempo_s": {}, "tilt_degrees": {}})
        series["reps"][day], series["tempo_s"][day] = reps, round(seconds / reps, 1)
        series["tilt_degrees"][day] = round(degrees / reps)
    return found


def _written(one: ExerciseSet, patient: Patient) -> dict[str, Any]:
    """Its start is in the zone of the day that it is credited to."""
    start = datetime.fromtimestamp(one.start_s, ZoneInfo(one.zone or patient.zone)).isoformat()
    return {"start": start} | {name: getattr(one, name) for name in _SET_COLUMNS[1:]}
