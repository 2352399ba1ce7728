"""Who is asking. Every route that touches a patient gets that patient from here."""

import secrets
from collections.abc import Iterator
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import APIKeyCookie, HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy.orm import Session

from armlet.clinic.accounts import find_patient, find_sign_in
from armlet.clinic.patients import ConflictError, lock
from armlet.clinic.tables import Lesson, Patient, SignIn

COOKIE = "armlet_clinician"
CSRF_HEADER = "X-CSRF-Token"
_cookie = APIKeyCookie(name=COOKIE, auto_error=False, scheme_name="Clinician")
_bearer = HTTPBearer(auto_error=False, scheme_name="PatientLink")


def _database(request: Request) -> Iterator[Session]:
    """What a route has not committed is rolled back."""
    with Session(request.app.state.engine, expire_on_commit=False) as db:
        yield db


Database = Annotated[Session, Depends(_database)]
Id = Annotated[int, Path(ge=1, lt=2**31)]


def _signed_in(
    request: Request, db: Database, token: Annotated[str | None, Depends(_cookie)]
) -> SignIn:
    if not (record := find_sign_in(db, token or "")):
        raise HTTPException(401, "you are not signed in")
    given = request.headers.get(CSRF_HEADER, "").encode()
    if request.method != "GET" and not secrets.compare_digest(given, record.csrf.encode()):
        raise HTTPException(403, f"{CSRF_HEADER} is missing or out of date; reload the page")
    return record


SignedIn = Annotated[SignIn, Depends(_signed_in)]


def _own_patient(db: Database, who: SignedIn, patient_id: Id) -> Patient:
    """Another clinician's looks just like one that does not exist."""
    patient = db.get(Patient, patient_id)
    if not patient or patient.clinician_id != who.clinician_id:
        raise HTTPException(404, "you have no such patient")
    return patient


def _linked_patient(
    db: Database, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Patient:
    if not (patient := given and find_patient(db, given.credentials)):
        raise _dead_link()
    return patient


def lesson_of(db: Session, patient: Patient, lesson_id: int) -> Lesson:
    """As it is now, even if this session has read it before."""
    lesson = db.get(Lesson, lesson_id, populate_existing=True)
    if not lesson or lesson.patient_id != patient.id:
        raise HTTPException(404, "that lesson is over")
    return lesson


def lock_linked(db: Session, patient: Patient) -> None:
    """Lock the patient, and check the link again: it may have died while this waited."""
    link = patient.link_hash
    try:
        lock(db, patient)
    except ConflictError:
        raise _dead_link() from None
    if patient.link_hash != link:  # or the reply would hold the new link's key
        raise _dead_link()


def _dead_link() -> HTTPException:
    refusal = "this link does not work, or has been revoked; ask the clinic for a new one"
    return HTTPException(401, refusal, {"WWW-Authenticate": "Bearer"})


OwnPatient = Annotated[Patient, Depends(_own_patient)]
LinkedPatient = Annotated[Patient, Depends(_linked_patient)]
