"""Stores each of a band's records exactly once, however often and by whatever way it comes."""

from collections.abc import Iterator, Sequence
from itertools import dropwhile

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.tables import BAND, Band, Chunk
from armlet.journal.records import Record, read_segment, split_records
from armlet.link.signing import Batch
from armlet_export.errors import ArmletError

_CHUNK_BYTES = 4096
_NOTE = 255  # a record's first byte


def records_in(chunk: Chunk) -> list[Record]:
    return list(read_segment(chunk.first, chunk.content, chunk.time_s, chunk.head))


def take(db: Session, band: Band, messages: Sequence[bytes]) -> None:
    """The patient must be locked. A batch ahead of its turn is left for the relay to redo.

    A band that has been replaced will not be asked again, so its batches never wait.
    """
    runs: list[tuple[int, list[bytes]]] = []
    for batch in [Batch.checked(band.key, message) for message in messages]:
        records = split_records(batch.content)
        if len(records) != batch.end - batch.first:
            raise ArmletError("a batch does not hold the records that it names; flash the band")
        if batch.asked > band.next and not _is_replaced(db, band):
            break
        band.missing += max(batch.end - band.next, 0)  # until they are stored
        band.next = max(band.next, batch.end)
        if runs and runs[-1][0] + len(runs[-1][1]) == batch.first:
            runs[-1][1].extend(records)
        else:
            runs.append((batch.first, records))
    for first, records in runs:
        for before, start, end in list(_holes(db, band, first, first + len(records))):
            _fill(db, band, before, start, records[start - first : end - first])


def _is_replaced(db: Session, band: Band) -> bool:
    later = (
        select(Band.id).filter_by(patient_id=band.patient_id, kind=BAND).where(Band.id > band.id)
    )
    return band.kind == BAND and db.scalar(later.limit(1)) is not None


def _holes(
    db: Session, band: Band, first: int, end: int
) -> Iterator[tuple[Chunk | None, int, int]]:
    """The parts of a range that are not stored, each with the chunk that it would follow on from.

    A hole before the last chunk is of records that the band dropped while a phone held them.
    """
    own = select(Chunk).filter_by(band_id=band.id)
    earlier = db.scalars(own.where(Chunk.first < first).order_by(Chunk.first.desc()).limit(1))
    within = db.scalars(own.where(Chunk.first >= first, Chunk.first < end).order_by(Chunk.first))
    before = None
    for chunk in [*earlier, *within]:
        if chunk.first > first:
            yield before, first, chunk.first
        if chunk.end >= first:
            before, first = chunk, chunk.end
    if first < end:
        yield before, first, end


def _fill(db: Session, band: Band, before: Chunk | None, first: int, records: list[bytes]) -> None:
    end = first + len(records)
    if not before:  # decisions are dated from the record before them, so a note must come first
        records = list(dropwhile(lambda record: record[0] != _NOTE, records))
        if not records:
            return
    content, first = b"".join(records), end - len(records)
    band.missing -= len(records)
    if before and len(before.content) < _CHUNK_BYTES:
        before.content, before.end = before.content + content, end
        return
    earlier = select(Chunk).filter_by(band_id=band.id).where(Chunk.first < first)
    before = before or db.scalar(earlier.order_by(Chunk.first.desc()).limit(1))
    last = records_in(before)[-1] if before else Record(first, 0)
    known = {"time_s": last.time_s, "head": dict(last.head)}
    db.add(Chunk(band_id=band.id, first=first, end=end, digested=first, content=content, **known))
