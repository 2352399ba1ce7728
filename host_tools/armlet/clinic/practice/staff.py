"""Clinicians come and go. Whoever changes them holds `accounts.lock_staff`."""

from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from armlet.clinic import accounts, patients
from armlet.clinic.practice import care
from armlet.clinic.tables import Clinician, Patient, Share
from armlet_export.errors import ArmletError


@dataclass(frozen=True)
class Colleague:
    id: int
    name: str


@dataclass(frozen=True)
class Member(Colleague):
    is_admin: bool
    has_code: bool
    patients: int
    """How many are their own, discharged or not."""


def colleagues(db: Session) -> list[Colleague]:
    """All who can sign in."""
    present = select(Clinician.id, Clinician.name).filter_by(removed=False)
    return [Colleague(*row) for row in db.execute(present.order_by(Clinician.name))]


def members(db: Session) -> list[Member]:
    count = select(func.count()).where(Patient.clinician_id == Clinician.id).scalar_subquery()
    present = select(Clinician, count).where(~Clinician.removed).order_by(Clinician.name)
    return [
        Member(one.id, one.name, one.is_admin, one.code_secret is not None, own)
        for one, own in db.execute(present)
    ]


def present(db: Session, clinician_id: int) -> Clinician:
    clinician = db.get(Clinician, clinician_id, populate_existing=True)
    if not clinician or clinician.removed:
        raise patients.ConflictError("the clinic has no such clinician now; reload the page")
    return clinician


def add(db: Session, name: str, password: str, is_admin: bool) -> Clinician:
    """A removed clinician's name brings their account back, with no patients."""
    if (known := accounts.find_clinician(db, name)) and not known.removed:
        raise patients.ConflictError(f"there is a clinician called {known.name}; give another name")
    accounts.set_password(db, name, password, admin=is_admin)
    added = accounts.find_clinician(db, name)
    assert added
    return added


def set_admin(db: Session, clinician: Clinician, is_admin: bool) -> None:
    others = select(Clinician.id).where(Clinician.is_admin, Clinician.id != clinician.id)
    if clinician.is_admin and not is_admin and not db.scalar(others.limit(1)):
        raise patients.ConflictError(
            f"{clinician.name} is the last administrator; make another one first"
        )
    clinician.is_admin = is_admin


def remove(db: Session, leaver: Clinician, heir: Clinician | None) -> list[Patient]:
    """Gives the patients who went to `heir`."""
    set_admin(db, leaver, False)
    handed = []
    for patient in db.scalars(select(Patient).filter_by(clinician_id=leaver.id)).all():
        if heir is None or heir is leaver:
            raise ArmletError(f"{leaver.name} has patients; choose who takes them over")
        patients.lock(db, patient)
        care.hand_over(db, patient, heir)
        handed.append(patient)
    for share in db.scalars(select(Share).filter_by(clinician_id=leaver.id)).all():
        db.delete(share)
    leaver.removed, leaver.password_hash, leaver.code_secret = True, "", None
    accounts.sign_out_everywhere(db, leaver)
    return handed
