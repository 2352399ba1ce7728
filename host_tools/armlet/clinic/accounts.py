"""Clinicians' passwords and sign-ins, and patients' links. Only hashes of secrets are stored."""

import hashlib
import secrets
import time
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from argon2.profiles import RFC_9106_LOW_MEMORY
from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from armlet.clinic.tables import Attempt, Clinician, Patient, SignIn
from armlet_export.errors import ArmletError

SIGN_IN_S = 12 * 3600
ATTEMPTS_S = 15 * 60
_LEAST_PASSWORD, MOST_PASSWORD = 10, 1000
# For one name from one address, from one address, and for one name.
_MOST_ATTEMPTS = 5, 30, 50
_HASHER = PasswordHasher.from_parameters(RFC_9106_LOW_MEMORY)


class TooManyAttemptsError(ArmletError):
    """Sign-ins have failed too often."""


def set_password(db: Session, name: str, password: str) -> bool:
    """Add a clinician, or give one a new password and sign them out. Says if they are new."""
    name = _tidy(name)
    if not name or not name.isprintable() or len(name) > 100:
        raise ArmletError(f"{name!r} cannot be a clinician's name; give 1 to 100 characters")
    if not _LEAST_PASSWORD <= len(password) <= MOST_PASSWORD:
        raise ArmletError(f"the password needs {_LEAST_PASSWORD} to {MOST_PASSWORD} characters")
    known = db.scalar(select(Clinician).filter_by(name=name))
    clinician = known or Clinician(name=name)
    clinician.password_hash = _HASHER.hash(_password_bytes(password))
    db.add(clinician)
    db.flush()
    db.execute(delete(SignIn).filter_by(clinician_id=clinician.id))
    db.execute(delete(Attempt).filter_by(name_hash=_digest(name)))
    return known is None


def sign_in(db: Session, name: str, password: str, address: str) -> tuple[str, SignIn] | None:
    """The token for the cookie. An attempt is stored before it is checked, so none can race."""
    name, now_s = _tidy(name), int(time.time())
    attempt = Attempt(name_hash=_digest(name), address=address, time_s=now_s)
    db.execute(delete(Attempt).where(Attempt.time_s < now_s - ATTEMPTS_S))
    db.add(attempt)
    db.commit()
    same_name, same_address = Attempt.name_hash == attempt.name_hash, Attempt.address == address
    kinds = same_name & same_address, same_address, same_name
    counts = db.execute(select(*(func.count().filter(kind) for kind in kinds))).one()
    if any(count > most for count, most in zip(counts, _MOST_ATTEMPTS, strict=True)):
        db.execute(delete(Attempt).filter_by(id=attempt.id))
        db.commit()
        raise TooManyAttemptsError("too many sign-ins have failed; wait 15 minutes")
    clinician = db.scalar(select(Clinician).filter_by(name=name))
    try:
        _HASHER.verify(
            clinician.password_hash if clinician else _decoy(), _password_bytes(password)
        )
    except VerificationError:
        return None
    assert clinician
    token = secrets.token_urlsafe()
    record = SignIn(
        token_hash=_digest(token),
        clinician_id=clinician.id,
        csrf=secrets.token_urlsafe(),
        expires_s=now_s + SIGN_IN_S,
    )
    db.execute(delete(Attempt).where(same_name & same_address))
    db.execute(delete(SignIn).where(SignIn.expires_s < now_s))
    db.add(record)
    return token, record


def find_sign_in(db: Session, token: str) -> SignIn | None:
    record = db.get(SignIn, _digest(token))
    return record if record and record.expires_s > time.time() else None


def new_link(patient: Patient) -> str:
    """The token of a link that replaces the patient's last."""
    token = secrets.token_urlsafe()
    patient.link_hash, patient.generation = _digest(token), patient.generation + 1
    return token


def find_patient(db: Session, token: str) -> Patient | None:
    return db.scalar(select(Patient).filter_by(link_hash=_digest(token)))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _tidy(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _password_bytes(password: str) -> bytes:
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


@cache
def _decoy() -> str:
    """So that an unknown name takes as long as a wrong password."""
    return _HASHER.hash(secrets.token_urlsafe())
