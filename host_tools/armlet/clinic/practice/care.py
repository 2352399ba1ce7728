"""Who a patient is, and in whose care."""

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from armlet.clinic.forms import Person
from armlet.clinic.patients import ConflictError, today
from armlet.clinic.tables import Clinician, Patient, Share
from armlet_export.errors import ArmletError


def seen_by(clinician_id: int) -> ColumnElement[bool]:
    """True of their own patients, and of those who are shared with them."""
    shared = select(Share.patient_id).filter_by(clinician_id=clinician_id)
    return (Patient.clinician_id == clinician_id) | Patient.id.in_(shared)


def may_see(db: Session, patient: Patient, clinician_id: int) -> bool:
    return patient.clinician_id == clinician_id or bool(db.get(Share, (patient.id, clinician_id)))


def identify(db: Session, patient: Patient, form: Person) -> None:
    """What the form leaves out stays as it is. Hold `accounts.lock_staff`."""
    if number := form.record_number:
        same = func.lower(Patient.record_number) == func.lower(number)
        if db.scalar(select(Patient.id).where(same, Patient.id != patient.id).limit(1)):
            raise ConflictError(
                f"another patient of this clinic has the record number {number}; "
                "they may be discharged, or a colleague's"
            )
    for field, value in form.model_dump(exclude_unset=True).items():
        setattr(patient, field, value)


def shared_with(db: Session, patient: Patient) -> list[Clinician]:
    sharing = select(Clinician).join(Share).where(Share.patient_id == patient.id)
    return list(db.scalars(sharing.order_by(Clinician.name)))


def share(db: Session, patient: Patient, colleague: Clinician) -> None:
    if colleague.id == patient.clinician_id:
        raise ArmletError(f"this is {colleague.name}'s own patient; choose a colleague")
    db.merge(Share(patient_id=patient.id, clinician_id=colleague.id))


def unshare(db: Session, patient: Patient, clinician_id: int) -> None:
    if shared := db.get(Share, (patient.id, clinician_id)):
        db.delete(shared)


def hand_over(db: Session, patient: Patient, heir: Clinician) -> None:
    """The link, the devices, the plan and the other shares stay as they are."""
    unshare(db, patient, heir.id)
    patient.clinician_id = heir.id


def discharge(patient: Patient) -> None:
    """The link goes on working, so that what a band or a phone still holds can come in."""
    patient.discharged = patient.discharged or today(patient)


def readmit(patient: Patient) -> None:
    left, back = patient.discharged, today(patient)
    if left and left < back:
        patient.absences = [*(patient.absences or ()), [left.isoformat(), back.isoformat()]]
    patient.discharged = None
