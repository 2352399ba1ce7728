"""What was done against what was prescribed, and who is falling behind."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.delivery import delivery_of
from armlet.clinic.patients import today
from armlet.clinic.tables import Band, Patient, Plan, Total

_WEEK_DAYS = 7
_BEHIND = 0.7


@dataclass(frozen=True)
class Task:
    label: str
    prescribed: int
    done: int


@dataclass(frozen=True)
class Day:
    day: date
    tasks: list[Task]
    adherence: float | None
    """None on a day with nothing prescribed."""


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
    """Whether the band has the latest plan, and can run it; None with no plan."""


def share(tasks: Iterable[Task]) -> float | None:
    """More of one exercise makes up for none of another."""
    pairs = [(min(max(task.done, 0), task.prescribed), task.prescribed) for task in tasks]
    return sum(done for done, _ in pairs) / sum(due for _, due in pairs) if pairs else None


def by_day(plans: Sequence[Plan], totals: Iterable[Any], last: date, count: int) -> list[Day]:
    """A day is held against the last plan that was made on or before it."""
    done = {(total.day, total.label): total.done for total in totals}
    days = []
    for day in (last - timedelta(back) for back in reversed(range(count))):
        items = next((plan.items for plan in reversed(plans) if plan.day <= day), [])
        tasks = [
            Task(item["label"], item["sets"] * item["reps"], done.get((day, item["label"]), 0))
            for item in items
            if day.weekday() in item["days"]
        ]
        days.append(Day(day, tasks, share(tasks)))
    return days


def standings(db: Session, clinician_id: int) -> list[Standing]:
    """A clinician's patients, the farthest behind first."""
    own = Patient.clinician_id == clinician_id
    since = datetime.now(UTC).date() - timedelta(_WEEK_DAYS + 1)  # in any zone

    def by_patient(query: Any) -> dict[int, list[Any]]:
        found = defaultdict(list)
        for row in db.scalars(query.join(Patient).where(own)):
            found[row.patient_id].append(row)
        return found

    plans = by_patient(select(Plan).order_by(Plan.version))
    bands = by_patient(select(Band).order_by(Band.id))
    totals = by_patient(select(Total).where(Total.day >= since, Total.done != 0))
    found = [
        _standing(patient, plans[patient.id], bands[patient.id], totals[patient.id])
        for patient in db.scalars(select(Patient).where(own))
    ]
    return sorted(found, key=lambda one: (one.week is None, one.week, one.name.casefold()))


def _standing(
    patient: Patient, plans: Sequence[Plan], bands: Sequence[Band], totals: Sequence[Total]
) -> Standing:
    *before, last = by_day(plans, totals, today(patient), _WEEK_DAYS + 1)
    week = share(task for day in before for task in day.tasks)
    return Standing(
        id=patient.id,
        name=patient.name,
        zone=patient.zone,
        week=week,
        today=last.adherence,
        behind=week is not None and week < _BEHIND,
        seen_s=bands[-1].seen_s if bands else None,
        has_plan=delivery_of(bands[-1], plans[-1]) == "delivered" if plans else None,
    )
