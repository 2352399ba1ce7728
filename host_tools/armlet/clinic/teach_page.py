"""What the Teach page shows: the lesson in hand, and the demonstrations that came before."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.plan_editor import USUAL
from armlet.clinic.report import Report
from armlet.clinic.tables import BAND, Lesson, TaughtExercise
from armlet_export.coach.reference import Reference


@dataclass(frozen=True)
class Demonstration:
    reference: Reference
    device: str
    added_s: int
    is_planned: bool


def lesson_in_hand(db: Session, report: Report) -> Lesson | None:
    return db.scalar(select(Lesson).filter_by(patient_id=report.id).order_by(Lesson.id.desc()))


def first_targets(lesson: Lesson, planned: dict[str, Any] | None) -> dict[str, Any]:
    """As in the plan, but for a range to reach, which was a share of another demonstration."""
    kept = {key: value for key, value in (planned or USUAL).items() if key != "range_share"}
    return kept | ({"how": lesson.how} if lesson.how else {})


def demonstrations(db: Session, report: Report) -> list[Demonstration]:
    """The newest first."""
    planned = {(i["label"], i.get("device", BAND), i.get("reference")) for i in report.plan}
    rows = select(TaughtExercise).filter_by(patient_id=report.id).order_by(TaughtExercise.id.desc())
    found = []
    for row in db.scalars(rows):
        shown = Reference.from_bytes(row.label, row.reference)
        key = row.label, row.device, shown.to_text()
        found.append(Demonstration(shown, row.device, row.added_s, key in planned))
        planned.discard(key)  # an older twin is history
    return found
