"""Whether a patient is getting better, as their page and their printed report show it."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from armlet.clinic.patients import today
from armlet.clinic.tables import Patient, Plan, SelfReport
from armlet.clinic.views.flags import FLAG_DAYS, Direction, Flags, flags_of, range_direction
from armlet.clinic.views.report import plans_of
from armlet.clinic.views.teachings import range_of, unit_of
from armlet.clinic.views.trends import Series, Trend, courses

_PRESCRIBED = ("sets", "reps", "days", "range_share", "hold_s")


@dataclass(frozen=True)
class Exercise:
    trend: Trend
    direction: Direction | None
    shown_range: Series
    """The demonstration's, from each day on which it changed."""
    shown_hold_s: Series
    changes: dict[date, str]
    """`plan` on a day when its prescription changed, and `taught` when it was taught again."""


@dataclass(frozen=True)
class Outlook:
    exercises: list[Exercise]
    """Those of the plan come first, in its order."""
    pain: Series
    effort: Series
    ticks: dict[str, Series]
    """For each label, the repetitions that the patient ticked off."""
    skips: dict[str, Series]
    flags: Flags
    changes: dict[date, str]
    """`plan` on each day when a plan replaced another."""


def make_outlook(db: Session, patient: Patient, days: int) -> Outlook:
    last, plans = today(patient), plans_of(db, patient)
    first, since = (last - timedelta(count - 1) for count in (days, max(days, FLAG_DAYS)))
    course = courses(db, Patient.id == patient.id, {patient.id: plans}, since)[patient.id]

    def in_period(series: Series) -> Series:
        return {day: value for day, value in series.items() if first <= day <= last}

    planned = [item["label"] for plan in plans[-1:] for item in plan.items]
    labels = dict.fromkeys([*planned, *course.exercises])
    trends = [
        replace(
            one,
            range=in_period(one.range),
            hold_s=in_period(one.hold_s),
            good_percent=in_period(one.good_percent),
        )
        for one in map(course.exercises.get, labels)
        if one
    ]
    return Outlook(
        exercises=[_exercise(one, plans) for one in trends if one.range or one.good_percent],
        pain=in_period(course.pain),
        effort=in_period(course.effort),
        ticks=_self_reported(db, patient, "did", func.sum(SelfReport.reps), first, last),
        skips=_self_reported(db, patient, "skip", func.count(), first, last),
        flags=Flags(None, []) if patient.discharged else flags_of(course, last),
        changes={plan.day: "plan" for plan in plans[1:]},
    )


def _self_reported(
    db: Session, patient: Patient, kind: str, figure: Any, first: date, last: date
) -> dict[str, Series]:
    keys = SelfReport.label, SelfReport.day
    own = select(*keys, figure).filter_by(patient_id=patient.id, kind=kind)
    rows = own.where(SelfReport.day.between(first, last)).group_by(*keys).order_by(*keys)
    found: dict[str, Series] = {}
    for label, day, value in db.execute(rows):
        found.setdefault(label, {})[day] = value
    return found


def _exercise(trend: Trend, plans: list[Plan]) -> Exercise:
    def prescription(plan: Plan) -> list[Any] | None:
        item = next((item for item in plan.items if item["label"] == trend.label), None)
        return [item.get(key) for key in _PRESCRIBED] if item else None

    changed = [new.day for old, new in pairwise(plans) if prescription(old) != prescription(new)]
    shown = {one.day: one.reference for one in trend.teachings}
    return Exercise(
        trend=trend,
        direction=range_direction(trend),
        shown_range={d: range_of(one) for d, one in shown.items() if unit_of(one) == trend.unit},
        shown_hold_s={day: one.hold_s for day, one in shown.items()},
        changes=dict.fromkeys(changed, "plan") | {one.day: "taught" for one in trend.teachings[1:]},
    )
