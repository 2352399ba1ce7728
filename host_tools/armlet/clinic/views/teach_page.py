"""What the Teach page shows: the lesson in hand, and the demonstrations that came before."""

import time
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.delivery import device_of
from armlet.clinic.findings import Seen
from armlet.clinic.lessons import instruction_of, outcome_of
from armlet.clinic.tables import Lesson, TaughtExercise
from armlet.clinic.taught import reference_in
from armlet.clinic.views.plan_editor import USUAL
from armlet.clinic.views.report import Report
from armlet_export.coach.reference import Reference


@dataclass(frozen=True)
class Demonstration:
    reference: Reference
    device: str
    added_s: int
    is_planned: bool


@dataclass(frozen=True)
class InHand:
    id: int
    label: str
    device: str
    how: str
    reps: int | None
    starter: str | None
    state: str
    seen: Seen


def lesson_in_hand(db: Session, report: Report) -> InHand | None:
    if not (one := db.scalar(select(Lesson).filter_by(patient_id=report.id))):
        return None
    outcome: dict[str, Any] = outcome_of(one, time.time())
    asked = one.id, one.label, one.device, instruction_of(one), one.reps, one.starter
    return InHand(*asked, state=outcome.pop("state"), seen=Seen(**outcome))


def first_targets(lesson: InHand, planned: dict[str, Any] | None) -> dict[str, Any]:
    """As in the plan, but for a range to reach, which was a share of another demonstration."""
    kept = {key: value for key, value in (planned or USUAL).items() if key != "range_share"}
    return kept | ({"how": lesson.how} if lesson.how else {})


def demonstrations(db: Session, report: Report) -> list[Demonstration]:
    """The newest first."""
    planned = {(i["label"], device_of(i), i.get("reference")) for i in report.plan}
    rows = select(TaughtExercise).filter_by(patient_id=report.id).order_by(TaughtExercise.id.desc())
    found = []
    for row in db.scalars(rows):
        shown = reference_in(row)
        key = row.label, row.device, shown.to_text()
        found.append(Demonstration(shown, row.device, row.added_s, key in planned))
        planned.discard(key)  # an older twin is history
    return found
