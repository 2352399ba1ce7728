"""What was done against what was prescribed, and who is falling behind."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from armlet.clinic.delivery import delivery_of, device_of
from armlet.clinic.patients import today
from armlet.clinic.practice.care import seen_by
from armlet.clinic.tables import BAND, PHONE, Band, Clinician, Patient, Plan, SelfReport, Total
from armlet.clinic.views.flags import FLAG_DAYS, WEEK_DAYS, flags_of
from armlet.clinic.views.trends import Course, courses

_BEHIND = 0.7


@dataclass(frozen=True)
class Task:
    label: str
    prescribed: int
    done: int
    """What a band or a phone credited."""
    reported: int = 0
    """What the patient ticked off besides."""


@dataclass(frozen=True)
class Day:
    day: date
    tasks: list[Task]
    adherence: float | None
    """None on a day with nothing prescribed."""
    reported: float = 0
    """The part of `adherence` that is self-reported."""


@dataclass(frozen=True)
class Standing:
    id: int
    name: str
    zone: str
    week: float | None
    """Adherence over the seven days before today."""
    today: float | None
    behind: bool
    seen_s: int | None
    has_plan: bool | None
    """Whether each device has its part of the latest plan, and can run it; None with no plan."""
    week_reported: float
    """The part of `week` that is self-reported."""
    today_reported: float
    rising_pain: bool
    falling_range: list[str]
    """The labels of the exercises."""
    waiting: list[str]
    """The kinds of device that make `has_plan` false."""
    low_battery: bool = False
    """Whether that is the last that was heard of the band's."""
    born: date | None = None
    record_number: str | None = None
    discharged: date | None = None
    shared_by: str | None = None
    """The patient's own clinician, if that is a colleague."""


def share(tasks: Iterable[Task]) -> float | None:
    """More of one exercise makes up for none of another."""
    pairs = [(_within(task, task.done + task.reported), task.prescribed) for task in tasks]
    return sum(done for done, _ in pairs) / sum(due for _, due in pairs) if pairs else None


def reported_share(tasks: Sequence[Task]) -> float:
    """The part of `share` that rests on the patient's word alone."""
    added = sum(_within(t, t.done + t.reported) - _within(t, t.done) for t in tasks)
    return added / sum(task.prescribed for task in tasks) if added else 0


def _within(task: Task, reps: int) -> int:
    return min(max(reps, 0), task.prescribed)


def ticks_since(db: Session, whose: ColumnElement[bool], first: date) -> list[Any]:
    """The repetitions ticked off by the patients who meet `whose`, by day and label."""
    keys = SelfReport.patient_id, SelfReport.day, SelfReport.label
    sums = select(*keys, func.sum(SelfReport.reps).label("reps")).join(Patient).group_by(*keys)
    return list(db.execute(sums.where(whose, SelfReport.kind == "did", SelfReport.day >= first)))


def by_day(
    plans: Sequence[Plan],
    totals: Iterable[Any],
    last: date,
    count: int,
    ticks: Iterable[Any] = (),
    patient: Patient | None = None,
) -> list[Day]:
    """A day is held against the last plan that was made on or before it.

    Nothing is due on the days when `patient` was discharged.
    """
    done = {(total.day, total.label): total.done for total in totals}
    reported = {(tick.day, tick.label): tick.reps for tick in ticks}
    days = []
    for day in (last - timedelta(back) for back in reversed(range(count))):
        items = next((plan.items for plan in reversed(plans) if plan.day <= day), [])
        if patient and _was_discharged(patient, day):
            items = []
        due = {i["label"]: i["sets"] * i["reps"] for i in items if day.weekday() in i["days"]}
        tasks = [
            Task(label, reps, done.get((day, label), 0), reported.get((day, label), 0))
            for label, reps in due.items()
        ]
        days.append(Day(day, tasks, share(tasks), reported_share(tasks)))
    return days


def _was_discharged(patient: Patient, day: date) -> bool:
    if patient.discharged and patient.discharged <= day:
        return True
    return any(left <= day.isoformat() < back for left, back in patient.absences or ())


def standings(db: Session, clinician_id: int, discharged: bool = False) -> list[Standing]:
    """A clinician's patients: those with pain or range flagged, then the farthest behind.

    Or else those who are discharged, by name, and with no flags.
    """
    own = seen_by(clinician_id) & (Patient.discharged.is_not(None) == discharged)
    earliest_today = datetime.now(UTC).date() - timedelta(1)  # in any zone
    since = earliest_today - timedelta(WEEK_DAYS)

    def owned(query: Any) -> dict[int, list[Any]]:
        return _by_patient(db.scalars(query.join(Patient).where(own)))

    plans = owned(select(Plan).order_by(Plan.version))
    devices = owned(select(Band).order_by(Band.id))
    totals = owned(select(Total).where(Total.day >= since, Total.done != 0))
    ticks = _by_patient(ticks_since(db, own, since))
    lately = courses(db, own, plans, earliest_today - timedelta(FLAG_DAYS))
    heard = select(SelfReport.patient_id, func.max(SelfReport.received_s)).join(Patient).where(own)
    heard_s = {row[0]: row[1] for row in db.execute(heard.group_by(SelfReport.patient_id))}
    found = []
    for patient, owner in db.execute(select(Patient, Clinician.name).join(Clinician).where(own)):
        key = patient.id
        days = by_day(plans[key], totals[key], today(patient), WEEK_DAYS + 1, ticks[key], patient)
        one = _standing(patient, days, plans[key], devices[key], lately[key], heard_s.get(key))
        if patient.clinician_id != clinician_id:
            one = replace(one, shared_by=owner)
        found.append(_unflagged(one) if discharged else one)
    return sorted(found, key=_urgency)


def kinds_in(items: Iterable[dict[str, Any]]) -> list[str]:
    """The kinds of device that count a plan's exercises."""
    used = {device_of(item) for item in items}
    return [kind for kind in (BAND, PHONE) if kind in used]


def _by_patient(rows: Iterable[Any]) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for row in rows:
        found[row.patient_id].append(row)
    return found


def _unflagged(one: Standing) -> Standing:
    calm = replace(one, rising_pain=False, falling_range=[], low_battery=False)
    return replace(calm, week=None, week_reported=0, behind=False)


def _urgency(one: Standing) -> tuple[Any, ...]:
    is_flagged = one.rising_pain or one.falling_range
    return not is_flagged, one.week is None, one.week, one.name.casefold()


def _standing(
    patient: Patient,
    days: Sequence[Day],
    plans: Sequence[Plan],
    devices: Sequence[Band],
    course: Course,
    reported_s: int | None,
) -> Standing:
    *before, last = days
    tasks = [task for day in before for task in day.tasks]
    week, flags = share(tasks), flags_of(course, last.day)
    in_use = {device.kind: device for device in devices}
    waiting = [
        kind
        for plan in plans[-1:]
        for kind in kinds_in(plan.items)
        if kind not in in_use or delivery_of(in_use[kind], plan) != "delivered"
    ]
    heard_s = [reported_s, *(device.seen_s for device in in_use.values())]
    return Standing(
        id=patient.id,
        name=patient.name,
        zone=patient.zone,
        week=week,
        today=last.adherence,
        behind=week is not None and week < _BEHIND,
        seen_s=max(filter(None, heard_s), default=None),
        has_plan=not waiting if plans else None,
        week_reported=reported_share(tasks),
        today_reported=last.reported,
        rising_pain=flags.rising_pain is not None,
        falling_range=flags.falling_range,
        waiting=waiting,
        low_battery=any(one.battery and one.battery["low"] for one in in_use.values()),
        born=patient.born,
        record_number=patient.record_number,
        discharged=patient.discharged,
    )
