"""Lets a restored clinic catch up with its devices, which have gone on without it."""

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from armlet.clinic.delivery import contradicts
from armlet.clinic.marks import last_restore, take_mark
from armlet.clinic.patients import plan_of, reissue
from armlet.clinic.records.intake import records_in
from armlet.clinic.records.tracing import is_whole
from armlet.clinic.tables import Band, Chunk, Patient

_CLOCK_TOLERANCE_S = 2  # a band leaves a clock alone that is as nearly right as this


def after_restore(db: Session, now_s: float, last_mark: int = 0) -> int:
    """Call it inside the restore's transaction, once the rows are in and migrated.

    It gives this restore's mark. Keep that outside the database, as the next one's `last_mark`.
    """
    db.execute(update(Band).values(live={}, relayed_plan=None, is_doubted=True))
    return take_mark(db, now_s, last_mark)


def catch_up(db: Session, band: Band, relayed_plan: int | None, now_s: float) -> None:
    """Call it after each upload, with the version that the relay sees on the band, if it says."""
    if relayed_plan is not None:
        band.relayed_plan = relayed_plan
    if band.is_doubted:
        band.is_doubted = not _is_held_plan_current(db, band, now_s)
    if band.plan and not band.held:
        get_ahead(db, band)


def get_ahead(db: Session, band: Band) -> None:
    """Issue the plan anew if the band has its version, and so refuses it, but shows other content.

    Either an old database was put back by hand and has used the version a second time, or the
    band's note of the plan was lost. In neither case is the band's plan the newer.
    """
    patient = db.get_one(Patient, band.patient_id)
    if band.is_doubted or not (plan := plan_of(db, patient)) or plan.version != band.plan:
        return
    if not band.held or contradicts(band.held, plan, band.kind):
        reissue(db, patient, plan)


def _is_held_plan_current(db: Session, band: Band, now_s: float) -> bool:
    """Whether the band can have taken no forgotten plan since the one that the clinic knows of."""
    restore, held = last_restore(db), band.held
    if not (restore and held):
        return False
    if held["plan"] > restore.mark:
        return True
    if band.relayed_plan is not None:
        return bool(band.relayed_plan == held["plan"])
    # Relays of release 0.1.0 do not say, so the journal must reach to after the restore.
    chunks = select(Chunk).filter_by(band_id=band.id).order_by(Chunk.first.desc())
    last = records_in(db.scalars(chunks.limit(1)).one())[-1]
    is_recent = restore.time_s + 1 < last.time_s - _CLOCK_TOLERANCE_S <= now_s
    return is_recent and is_whole(db, band, held["record"], band.next - 1)
