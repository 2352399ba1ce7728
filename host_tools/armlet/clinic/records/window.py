"""The part of a device's journal that new records can change the meaning of.

A later record can end a set, take credit back, or say that the clock was wrong. So records are
tallied in blocks of fixed numbers, and the latest blocks are tallied again with each upload:

    ... settled | context | recounted | ... | recounted, with the new records |

That makes the result the same however the records were split into uploads.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from armlet.clinic.records.intake import records_in
from armlet.clinic.tables import Band, Chunk, Tally
from armlet.journal.credits import LONGEST_SET_RECORDS
from armlet.journal.dating import CONTACT_S, casts_doubt, corrections, steps_in
from armlet.journal.records import Record
from armlet.journal.timeline import Timeline, make_timeline

BLOCK_RECORDS = LONGEST_SET_RECORDS
_SAME_RECEIPT_S = 60


@dataclass(frozen=True)
class Window:
    first: int
    """The first record that is recounted. Those before it are context."""
    tallies: dict[int, Tally]
    records: list[Record]
    timelines: dict[int, Timeline]
    """By block, in order."""
    zones: dict[int, str]
    """By record: the patient's, when it came."""

    @property
    def notes(self) -> list[dict[str, Any]]:
        """Those that have a date."""
        timelines = self.timelines.values()
        return [note for one in timelines for note in one.notes if note["clock"] != "unset"]


def open_window(
    db: Session, band: Band, new: Sequence[Record], now_s: int, zone: str, is_final: bool
) -> Window:
    """Note the receipt of `new`. Records that format 1 or 2 digested have none, and are left be."""
    first_block = _first_unsettled(db, band, new, now_s)
    own = select(Tally).filter_by(band_id=band.id).where(Tally.block >= first_block - 1)
    tallies = {tally.block: tally for tally in db.scalars(own)}
    for record in new:
        if (block := record.number // BLOCK_RECORDS) not in tallies:
            tallies[block] = Tally(band_id=band.id, block=block, receipts=[], entries=[])
    for block, arrived in groupby(new, lambda record: record.number // BLOCK_RECORDS):
        _receive(tallies[block], [record.number for record in arrived], now_s, zone)

    received_s, zones = dict[int, int](), dict[int, str]()
    for first, end, time_s, then in (one for tally in tallies.values() for one in tally.receipts):
        received_s |= dict.fromkeys(range(first, end), time_s)
        zones |= dict.fromkeys(range(first, end), then)
    records = _stored(db, band, set(zones), new)
    dated = corrections(
        records,
        [received_s[record.number] for record in records],
        earlier_step_s=_step_before(db, band, first_block - 1) if steps_in(records) else 0,
        is_final=is_final,
    )
    timelines = {}
    pairs = zip(records, dated, strict=True)
    for block, part in groupby(pairs, lambda pair: pair[0].number // BLOCK_RECORDS):
        own_records, own_dates = zip(*part, strict=True)
        timelines[block] = make_timeline(own_records, own_dates)
        tallies[block].step_s = next(reversed(steps_in(own_records)), None)
    return Window(first_block * BLOCK_RECORDS, tallies, records, timelines, zones)


def _first_unsettled(db: Session, band: Band, new: Sequence[Record], now_s: int) -> int:
    """The first block that has new records, or whose credit or dates they may change."""
    own = Tally.band_id == band.id
    earlier = Tally.undated > 0
    if doubts_s := [min(one.time_s, now_s) for one in new if casts_doubt(one, now_s)]:
        earlier |= Tally.received_s >= min(doubts_s) - CONTACT_S
    found = db.scalar(select(func.min(Tally.block)).where(own, earlier))
    blocks = [record.number // BLOCK_RECORDS for record in new[:1]]
    block = min(blocks if found is None else [found, *blocks], default=0)
    # An estimate rests on the records around it, so the window opens among dated ones.
    unsure = set(db.scalars(select(Tally.block).where(own, ~Tally.is_dated, Tally.block < block)))
    while unsure & {block - 1, block - 2}:
        block -= 1
    # The commonest upload only adds decisions to the end, and those reach back to nothing.
    is_appended = bool(new) and new[0].number + len(new) == band.next and [block] == blocks
    return block if is_appended and not any(record.note for record in new) else block - 1


def _step_before(db: Session, band: Band, block: int) -> int:
    steps = select(Tally.step_s).filter_by(band_id=band.id).where(Tally.step_s.is_not(None))
    return db.scalar(steps.where(Tally.block < block).order_by(Tally.block.desc()).limit(1)) or 0


def _receive(tally: Tally, numbers: Sequence[int], now_s: int, zone: str) -> None:
    receipts = [list(receipt) for receipt in tally.receipts]
    for number in numbers:
        _, end, time_s, then = receipts[-1] if receipts else (0, None, 0, "")
        if (end, then) == (number, zone) and abs(now_s - time_s) <= _SAME_RECEIPT_S:
            receipts[-1][1] += 1
        else:
            receipts.append([number, number + 1, now_s, zone])
    tally.receipts, tally.received_s = receipts, now_s


def _stored(db: Session, band: Band, numbers: set[int], new: Sequence[Record]) -> list[Record]:
    """The records with these numbers. The new ones have been read already."""
    found = {record.number: record for record in new}
    if old := numbers - set(found):
        around = Chunk.end > min(old), Chunk.first <= max(old)
        for chunk in db.scalars(select(Chunk).filter_by(band_id=band.id).where(*around)):
            found |= {one.number: one for one in records_in(chunk) if one.number in old}
    return [found[number] for number in sorted(found)]
