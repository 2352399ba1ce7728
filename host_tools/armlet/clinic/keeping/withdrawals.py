"""Notes in the ledger whatever a commit withdraws, and withdraws it again after a restore.

The notes are made by hooks on every session, so that no route can forget them. The hooks compare
all grants before and after, and so also catch what goes by cascade or in bulk.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import Dialect, Engine, event, inspect, select
from sqlalchemy.orm import ORMExecuteState, Session

from armlet.clinic.keeping.engines import name_of
from armlet.clinic.keeping.ledger import Ledger
from armlet.clinic.tables import Clinician, Patient, Share
from armlet_export.errors import ArmletError

Grant = tuple[Any, ...]
"""Its kind, and then what tells it from all others. Clinicians go by name, which a restore
cannot give to somebody else."""

_WATCHED: dict[type, tuple[str, ...]] = {
    Patient: ("link_hash", "clinician_id"),
    Clinician: ("password_hash", "code_secret", "is_admin", "removed"),
    Share: ("patient_id", "clinician_id"),
}
# These are random, so they mean the same in any clinic's ledger.
_UNIQUE_KINDS = "link", "password", "code"
_LEDGERS: WeakKeyDictionary[Dialect, Callable[[], Ledger]] = WeakKeyDictionary()


def note_withdrawals(engine: Engine, ledger: Callable[[], Ledger]) -> None:
    _LEDGERS[engine.dialect] = ledger


def withdraw_again(db: Session, clinic_id: str, lines: Sequence[str]) -> list[str]:
    """Take back from a restored clinic what `lines` of its ledger name. Says what it did."""
    places = {line: place for place, line in enumerate(lines)}
    if not places:
        return []

    def place_of(*grant: Any) -> int:
        """Of its last line, counted from 1; 0 if it has none."""
        return places.get(_digest(clinic_id, grant), -1) + 1

    clinicians = {one.id: one for one in db.scalars(select(Clinician))}
    said = [line for one in clinicians.values() for line in _withdraw_account(one, place_of)]
    for share in db.scalars(select(Share)).all():
        if place_of("share", share.patient_id, name := clinicians[share.clinician_id].name):
            db.delete(share)
            said.append(f"patient {share.patient_id} is no longer shared with {name}")
    db.flush()
    for patient in db.scalars(select(Patient).order_by(Patient.id)).all():
        if place_of("patient", patient.id):  # a deletion by mistake is a reason to restore
            said.append(
                f"patient {patient.id} was deleted after the backup, and is back; "
                "if that deletion was meant, delete them again"
            )
        if place_of("link", patient.link_hash):
            patient.link_hash = None
            said.append(f"patient {patient.id}'s link was revoked after the backup; make a new one")
        said += _hand_over(db, patient, list(clinicians.values()), place_of)
    db.flush()
    return said


def revived(db: Session, lines: Sequence[str]) -> list[str]:
    """The lines for links, passwords and codes that were withdrawn in this very place, and work.

    The place counts, as a trial restore elsewhere shares the ledger.
    """
    known = set(lines)
    held = (grant for grant in _grants(db) if grant[0] in _UNIQUE_KINDS)
    return [_digest("", grant) for grant in held if _digest_here(db, grant) in known]


def _withdraw_account(clinician: Clinician, place_of: Callable[..., int]) -> list[str]:
    name, said = clinician.name, []
    if clinician.removed:
        return []
    if place_of("clinician", name):
        clinician.removed, clinician.is_admin = True, False
        clinician.password_hash, clinician.code_secret = "", None
        return [f"{name} was removed after the backup, and stays so"]
    if clinician.is_admin and place_of("admin", name):
        clinician.is_admin = False
        said.append(f"{name} is no longer an administrator")
    if clinician.code_secret and place_of("code", clinician.code_secret.hex()):
        clinician.code_secret = None
        said.append(f"{name}'s one-time codes were withdrawn after the backup; set them up again")
    if place_of("password", clinician.password_hash):
        clinician.password_hash = ""
        said.append(
            f"{name}'s password was changed after the backup; "
            "set it again with `armlet clinic user NAME`"
        )
    return said


def _hand_over(
    db: Session, patient: Patient, clinicians: list[Clinician], place_of: Callable[..., int]
) -> list[str]:
    """To the last who was given the patient. If the backup lacks them, to an administrator."""
    owner = next(one for one in clinicians if one.id == patient.clinician_id)
    if not place_of("owner", patient.id, owner.name):
        return []
    staying = [one for one in clinicians if not one.removed]
    heirs = [
        one
        for one in staying
        if place_of("heir", patient.id, one.name) > place_of("owner", patient.id, one.name)
    ]
    heir = next(iter(heirs or [one for one in staying if one.is_admin]), owner)
    if heirs and heir is owner:
        return []
    patient.clinician_id = heir.id
    if share := db.get(Share, (patient.id, heir.id)):
        db.delete(share)
    to = f"to {heir.name}" if heirs else f"to somebody whom it lacks, and is now with {heir.name}"
    return [f"patient {patient.id} was handed over after the backup {to}"]


def _grants(db: Session) -> set[Grant]:
    connection, names = db.connection(), {}
    found: set[Grant] = set()
    for one in connection.execute(select(Clinician.__table__)):
        names[one.id] = one.name
        held = {
            ("clinician", one.name): not one.removed,
            ("admin", one.name): one.is_admin,
            ("password", one.password_hash): one.password_hash,
            ("code", (one.code_secret or b"").hex()): one.code_secret,
        }
        found.update(grant for grant in held if held[grant])
    for patient, owner, link in connection.execute(
        select(Patient.id, Patient.clinician_id, Patient.link_hash)
    ):
        found |= {("patient", patient), ("owner", patient, names.get(owner))}
        if link:
            found.add(("link", link))
    shares = connection.execute(select(Share.patient_id, Share.clinician_id))
    return found | {("share", patient, names.get(clinician)) for patient, clinician in shares}


def _changes(before: set[Grant], after: set[Grant]) -> list[Grant]:
    """What was withdrawn, and then to whom each patient who was handed over went."""
    gone = [
        grant for grant in before - after if grant[0] != "owner" or ("patient", grant[1]) in after
    ]
    handed = {grant[1] for grant in gone if grant[0] == "owner"}
    owners = (grant for grant in after - before if grant[0] == "owner")
    return gone + [("heir", *grant[1:]) for grant in owners if grant[1] in handed]


def _digest(clinic_id: str, grant: Grant) -> str:
    scope = "" if grant[0] in _UNIQUE_KINDS else clinic_id
    return hashlib.sha256(json.dumps([scope, *grant]).encode()).hexdigest()


def _digest_here(db: Session, grant: Grant) -> str:
    return _digest("", (*grant, name_of(db.get_bind().engine)))


def _remember_grants(db: Session) -> None:
    if "grants" not in db.info and db.get_bind().dialect in _LEDGERS:
        db.info["grants"] = _grants(db)


def _is_withdrawing(row: Any) -> bool:
    """False for a value that was None, so that a patient's first link costs nothing."""
    histories = (inspect(row).attrs[name].history for name in _WATCHED.get(type(row), ()))
    return any(one.added and list(one.deleted) != [None] for one in histories)


@event.listens_for(Session, "before_flush")
def _before_flush(db: Session, *_: object) -> None:
    if any(type(row) in _WATCHED for row in db.deleted) or any(map(_is_withdrawing, db.dirty)):
        _remember_grants(db)


@event.listens_for(Session, "do_orm_execute")
def _before_bulk_change(state: ORMExecuteState) -> None:
    if not (state.is_update or state.is_delete) or not state.bind_mapper:
        return
    names = _WATCHED.get(state.bind_mapper.class_, ())
    # Every upload comes by here, and the public way to an UPDATE's columns is to compile it.
    columns = [getattr(key, "key", key) for key in getattr(state.statement, "_values", None) or ()]
    if any(name in columns or not columns for name in names):
        _remember_grants(state.session)


@event.listens_for(Session, "before_commit")
def _before_commit(db: Session) -> None:
    """The ledger comes first, so that a crash cannot leave a withdrawal out of it."""
    db.flush()
    if "grants" in db.info and (changes := _changes(db.info.pop("grants"), _grants(db))):
        ledger = _LEDGERS[db.get_bind().dialect]()
        lines = [_digest(ledger.clinic_id, grant) for grant in changes]
        lines += [_digest_here(db, grant) for grant in changes if grant[0] in _UNIQUE_KINDS]
        ledger.add(lines)
        db.info["noted"] = ledger, lines


@event.listens_for(Session, "after_commit")
def _after_commit(db: Session) -> None:
    """Once more, for a backup that put its mark between the first lines and the commit."""
    if "noted" in db.info:
        ledger, lines = db.info.pop("noted")
        with suppress(ArmletError):
            ledger.add(lines)


@event.listens_for(Session, "after_rollback")
def _after_rollback(db: Session) -> None:
    for name in ("grants", "noted"):
        db.info.pop(name, None)
