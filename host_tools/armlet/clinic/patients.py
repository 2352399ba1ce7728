"""Changes to a patient: their band, and their plan."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from sqlalchemy import select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from armlet.clinic.forms import NewPlan
from armlet.clinic.tables import Band, Patient, Plan
from armlet.datasets.movements import instruction_for
from armlet.link.code import BandCode
from armlet.link.signing import MOST_PLAN_BYTES, plan_text
from armlet_export.errors import ArmletError


class ConflictError(ArmletError):
    """A change that another has got in the way of."""


def today(patient: Patient) -> date:
    return datetime.now(ZoneInfo(patient.zone)).date()


def lock(db: Session, patient: Patient) -> None:
    """Wait for any other change to this patient, in any worker, and hold off the next."""
    raised = update(Patient).filter_by(id=patient.id).values(revision=Patient.revision + 1)
    if db.scalar(raised.returning(Patient.id)) is None:
        raise ConflictError("the patient has just been deleted")
    db.refresh(patient)


def band_of(db: Session, patient: Patient) -> Band | None:
    return db.scalar(
        select(Band).filter_by(patient_id=patient.id).order_by(Band.id.desc()).limit(1)
    )


def plan_of(db: Session, patient: Patient) -> Plan | None:
    plans = select(Plan).filter_by(patient_id=patient.id)
    return db.scalar(plans.order_by(Plan.version.desc()).limit(1))


def give_band(db: Session, patient: Patient, text: str) -> Band:
    """The same code again brings its list of exercises up to date, as after a new model."""
    code, band = BandCode.parse(text), band_of(db, patient)
    if band and band.key == code.key:
        band.exercises = code.exercises
        return band
    band = Band(patient_id=patient.id, key=code.key, exercises=code.exercises, next=code.first)
    db.add(band)
    try:
        db.flush()
    except IntegrityError:
        raise ConflictError(
            "that code has been used; run `armlet enrol --again`, and paste the new one"
        ) from None
    return band


def prescribe(db: Session, patient: Patient, form: NewPlan) -> Plan:
    band, last = band_of(db, patient), plan_of(db, patient)
    version = last.version if last else 0
    if form.replaces not in (None, version):
        raise ConflictError("the plan has been changed elsewhere; reload the page")
    if not band:
        raise ArmletError("the patient has no band, so its exercises are not known; add it first")
    labels = [item.label for item in form.items]
    for label in labels:
        if label not in band.exercises:
            known = ", ".join(band.exercises) or "nothing"
            raise ArmletError(f"the band cannot count {label!r}; it counts {known}")
        if labels.count(label) > 1:
            raise ArmletError(f"{label!r} is in the plan twice; give it more sets instead")
    items = [
        item.model_dump() | {"how": item.how or instruction_for(item.label)} for item in form.items
    ]
    plan = Plan(patient_id=patient.id, version=version + 1, day=today(patient), items=items)
    if len(text_of(plan)) > MOST_PLAN_BYTES:
        raise ArmletError("the plan is too long for the band; take an exercise out")
    db.add(plan)
    return plan


def text_of(plan: Plan) -> bytes:
    rows = ((item["label"], item["sets"], item["reps"], item["days"]) for item in plan.items)
    return plan_text(plan.version, rows)
