"""The routes by which a clinician corrects a set."""

import time
from typing import Annotated

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, BeforeValidator, Field
from sqlalchemy.orm import Session

from armlet.clinic import forms, patients
from armlet.clinic.records import corrections
from armlet.clinic.routes.access import Database, Id, OwnPatient, SignedIn
from armlet.clinic.tables import Clinician, ExerciseSet, Patient

router = APIRouter(prefix="/api/patients/{patient_id}/sets/{set_id}", tags=["clinician"])
_Count = Annotated[int, Field(ge=0, le=forms.MOST_SETS * forms.MOST_REPS)]


class NewCorrection(BaseModel):
    label: str = Field(max_length=forms.MOST_NAME_LETTERS)
    reps: Annotated[_Count | None, BeforeValidator(lambda said: None if said == "" else said)] = (
        Field(None, description="0 if it was no exercise at all. If left out, the count stays.")
    )
    reason: Annotated[forms._Text, Field(max_length=1000)] = ""


@router.put("/correction", status_code=204)
def correct_set(
    who: SignedIn, patient: OwnPatient, set_id: Id, form: NewCorrection, db: Database
) -> None:
    """What the device said is kept beside it. Totals and adherence follow the correction."""
    one = _locked_set(db, patient, set_id)
    said = form.label, one.reps if form.reps is None else form.reps
    name = db.get_one(Clinician, who.clinician_id).name
    corrections.correct(
        db, patient, one, said, clinician=name, reason=form.reason, now_s=int(time.time())
    )
    db.commit()


@router.delete("/correction", status_code=204)
def undo_correction(patient: OwnPatient, set_id: Id, db: Database) -> None:
    """The set is again as the device counted it."""
    corrections.undo(db, patient, _locked_set(db, patient, set_id))
    db.commit()


def _locked_set(db: Session, patient: Patient, set_id: int) -> ExerciseSet:
    patients.lock(db, patient)
    one = db.get(ExerciseSet, set_id)
    if not one or one.patient_id != patient.id:
        raise HTTPException(404, "this patient has no such set")
    return one
