"""The JSON routes about clinicians. All but the first are an administrator's."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from armlet.clinic import accounts, forms
from armlet.clinic.practice import log, log_view, staff
from armlet.clinic.routes.access import (
    Administrator,
    Database,
    Deed,
    Id,
    SignedIn,
    lock_as_administrator,
)
from armlet.clinic.routes.clinician_api import Made, csv_file
from armlet.clinic.tables import Clinician

router = APIRouter(prefix="/api", tags=["staff"])
Sought = Annotated[str, Query(max_length=forms.MOST_NAME_LETTERS, pattern=r"^[^\x00]*$")]


def _log_filter(
    _: Administrator, db: Database, clinician: Sought = "", patient: Sought = ""
) -> ColumnElement[bool]:
    return log_view.matching(db, clinician, patient.strip())


LogFilter = Annotated[ColumnElement[bool], Depends(_log_filter)]


@router.get("/colleagues")
def list_colleagues(_: SignedIn, db: Database) -> list[staff.Colleague]:
    return staff.colleagues(db)


@router.get("/clinicians")
def list_clinicians(_: Administrator, db: Database) -> list[staff.Member]:
    return staff.members(db)


@router.post("/clinicians", status_code=201)
def add_clinician(me: Administrator, deed: Deed, form: forms.NewClinician, db: Database) -> Made:
    lock_as_administrator(db, me)
    added = staff.add(db, form.name, form.password, form.is_admin)
    role = "administrator" if added.is_admin else "clinician"
    _commit(db, deed, f"Add the {role} {added.name}")
    return Made(id=added.id)


@router.put("/clinicians/{clinician_id}/role", status_code=204)
def set_role(
    me: Administrator, deed: Deed, clinician_id: Id, form: forms.Role, db: Database
) -> None:
    lock_as_administrator(db, me)
    staff.set_admin(db, clinician := staff.present(db, clinician_id), form.is_admin)
    role = "an administrator" if form.is_admin else "an ordinary clinician"
    _commit(db, deed, f"Make {clinician.name} {role}")


@router.put("/clinicians/{clinician_id}/password", status_code=204)
def reset_password(
    me: Administrator, deed: Deed, clinician_id: Id, form: forms.Password, db: Database
) -> None:
    """Their sign-ins end. Their one-time codes stay on."""
    clinician = _another(db, me, clinician_id)
    accounts.set_password(db, clinician.name, form.password)
    _commit(db, deed, f"Reset the password of {clinician.name}")


@router.delete("/clinicians/{clinician_id}/code", status_code=204)
def reset_code(me: Administrator, deed: Deed, clinician_id: Id, db: Database) -> None:
    """Their sign-ins end, and their password alone then lets them in."""
    clinician = _another(db, me, clinician_id)
    clinician.code_secret = None
    accounts.sign_out_everywhere(db, clinician)
    _commit(db, deed, f"Turn off the one-time codes of {clinician.name}")


@router.post("/clinicians/{clinician_id}/remove", status_code=204)
def remove_clinician(
    me: Administrator, deed: Deed, clinician_id: Id, form: forms.Removal, db: Database
) -> None:
    """Their sign-ins and shares end, and their patients go to `heir`."""
    lock_as_administrator(db, me)
    leaver = staff.present(db, clinician_id)
    heir = staff.present(db, form.heir) if form.heir else None
    for patient in staff.remove(db, leaver, heir):
        assert heir
        what = f"Hand over from {leaver.name} to {heir.name}"
        log.note(db, replace(deed, what=what, patient_id=patient.id))
    _commit(db, deed, f"Remove the clinician {leaver.name}")


@router.get("/access-log.csv", response_class=Response)
def export_log(which: LogFilter, deed: Deed, db: Database) -> Response:
    """`clinician` is a name; `patient` is a record number, or `#` and an id."""
    log.note_now(db, deed)
    return csv_file(log_view.rows(db, which, with_patients=True), "access-log")


def _another(db: Session, me: Clinician, clinician_id: int) -> Clinician:
    """Or else an open browser would be enough to take an administrator's account over."""
    if clinician_id == me.id:
        raise HTTPException(403, "change your own under Account, which asks for your password")
    lock_as_administrator(db, me)
    return staff.present(db, clinician_id)


def _commit(db: Session, deed: log.Deed, what: str) -> None:
    log.note(db, replace(deed, what=what))
    db.commit()
