"""Takes records that come without their band. Their signature says whose they are."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from armlet.clinic.records import intake
from armlet.clinic.records.digest import digest
from armlet.clinic.tables import Band, Chunk, ExerciseSet, Patient
from armlet.journal.records import split_records
from armlet.link.signing import Batch, derive, verified
from armlet_export.errors import ArmletError


@dataclass(frozen=True)
class Taken:
    """`records` and `sets` count those that were new."""

    band: int
    records: int
    sets: int


def take_returned(db: Session, patient: Patient, messages: Sequence[bytes]) -> Taken:
    """The patient must be locked."""
    band = _signer(db, patient, messages[0])
    if not all(_has_signed(band, message) for message in messages):
        raise ArmletError("some of these records are damaged; hand in the file as it was saved")
    batches = [Batch.unchecked(message) for message in messages]
    _check_same_journal(db, band, batches)
    records_before, sets_before = _counts(db, band)
    intake.take(db, band, messages)
    if any(batch.end > band.next for batch in batches):
        raise ArmletError("earlier records must come before these; hand in the whole file")
    digest(db, patient, band)
    records, sets = _counts(db, band)
    return Taken(band.id, records - records_before, sets - sets_before)


def _signer(db: Session, patient: Patient, message: bytes) -> Band:
    for band in db.scalars(select(Band).filter_by(patient_id=patient.id)).all():
        if _has_signed(band, message):
            return band
    raise ArmletError(
        "these records are not from any band that this patient has had, or are damaged; "
        "hand them in for the patient who wore the band"
    )


def _has_signed(band: Band, message: bytes) -> bool:
    return verified(derive(band.key, b"batch"), message) is not None


def _check_same_journal(db: Session, band: Band, batches: Sequence[Batch]) -> None:
    """An erased journal uses its numbers again, and its records would pass for stored ones."""
    given = {
        number: record
        for batch in batches
        for number, record in enumerate(split_records(batch.content), batch.first)
    }
    near = Chunk.end > batches[0].first, Chunk.first < batches[-1].end
    for chunk in db.scalars(select(Chunk).filter_by(band_id=band.id).where(*near)):
        stored = enumerate(split_records(chunk.content), chunk.first)
        if any(given.get(number, record) != record for number, record in stored):
            raise ArmletError(
                "the band's journal was erased after a sync, so these records cannot join the "
                "stored ones; `armlet pull` still reads them from the band"
            )


def _counts(db: Session, band: Band) -> tuple[int, int]:
    """Of the band's stored records, and of its sets."""
    records = select(func.sum(Chunk.end - Chunk.first)).where(Chunk.band_id == band.id)
    sets = select(func.count(ExerciseSet.id)).filter_by(band_id=band.id)
    return int(db.scalar(records) or 0), db.scalars(sets).one()
