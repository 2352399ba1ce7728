"""Changes to a patient: their band, and their plan."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from armlet.clinic.delivery import text_of
from armlet.clinic.forms import Item, NewPlan
from armlet.clinic.tables import BAND, Band, Patient, Plan
from armlet.clinic.taught import references_of
from armlet.datasets.movements import instruction_for
from armlet.link.code import BandCode
from armlet.link.signing import MOST_PLAN_BYTES
from armlet_export.coach.reference import Reference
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


def band_of(db: Session, patient: Patient, kind: str = BAND) -> Band | None:
    """The band in use, or the phone."""
    own = select(Band).filter_by(patient_id=patient.id, kind=kind)
    return db.scalar(own.order_by(Band.id.desc()).limit(1))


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
    labels, references = [item.label for item in form.items], references_of(db, patient)
    for label in labels:
        if labels.count(label) > 1:
            raise ArmletError(f"{label!r} is in the plan twice; give it more sets instead")
    items = [_planned(item, band, references) for item in form.items]
    plan = Plan(patient_id=patient.id, version=version + 1, day=today(patient), items=items)
    if len(text_of(plan)) > MOST_PLAN_BYTES:
        raise ArmletError("the plan is too long for the band; take an exercise out")
    db.add(plan)
    return plan


def _planned(item: Item, band: Band, references: Mapping[str, Reference]) -> dict[str, Any]:
    """As a plan stores it, with a copy of its reference if it has one that the band can take."""
    label = item.label
    facts = item.model_dump(exclude_none=True) | {"how": item.how or instruction_for(label)}
    if label in references and band.coach != "missing":
        return facts | {"reference": references[label].to_text()}
    has_goal = item.range_share is not None or item.hold_s is not None
    if label in references and (has_goal or label not in band.exercises):
        raise ArmletError(
            f"{label!r} is a taught exercise, and the band's firmware has no coach; "
            "flash the band again, and sync it"
        )
    if label not in band.exercises:
        known = ", ".join(dict.fromkeys([*band.exercises, *references])) or "nothing"
        raise ArmletError(f"the band cannot count {label!r}; it counts {known}")
    if has_goal:
        raise ArmletError(f"{label!r} needs a reference for a range or a hold; upload its file")
    return facts
