"""Clinicians' passwords and sign-ins, and patients' links. Only their hashes are stored."""

import hashlib
import secrets
import time
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from argon2.profiles import RFC_9106_LOW_MEMORY
from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from armlet.clinic import one_time_codes
from armlet.clinic.marks import next_generation
from armlet.clinic.passwords import check_password
from armlet.clinic.tables import Attempt, Clinician, Patient, SignIn
from armlet_export.errors import ArmletError

SIGN_IN_S = 12 * 3600
ATTEMPTS_S = 15 * 60
# For one name from one address, from one address, and for one name.
_MOST_ATTEMPTS = 5, 30, 50
_HASHER = PasswordHasher.from_parameters(RFC_9106_LOW_MEMORY)


class TooManyAttemptsError(ArmletError):
    """Sign-ins have failed too often."""


class SignInError(ArmletError):
    """A name, a password or a one-time code is wrong."""


def lock_staff(db: Session) -> None:
    """Changes to who works here, and to whose patients are whose, take turns.

    Take it before any patient's lock. It rewrites the first clinician, who is never deleted.
    """
    first = select(func.min(Clinician.id)).scalar_subquery()
    rewrite = update(Clinician).where(Clinician.id == first).values(code_step=Clinician.code_step)
    db.execute(rewrite.execution_options(synchronize_session=False))


def find_clinician(db: Session, name: str) -> Clinician | None:
    """Even one who has been removed."""
    return db.scalar(select(Clinician).filter_by(name=_tidy(name)))


def set_password(
    db: Session, name: str, password: str, admin: bool = False, reset_code: bool = False
) -> bool:
    """Add a clinician, or give one a new password and sign them out. Says if they are new.

    A clinic's first is its administrator. One who was removed comes back, and counts as new.
    """
    name = _tidy(name)
    if not name or not name.isprintable() or len(name) > 100:
        raise ArmletError(f"{name!r} cannot be a clinician's name; give 1 to 100 characters")
    password_hash = _new_hash(password, name)
    lock_staff(db)
    known, is_first = find_clinician(db, name), not db.scalar(select(Clinician.id).limit(1))
    clinician, is_new = known or Clinician(name=name), not known or known.removed
    clinician.password_hash, clinician.removed = password_hash, False
    if admin or is_first:
        clinician.is_admin = True
    if reset_code:
        clinician.code_secret = None
    db.add(clinician)
    db.flush()
    sign_out_everywhere(db, clinician)
    return is_new


def change_password(db: Session, who: SignIn, old: str, new: str, address: str) -> None:
    """Their other sign-ins end."""
    clinician = db.get_one(Clinician, who.clinician_id)
    password_hash = _new_hash(new, clinician.name)
    confirm_password(db, clinician, old, address)
    clinician.password_hash = password_hash
    sign_out_everywhere(db, clinician, but=who)


def sign_out_everywhere(db: Session, clinician: Clinician, but: SignIn | None = None) -> None:
    """Their failed attempts are forgotten too, so that they can sign in again at once."""
    theirs = delete(SignIn).filter_by(clinician_id=clinician.id)
    db.execute(theirs.where(SignIn.token_hash != but.token_hash) if but else theirs)
    db.execute(delete(Attempt).filter_by(name_hash=_digest(clinician.name)))


def sign_in(
    db: Session, name: str, password: str, address: str, code: str = ""
) -> tuple[str, SignIn]:
    """The token for the cookie."""
    name, now_s = _tidy(name), int(time.time())
    attempt = _count_attempt(db, name, address)
    clinician = find_clinician(db, name)
    if not _has_password(db, clinician, password):
        raise SignInError("the name or the password is wrong")
    assert clinician
    if clinician.code_secret:
        _use_code(clinician, code)
    token = secrets.token_urlsafe()
    record = SignIn(
        token_hash=_digest(token),
        clinician_id=clinician.id,
        csrf=secrets.token_urlsafe(),
        expires_s=now_s + SIGN_IN_S,
    )
    db.execute(delete(Attempt).filter_by(name_hash=attempt.name_hash, address=address))
    db.execute(delete(SignIn).where(SignIn.expires_s < now_s))
    db.add(record)
    return token, record


def confirm_password(db: Session, clinician: Clinician, password: str, address: str) -> None:
    """For one who is signed in, within the limits of signing in. It leaves the staff locked."""
    attempt = _count_attempt(db, clinician.name, address)
    if not _has_password(db, clinician, password):
        raise ArmletError("your present password is wrong")
    db.execute(delete(Attempt).filter_by(id=attempt.id))


def turn_code_on(db: Session, who: SignIn, code: str) -> None:
    """With the secret that this sign-in was offered. Their other sign-ins end."""
    if not (secret := who.offered_secret):
        raise ArmletError("no one-time codes are being set up; reload the page")
    if (step := one_time_codes.step_of(code, secret, time.time())) is None:
        raise ArmletError("that code is wrong; check the phone's clock, and try the next one")
    clinician = db.get_one(Clinician, who.clinician_id)
    clinician.code_secret, clinician.code_step, who.offered_secret = secret, step, None
    sign_out_everywhere(db, clinician, but=who)


def find_sign_in(db: Session, token: str) -> SignIn | None:
    record = db.get(SignIn, _digest(token))
    return record if record and record.expires_s > time.time() else None


def new_link(patient: Patient) -> str:
    """The token of a link that replaces the patient's last."""
    token = secrets.token_urlsafe()
    patient.link_hash, patient.generation = _digest(token), next_generation(patient)
    return token


def find_patient(db: Session, token: str) -> Patient | None:
    return db.scalar(select(Patient).filter_by(link_hash=_digest(token)))


def _count_attempt(db: Session, name: str, address: str) -> Attempt:
    """An attempt is stored before it is checked, so none can race."""
    now_s = int(time.time())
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
    return attempt


def _has_password(db: Session, clinician: Clinician | None, password: str) -> bool:
    """If so, the staff is left locked, so that no reset or removal can slip in before a commit."""
    checked = clinician.password_hash if clinician and not clinician.removed else ""
    try:
        _HASHER.verify(checked or _decoy(), _password_bytes(password))
    except VerificationError:
        return False
    assert clinician
    lock_staff(db)
    db.refresh(clinician)
    return clinician.password_hash == checked


def _use_code(clinician: Clinician, code: str) -> None:
    assert clinician.code_secret
    if not code.strip():
        raise SignInError("give the one-time code from your authenticator app too")
    step = one_time_codes.step_of(code, clinician.code_secret, time.time())
    if step is None or step <= clinician.code_step:
        raise SignInError("that one-time code is wrong, or has been used; wait for the next")
    clinician.code_step = step


def _new_hash(password: str, name: str) -> str:
    check_password(password, name)
    return _HASHER.hash(_password_bytes(password))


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
