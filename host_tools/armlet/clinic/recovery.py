"""Lets a restored clinic catch up with its devices, which have gone on without it."""

from sqlalchemy import update
from sqlalchemy.orm import Session

from armlet.clinic.tables import Band


def after_restore(db: Session, now_s: float) -> None:
    """Call it inside the restore's transaction, once the rows are in and migrated."""
    db.execute(update(Band).values(live={}, arriving_plan=0, arrived_bytes=0))
