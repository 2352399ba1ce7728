"""Finds the reference that a set was judged against, from the plan that its device then had."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from armlet.clinic.delivery import items_for
from armlet.clinic.tables import Band, Chunk, ExerciseSet, Plan


def note_plan(band: Band, record: int, version: int) -> None:
    """Records may come out of order, and more than once."""
    if [record, version] not in (starts := band.plan_starts or []):
        band.plan_starts = sorted([*starts, [record, version]])


def reference_id_of(db: Session, band: Band, row: ExerciseSet, record: int) -> int | None:
    """None if the reference was flashed, or if lost records leave it in doubt.

    A band ends the set in progress before it takes a plan, so no set has two references.
    """
    earlier = [start for start in band.plan_starts or [] if start[0] < record]
    since, version = earlier[-1] if earlier else (0, 0)
    possible = Plan.version == version
    if band.missing and not is_whole(db, band, since, record):
        possible |= (Plan.version > version) & (Plan.day <= row.day)
    found = {
        item.get("reference_id")
        for plan in db.scalars(select(Plan).filter_by(patient_id=band.patient_id).where(possible))
        for item in items_for(plan, band.kind)
        if item["label"] == row.label
    }
    return found.pop() if len(found) == 1 else None


def is_whole(db: Session, band: Band, first: int, last: int) -> bool:
    """Whether every record from `first` to `last` is stored."""
    sums = func.min(Chunk.first), func.max(Chunk.end), func.sum(Chunk.end - Chunk.first)
    touching = Chunk.band_id == band.id, Chunk.end > first, Chunk.first <= last
    start, end, stored = db.execute(select(*sums).where(*touching)).one()
    return start <= first and stored == end - start
