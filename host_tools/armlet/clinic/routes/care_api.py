"""The JSON routes that share, hand over, discharge and readmit a patient, and give their log."""

from fastapi import APIRouter, Response
from pydantic import BaseModel

from armlet.clinic import forms, patients
from armlet.clinic.practice import care, log_view, staff
from armlet.clinic.routes.access import (
    Database,
    Deed,
    Id,
    Me,
    OwnPatient,
    lock_as_owner,
    lock_staff_as,
)
from armlet.clinic.routes.clinician_api import csv_file
from armlet.clinic.tables import Clinician

router = APIRouter(prefix="/api/patients/{patient_id}", tags=["care"])


class Care(BaseModel):
    clinician: staff.Colleague
    shared_with: list[staff.Colleague]


@router.get("/care")
def show_care(patient: OwnPatient, db: Database) -> Care:
    everyone = db.get_one(Clinician, patient.clinician_id), *care.shared_with(db, patient)
    owner, *others = (staff.Colleague(one.id, one.name) for one in everyone)
    return Care(clinician=owner, shared_with=others)


@router.post("/shares", status_code=204)
def share(me: Me, patient: OwnPatient, deed: Deed, form: forms.Chosen, db: Database) -> None:
    lock_as_owner(db, me, patient)
    colleague = staff.present(db, form.clinician)
    deed.what = f"Share with {colleague.name}"
    care.share(db, patient, colleague)
    db.commit()


@router.delete("/shares/{clinician_id}", status_code=204)
def unshare(me: Me, patient: OwnPatient, deed: Deed, clinician_id: Id, db: Database) -> None:
    """A colleague may end their own share."""
    if clinician_id == me.id:
        lock_staff_as(db, me)
        patients.lock(db, patient)
    else:
        lock_as_owner(db, me, patient)
    deed.what = f"Stop sharing with {staff.present(db, clinician_id).name}"
    care.unshare(db, patient, clinician_id)
    db.commit()


@router.put("/clinician", status_code=204)
def hand_over(me: Me, patient: OwnPatient, deed: Deed, form: forms.Chosen, db: Database) -> None:
    """You no longer see the patient, unless their new clinician shares them with you."""
    lock_as_owner(db, me, patient)
    heir = staff.present(db, form.clinician)
    deed.what = f"Hand over from {me.name} to {heir.name}"
    care.hand_over(db, patient, heir)
    db.commit()


@router.put("/discharge", status_code=204)
def discharge(me: Me, patient: OwnPatient, db: Database) -> None:
    """From today. Their record, plan and link are kept."""
    lock_as_owner(db, me, patient)
    care.discharge(patient)
    db.commit()


@router.delete("/discharge", status_code=204)
def readmit(me: Me, patient: OwnPatient, db: Database) -> None:
    lock_as_owner(db, me, patient)
    care.readmit(patient)
    db.commit()


@router.get("/access-log.csv", response_class=Response)
def export_patient_log(patient: OwnPatient, db: Database) -> Response:
    rows = log_view.rows(db, log_view.about(patient.id), with_patients=False)
    return csv_file(rows, f"patient-{patient.id}-access-log")
