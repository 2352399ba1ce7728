"""What a journal says about its own device: its plan, what it can count, and its battery."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy.orm import Session

from armlet.clinic.records.recovery import get_ahead
from armlet.clinic.records.tracing import note_plan
from armlet.clinic.tables import Band
from armlet.journal.records import Record
from armlet.journal.timeline import Timeline, kinds_of
from armlet.link.code import countable
from armlet_export.events import ONCE


def learn_of_band(db: Session, band: Band, records: Sequence[Record]) -> None:
    for number, note in ((record.number, record.note) for record in records if record.note):
        if note["kind"] == "plan":
            _learn_of_plan(db, band, note | {"record": number})
        elif note["kind"] == "did" and note.get("plan", 0) > band.plan:
            band.plan, band.held = note["plan"], None  # the plan's own note is lost
        elif note["kind"] == "piece":
            band.arriving_plan, band.arrived_bytes = note["plan"], note["bytes"]
        elif note["kind"] == "head" and ((kinds := kinds_of(note)) or "coach" in note):
            trained = countable(list(kinds), list(kinds.values()), note.get("counts", False))
            band.exercises = list(dict.fromkeys([*trained, *note.get("taught", ())]))
            once = [label for label, kind in kinds.items() if kind == ONCE]
            band.singles = [*once, *note.get("taught", ())]
            band.coach = note.get("coach", "missing")


def _learn_of_plan(db: Session, band: Band, note: dict[str, Any]) -> None:
    band.plan = max(band.plan, note["plan"])
    note_plan(band, note["record"], note["plan"])
    if not band.held or note["record"] > band.held["record"]:
        band.held, band.relayed_plan = note, None
        get_ahead(db, band)


def learn_of_battery(band: Band, timeline: Timeline) -> None:
    """Records can come late, to fill a hole, and those must not replace a newer level."""
    for note in (note for note in timeline.notes if note["kind"] == "battery"):
        time_s = round(note["time"].timestamp())
        if not band.battery or time_s >= band.battery["time_s"]:
            facts = {key: note[key] for key in ("percent", "low", "plugged")}
            band.battery = facts | {"time_s": time_s}
