"""The routes that take the last records of a returned band."""

from fastapi import APIRouter
from pydantic import Base64Bytes, BaseModel, Field

from armlet.clinic import patients
from armlet.clinic.records.returns import Taken, take_returned
from armlet.clinic.routes.access import Database, LinkedPatient, OwnPatient, lock_linked

router = APIRouter(prefix="/api")


class Part(BaseModel):
    batches: list[Base64Bytes] = Field(
        min_length=1, description="One of the `parts` in the file. Send them in order."
    )


@router.post("/patients/{patient_id}/returned", tags=["clinician"])
def take_from_clinician(patient: OwnPatient, form: Part, db: Database) -> Taken:
    """They may be from any band that the patient has had. Sending them again changes nothing."""
    patients.lock(db, patient)
    taken = take_returned(db, patient, form.batches)
    db.commit()
    return taken


@router.post("/link/returned", tags=["patient"])
def take_by_link(patient: LinkedPatient, form: Part, db: Database) -> Taken:
    """They may be from any band that the patient has had. Sending them again changes nothing."""
    lock_linked(db, patient)
    taken = take_returned(db, patient, form.batches)
    db.commit()
    return taken
