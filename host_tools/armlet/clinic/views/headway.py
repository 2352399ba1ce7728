"""A patient's week and progress, for their own page.

That page asks every few seconds. So the database does the adding up, over a bounded span of days,
and progress is worked out again only when the sets, the plan or the day have changed.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Engine, func, select
from sqlalchemy.orm import Session

from armlet.clinic.records.corrections import IS_MISJUDGED
from armlet.clinic.tables import (
    ExerciseSet,
    Patient,
    Plan,
    Repetition,
    SelfReport,
    TaughtExercise,
    Total,
)
from armlet.clinic.taught import reference_in
from armlet.datasets.movements import title_of
from armlet_export.coach.results import GOOD, OFF_PATH

_WEEK_DAYS, _WEEKS = 7, 8
_PATIENTS_REMEMBERED = 1024
Counts = Counter[tuple[date, str]]
"""Repetitions, by day and label."""
_Sums = tuple[float, float, float, float]
"""Repetitions, the good ones among them, their shares of range, and their holds."""


@dataclass(frozen=True)
class DayDone:
    day: date
    done: int
    """More of one exercise makes up for none of another."""
    prescribed: int


@dataclass(frozen=True)
class Week:
    start: date
    """Its Monday."""
    range_share: float
    """Of the demonstration that is in the plan now."""
    hold_s: float
    good_share: float


@dataclass(frozen=True)
class Progress:
    label: str
    title: str
    weeks: list[Week]


def counts_of_week(db: Session, patient: Patient, last: date) -> tuple[Counts, Counts]:
    """What devices credited, and what the patient ticked off, in the seven days up to `last`."""
    span = last - timedelta(_WEEK_DAYS - 1), last
    credited = select(Total.day, Total.label, Total.done).filter_by(patient_id=patient.id)
    credited = credited.where(Total.day.between(*span), Total.done != 0)
    keys = SelfReport.day, SelfReport.label
    ticked = select(*keys, func.sum(SelfReport.reps)).filter_by(patient_id=patient.id, kind="did")
    ticked = ticked.where(SelfReport.day.between(*span)).group_by(*keys)

    def counted(query: Any) -> Counts:
        return Counter({(day, label): reps for day, label, reps in db.execute(query)})

    return counted(credited), counted(ticked)


def week_of(db: Session, patient: Patient, last: date, done: Counts) -> list[DayDone]:
    """A day is held against the last plan that was made on or before it."""
    days = [last - timedelta(back) for back in reversed(range(_WEEK_DAYS))]
    own = Plan.patient_id == patient.id
    oldest = select(func.coalesce(func.max(Plan.version), 0)).where(own, Plan.day <= days[0])
    since = select(Plan.day, Plan.items).where(own, Plan.version >= oldest.scalar_subquery())
    plans = db.execute(since.order_by(Plan.version.desc())).all()
    week = []
    for day in days:
        items: list[dict[str, Any]] = next((items for made, items in plans if made <= day), [])
        due = {i["label"]: i["sets"] * i["reps"] for i in items if day.weekday() in i["days"]}
        counted = sum(min(max(done[day, label], 0), reps) for label, reps in due.items())
        week.append(DayDone(day, counted, sum(due.values())))
    return week


def progress_of(db: Session, patient: Patient, plan: Plan | None, last: date) -> list[Progress]:
    """For each of the plan's exercises, the recent weeks in which repetitions were judged."""
    if not plan:
        return []
    first = last - timedelta(last.weekday(), weeks=_WEEKS - 1)
    recent = (ExerciseSet.patient_id == patient.id) & ExerciseSet.day.between(first, last)
    recent &= ~IS_MISJUDGED
    sets = db.scalar(select(func.sum(ExerciseSet.start_s)).where(recent)) or 0
    known = _remembered(db.get_bind().engine, patient.id)
    stamp = plan.version, last, int(sets)  # it changes if a set comes, goes or is dated again
    if (progress := known.get(stamp)) is None:
        progress = _add_up(db, patient, plan, recent)
        known.clear()
        known[stamp] = progress
    return progress


@lru_cache(_PATIENTS_REMEMBERED)
def _remembered(engine: Engine, patient_id: int) -> dict[tuple[int, date, int], list[Progress]]:
    """A place for one patient's latest progress, under what it was worked out from."""
    return {}


def _add_up(
    db: Session, patient: Patient, plan: Plan, recent: ColumnElement[bool]
) -> list[Progress]:
    items = {item["label"]: item for item in plan.items}
    keys = ExerciseSet.label, ExerciseSet.day, ExerciseSet.reference_id
    sums = (
        func.count(),
        func.count().filter(Repetition.verdict == GOOD),
        func.sum(Repetition.range_share),
        func.sum(Repetition.hold_s),
    )
    query = select(*keys, *sums).join(Repetition).where(Repetition.verdict != OFF_PATH)
    rows = db.execute(query.where(recent, ExerciseSet.label.in_(items)).group_by(*keys)).all()
    scales = _scales(db, patient, items) if rows else {}

    weeks = defaultdict[str, dict[date, list[_Sums]]](lambda: defaultdict(list))
    for label, day, reference_id, reps, good, shares, holds_s in rows:
        scale = scales.get(reference_id, 1) if reference_id else 1
        monday = day - timedelta(day.weekday())
        weeks[label][monday].append((reps, good, shares * scale, holds_s))
    return [
        Progress(label, title_of(label), [_week(*week) for week in sorted(weeks[label].items())])
        for label in items
        if label in weeks
    ]


def _week(start: date, days: list[_Sums]) -> Week:
    reps, good, shares, holds_s = map(sum, zip(*days, strict=True))
    return Week(start, round(shares / reps, 2), round(holds_s / reps, 1), round(good / reps, 2))


def _scales(db: Session, patient: Patient, items: dict[str, dict[str, Any]]) -> dict[int, float]:
    """Each reference's range as a share of its exercise's in the plan.

    Without this, a patient who improved and was taught again would seem to have fallen back.
    """
    rows = select(TaughtExercise).filter_by(patient_id=patient.id)
    shown = {row.id: reference_in(row) for row in db.scalars(rows)}
    scales = {}
    for reference_id, old in shown.items():
        now = shown.get(items.get(old.label, {}).get("reference_id", 0))
        if now and now.kind == old.kind:
            scales[reference_id] = old.extent / now.extent
    return scales
