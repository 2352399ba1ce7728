"""Who is asking. Every route that touches a patient gets them from here, and is logged."""

import secrets
from collections.abc import Iterator
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import APIKeyCookie, HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy.orm import Session

from armlet.clinic.accounts import find_patient, find_sign_in, lock_staff
from armlet.clinic.patients import ConflictError, lock
from armlet.clinic.practice import care, log
from armlet.clinic.practice.log_words import POLLS, words_for
from armlet.clinic.tables import Clinician, Lesson, Patient, SignIn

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
    record = find_sign_in(db, token or "")
    if not record or (clinician := db.get_one(Clinician, record.clinician_id)).removed:
        raise _signed_out()
    request.state.clinician = clinician
    given = request.headers.get(CSRF_HEADER, "").encode()
    if request.method != "GET" and not secrets.compare_digest(given, record.csrf.encode()):
        raise HTTPException(403, f"{CSRF_HEADER} is missing or out of date; reload the page")
    return record


SignedIn = Annotated[SignIn, Depends(_signed_in)]


def _me(request: Request, _: SignedIn) -> Clinician:
    return request.state.clinician


Me = Annotated[Clinician, Depends(_me)]


def _administrator(me: Me) -> Clinician:
    if not me.is_admin:
        raise HTTPException(403, "only an administrator may do that")
    return me


Administrator = Annotated[Clinician, Depends(_administrator)]


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def _deed(request: Request, me: Me) -> log.Deed:
    function = request.scope["route"].name
    kind, what = words_for(request.method, request.url.path, function)
    return log.Deed(me.name, address_of(request), kind, what, is_poll=function in POLLS)


Deed = Annotated[log.Deed, Depends(_deed)]
"""The request, as the access log will have it."""


def _own_patient(db: Database, me: Me, deed: Deed, patient_id: Id) -> Iterator[Patient]:
    """Another clinician's looks just like one that does not exist."""
    patient, deed.patient_id = db.get(Patient, patient_id), patient_id
    if not patient or not care.may_see(db, patient, me.id):
        if patient:
            log.note_now(db, deed, refused=True)
        raise HTTPException(404, "you have no such patient")
    with log.changing(db, deed, patient) if deed.kind == log.CHANGE else log.reading(db, deed):
        yield patient


def lock_staff_as(db: Session, me: Clinician) -> None:
    """Lock the staff, and check the clinician again: they may have gone while this waited."""
    lock_staff(db)
    db.refresh(me)
    if me.removed:
        raise _signed_out()


def lock_as_administrator(db: Session, me: Clinician) -> None:
    lock_staff_as(db, me)
    _administrator(me)


def lock_as_owner(db: Session, me: Clinician, patient: Patient) -> None:
    """For what a colleague with whom the patient is shared may not do."""
    lock_staff_as(db, me)
    lock(db, patient)
    if patient.clinician_id != me.id:
        owner = db.get_one(Clinician, patient.clinician_id)
        raise HTTPException(403, f"only the patient's own clinician, {owner.name}, may do that")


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


def _signed_out() -> HTTPException:
    return HTTPException(401, "you are not signed in")


def _dead_link() -> HTTPException:
    refusal = "this link does not work, or has been revoked; ask the clinic for a new one"
    return HTTPException(401, refusal, {"WWW-Authenticate": "Bearer"})


OwnPatient = Annotated[Patient, Depends(_own_patient)]
"""The clinician's own, or one who is shared with them."""
LinkedPatient = Annotated[Patient, Depends(_linked_patient)]
