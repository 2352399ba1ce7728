"""Writes the access log. A line holds a patient's id, and nothing else of theirs."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import event, inspect, select
from sqlalchemy.orm import Session

from armlet.clinic.tables import Access, Patient

READ, LIST, EXPORT, CHANGE = "read", "list", "export", "change"
_SAME_LOOK_S = 10 * 60
"""Within this time, looking at the same thing again adds no line."""
_SAME_POLL_S = 3600
"""The same, for a page that is left open and keeps itself fresh."""


@dataclass
class Deed:
    """What somebody asks to do. A route may add to `what` until it commits."""

    clinician: str
    address: str
    kind: str
    what: str
    patient_id: int | None = None
    listed: str = ""
    is_poll: bool = False

    def columns(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "is_poll"}


def as_listed(patient_ids: Iterable[int]) -> str:
    return f" {' '.join(map(str, sorted(patient_ids)))} "


def note(db: Session, deed: Deed, refused: bool = False) -> Access:
    """The line is stored with the session's next commit, or not at all."""
    db.add(line := Access(time_s=int(time.time()), refused=refused, **deed.columns()))
    return line


def note_now(db: Session, deed: Deed, refused: bool = False) -> Access | None:
    """None if it repeats a look. That takes no write, so a page that polls waits for nobody."""
    if deed.kind in (READ, LIST):
        now_s = int(time.time())
        since_s = now_s - (_SAME_POLL_S if deed.is_poll else _SAME_LOOK_S)
        same = select(Access.id).filter_by(refused=refused, **deed.columns())
        if db.scalar(same.where(Access.time_s.between(since_s, now_s)).limit(1)):
            return None
    line = note(db, deed, refused)
    db.commit()
    return line


@contextmanager
def reading(db: Session, deed: Deed) -> Iterator[None]:
    """The line is stored first, so nothing is shown that the log lacks."""
    line = note_now(db, deed)
    try:
        yield
    except Exception:
        if line:
            db.rollback()
            line.refused = True
            db.commit()
        raise


@contextmanager
def changing(db: Session, deed: Deed, patient: Patient) -> Iterator[None]:
    """The line goes into the change's own transaction, which is the one that locked the patient."""
    revision, line = patient.revision, None

    def is_stored() -> bool:
        return line is not None and inspect(line).persistent

    def join(_: Session) -> None:
        nonlocal line
        if not is_stored() and patient.revision != revision:
            line = note(db, deed)

    event.listen(db, "before_commit", join)
    refused = True
    try:
        yield
        refused = False
    finally:
        event.remove(db, "before_commit", join)
        db.rollback()
        if not is_stored():
            note_now(db, deed, refused)
