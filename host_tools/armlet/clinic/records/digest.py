"""Adds stored records to the totals and sets that pages are made from."""

import time
from collections import Counter, defaultdict
from datetime import date
from math import inf
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.patients import band_of
from armlet.clinic.records.device_facts import learn_of_band, learn_of_battery
from armlet.clinic.records.intake import records_in
from armlet.clinic.records.set_keeping import keep_sets
from armlet.clinic.records.totals import DONE, MS, TIMES, Amounts, add_to_totals
from armlet.clinic.records.window import BLOCK_RECORDS, Window, open_window
from armlet.clinic.tables import Band, Chunk, Patient, Tally
from armlet.journal.credits import Credits, find_credits
from armlet.journal.dating import ESTIMATED, UNSET
from armlet.journal.events import find_events
from armlet.journal.records import Record
from armlet.journal.timeline import Timeline, seconds_by_day

_SAME_MOVEMENT_S = 1  # one that two blocks share counts once


def digest(db: Session, patient: Patient, band: Band) -> None:
    """Records from an unset clock wait for the note that dates them, while that can still come."""
    waiting = select(Chunk).filter_by(band_id=band.id).where(Chunk.digested < Chunk.end)
    chunks = db.scalars(waiting.order_by(Chunk.first)).all()
    new = [r for chunk in chunks for r in records_in(chunk) if r.number >= chunk.digested]
    for chunk in chunks:
        chunk.digested = chunk.end
    if new:
        learn_of_band(db, band, new)
        _recount(db, patient, band, new, is_final=False)
    for replaced in _replaced_with_undated_records(db, patient):
        _recount(db, patient, replaced, [], is_final=True)


def _replaced_with_undated_records(db: Session, patient: Patient) -> list[Band]:
    own = select(Band).filter_by(patient_id=patient.id)
    waiting = db.scalars(own.join(Tally).where(Tally.undated > 0)).unique().all()
    return [band for band in waiting if band is not band_of(db, patient, band.kind)]


def _recount(db: Session, patient: Patient, band: Band, new: list[Record], is_final: bool) -> None:
    window = open_window(db, band, new, int(time.time()), patient.zone, is_final)
    learn_of_battery(band, Timeline([], window.notes))
    credits = find_credits(window.records)
    changes = keep_sets(db, patient, band, window, credits)
    for block, amounts in _amounts_by_block(window, credits).items():
        if block * BLOCK_RECORDS >= window.first:
            changes.update(_replace(window.tallies[block], window.timelines[block], amounts))
            db.add(window.tallies[block])
    add_to_totals(db, patient, changes)


def _amounts_by_block(window: Window, credits: Credits) -> dict[int, Amounts]:
    """Time in each activity, one-off movements, and the credit that belongs to no set."""
    found = {block: Amounts() for block in window.timelines}
    sets = [note for note in window.notes if note["kind"] == "set"]
    movement_end_s = -inf
    for block, timeline in window.timelines.items():
        by_zone = defaultdict(list)
        for span in (span for span in timeline.spans if span.clock != UNSET):
            by_zone[window.zones[span.record]].append(span)
        for name, spans in by_zone.items():
            zone, amounts = ZoneInfo(name), found[block]
            for day, totals in seconds_by_day(spans, zone).items():
                for label, seconds in totals.items():
                    amounts[date.fromisoformat(day), label, MS] += round(1000 * seconds)
            for event in find_events(Timeline(spans, sets)):
                if event.reps and event.tempo_s is None:
                    is_new = abs(event.start.timestamp() - movement_end_s) > _SAME_MOVEMENT_S
                    amounts[event.start.astimezone(zone).date(), event.label, TIMES] += is_new
                    movement_end_s = event.end.timestamp()
    for note in window.notes:
        if reps := credits.loose.get(record := note["record"]):
            day = note["time"].astimezone(ZoneInfo(window.zones[record])).date()
            found[record // BLOCK_RECORDS][day, note["label"], DONE] += reps
    return found


def _replace(tally: Tally, timeline: Timeline, amounts: Amounts) -> Amounts:
    """Put `amounts` in the place of what the tally had, and return the difference."""
    changes = Amounts(amounts)
    for day, label, column, amount in tally.entries:
        changes[date.fromisoformat(day), label, column] -= amount
    tally.entries = [[day.isoformat(), *rest, n] for (day, *rest), n in sorted(amounts.items())]
    clocks = {span.record: span.clock for span in timeline.spans}
    counts = Counter((clocks | {note["record"]: note["clock"] for note in timeline.notes}).values())
    tally.undated, tally.is_dated = counts[UNSET], not (counts[UNSET] or counts[ESTIMATED])
    return changes
