"""Stores what a patient says they did and felt, each report exactly once."""

from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from armlet.clinic.forms import Feeling, Said
from armlet.clinic.marks import mark_of
from armlet.clinic.patients import LimitError, day_of
from armlet.clinic.tables import Patient, Plan, SelfReport
from armlet.clinic.taught import check_label
from armlet_export.errors import ArmletError

MOST_A_DAY = 2000
_DAY_S = 24 * 3600


def add_reports(db: Session, patient: Patient, reports: Sequence[Said], now_s: float) -> None:
    """The patient must be locked. A report from a clock that is ahead is dated now."""
    new = {str(report.id): report for report in reports}
    stored = select(SelfReport.uid).filter_by(patient_id=patient.id)
    for uid in db.scalars(stored.where(SelfReport.uid.in_(new))):
        del new[uid]
    if not new:
        return
    _check_labels(db, patient, list(new.values()))
    lately = select(func.count(SelfReport.id)).filter_by(patient_id=patient.id)
    lately = lately.where(SelfReport.received_s > int(now_s) - _DAY_S)
    if db.scalars(lately).one() + len(new) > MOST_A_DAY:
        raise LimitError(f"the clinic takes {MOST_A_DAY} reports a day; send the rest tomorrow")
    for uid, report in new.items():
        time_s = int(min(report.time_s, now_s))
        when = {"day": day_of(patient, time_s), "time_s": time_s, "received_s": int(now_s)}
        facts = report.model_dump(exclude={"id", "time_s"})
        db.add(SelfReport(patient_id=patient.id, uid=uid, **when, **facts))


def _check_labels(db: Session, patient: Patient, reports: Sequence[Said]) -> None:
    """Any version of the plan will do, as a phone that was offline followed an older one.

    A restored clinic may have forgotten that version, so it takes any label that a plan could have.
    """
    plans = db.scalars(select(Plan.items).filter_by(patient_id=patient.id))
    prescribed = {item["label"] for items in plans for item in items}
    for label in {
        report.label for report in reports if not isinstance(report, Feeling)
    } - prescribed:
        if not mark_of(db):
            raise ArmletError(f"{label[:40]!r} has never been in this patient's plan")
        check_label(label)
