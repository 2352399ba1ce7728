"""How range, hold, good repetitions and pain go from day to day.

Range is absolute, in degrees or centimetres. As a share of the demonstration's, it would seem to
fall whenever a patient who has improved is taught again.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any

from sqlalchemy import ColumnElement, case, func, select
from sqlalchemy.orm import Session

from armlet.clinic.records.corrections import IS_MISJUDGED
from armlet.clinic.tables import ExerciseSet, Patient, Plan, Repetition, SelfReport, TaughtExercise
from armlet.clinic.taught import reference_in
from armlet.clinic.views.teachings import Teaching, Unit, teachings_in, unit_of
from armlet_export.coach.results import GOOD, OFF_PATH

Series = dict[date, float]


@dataclass(frozen=True)
class Trend:
    """One exercise's daily means. One that a trained model counts has only a range."""

    label: str
    teachings: list[Teaching]
    range: Series = field(default_factory=dict)
    hold_s: Series = field(default_factory=dict)
    good_percent: Series = field(default_factory=dict)

    @property
    def unit(self) -> Unit:
        return unit_of(self.teachings[-1].reference if self.teachings else None)


@dataclass(frozen=True)
class Course:
    """All that one patient's records say of a period."""

    exercises: dict[str, Trend] = field(default_factory=dict)
    pain: Series = field(default_factory=dict)
    """The day's worst."""
    effort: Series = field(default_factory=dict)


def courses(
    db: Session, whose: ColumnElement[bool], plans: Mapping[int, Sequence[Plan]], first: date
) -> dict[int, Course]:
    """From `first` on, by the id of each patient who meets the condition `whose`."""
    found = defaultdict[int, Course](Course)
    taught = {patient_id: teachings_in(own) for patient_id, own in plans.items()}
    patients = select(Patient.id).where(whose)
    heights_cm, judged = _heights_cm(db, patients), db.execute(_judged_days(patients, first))
    for (patient_id, label, day), rows in groupby(judged, lambda row: row[:3]):
        teachings = taught.get(patient_id, {}).get(label, [])
        trend = found[patient_id].exercises.setdefault(label, Trend(label, teachings))
        _add_day(trend, day, list(rows), heights_cm)
    for row in db.execute(_counted_days(patients, first)):
        trend = found[row.patient_id].exercises.setdefault(row.label, Trend(row.label, []))
        if not trend.good_percent:  # a counter's tilt is not measured as the coach's range is
            trend.range[row.day] = row.degrees / row.reps
    for row in db.execute(_feelings(patients, first)):
        course = found[row.patient_id]
        for series, score in ((course.pain, row.pain), (course.effort, row.effort)):
            if score is not None:
                series[row.day] = score
    return found


def _add_day(trend: Trend, day: date, rows: list[Any], heights_cm: Mapping[int, float]) -> None:
    """There is a row for each reference. A lift's height is stored only as a share of that."""
    reps = sum(row.reps for row in rows)
    trend.hold_s[day] = sum(row.hold_s for row in rows) / reps
    trend.good_percent[day] = 100 * sum(row.good for row in rows) / reps
    if trend.unit == "°":
        trend.range[day] = sum(row.degrees for row in rows) / reps
    elif lifts := [row for row in rows if row.reference_id in heights_cm]:
        total_cm = sum(row.share * heights_cm[row.reference_id] for row in lifts)
        trend.range[day] = total_cm / sum(row.reps for row in lifts)


def _heights_cm(db: Session, patients: Any) -> dict[int, float]:
    """Of each demonstration that is a lift, by its id."""
    rows = db.scalars(select(TaughtExercise).where(TaughtExercise.patient_id.in_(patients)))
    heights = {row.id: reference_in(row).travel_cm for row in rows}
    return {key: height for key, height in heights.items() if height}


def _judged_days(patients: Any, first: date) -> Any:
    sets, one = ExerciseSet, Repetition
    keys = sets.patient_id, sets.label, sets.day, sets.reference_id
    sums = select(
        *keys,
        func.count().label("reps"),
        func.sum(case((one.verdict == GOOD, 1), else_=0)).label("good"),
        func.sum(one.range_degrees).label("degrees"),
        func.sum(one.range_share).label("share"),
        func.sum(one.hold_s).label("hold_s"),
    ).join(one, one.set_id == sets.id)
    wanted = sets.patient_id.in_(patients), sets.day >= first, one.verdict != OFF_PATH
    return sums.where(*wanted, ~IS_MISJUDGED).group_by(*keys).order_by(*keys)


def _counted_days(patients: Any, first: date) -> Any:
    one = ExerciseSet
    keys = one.patient_id, one.label, one.day
    sums = func.sum(one.reps).label("reps"), func.sum(one.reps * one.tilt_degrees).label("degrees")
    wanted = one.patient_id.in_(patients), one.day >= first, one.reps > 0
    unjudged = one.path.is_(None) | IS_MISJUDGED
    return select(*keys, *sums).where(*wanted, unjudged).group_by(*keys).order_by(*keys)


def _feelings(patients: Any, first: date) -> Any:
    one = SelfReport
    keys = one.patient_id, one.day
    worst = func.max(one.pain).label("pain"), func.max(one.effort).label("effort")
    wanted = one.patient_id.in_(patients), one.day >= first, one.kind == "feeling"
    return select(*keys, *worst).where(*wanted).group_by(*keys).order_by(*keys)
