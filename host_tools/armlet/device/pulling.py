"""Copies a band's journal to this computer."""

import json
import os
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from datetime import datetime, tzinfo
from itertools import count
from pathlib import Path
from typing import Any

from armlet.device.disk import read_file
from armlet.device.port import BandError, Port
from armlet.device.timekeeping import CLOCK_STEPS, set_clock
from armlet.journal.dating import corrections
from armlet.journal.events import DatedEvent, find_events
from armlet.journal.records import Record, read_records
from armlet.journal.repetitions import DatedRepetition, find_repetitions, mean_path
from armlet.journal.timeline import Timeline, make_timeline, seconds_by_day
from armlet.progress import Progress, silent
from armlet.spreadsheet import to_csv
from armlet_export.arithmetic import RATE_HZ
from armlet_export.atomic import write_atomically
from armlet_export.errors import ArmletError

_LIST = """
import json, os
print(json.dumps(os.listdir('journal') if 'journal' in os.listdir() else None))
"""
_COLUMNS = ("start", "end", "label", "seconds", "clock", "record")


@dataclass(frozen=True)
class Pulled:
    file: str
    records: int
    spans: int
    days: dict[str, dict[str, float]]
    """Seconds under each label."""
    sets: list[dict[str, Any]]
    warnings: list[str]
    repetitions: int = 0
    """Of taught exercises."""


def pull(
    path: str | os.PathLike[str],
    port: str | None = None,
    *,
    zone: tzinfo | None = None,
    progress: Progress = silent,
) -> Pulled:
    """Set the band's clock, and save its journal: as JSON if `path` ends so, or else as CSV.

    The journal stays on the band. Times and days are in `zone`, or else in this computer's.
    """
    with Port(port) as link:
        (names,) = link.call(_LIST)
        if names is None:
            raise ArmletError(f"{link.device}: has no journal; run `armlet flash` first")
        set_clock(link)
        progress("Reading the journal", 0, 1)
        records = read_records({name: read_file(link, f"journal/{name}") for name in names})
        steps = _clock_steps(link, records[-1].number + 1 if records else 0)
    whole = [*records, *steps]
    timeline = make_timeline(whole, corrections(whole, [time.time()] * len(whole)))
    events, repetitions = find_events(timeline), find_repetitions(timeline)
    warnings = _troubles(records, timeline) + _save(Path(path), timeline, events, repetitions, zone)
    sets = [_written(asdict(event), zone) for event in events if event.tempo_s is not None]
    days = seconds_by_day(timeline.spans, zone)
    spans = len(timeline.spans)
    return Pulled(os.fspath(path), len(records), spans, days, sets, warnings, len(repetitions))


def _clock_steps(link: Port, number: int) -> list[Record]:
    """The clock changes that the band will journal when it next starts."""
    steps = []
    with suppress(BandError, ValueError):
        for line in read_file(link, CLOCK_STEPS).splitlines():
            was, now = json.loads(line)
            steps.append(Record(number, now, {"kind": "clock", "was": was}))
    return steps


def _troubles(records: list[Record], timeline: Timeline) -> list[str]:
    def total(kind: str, fact: str) -> int:
        return sum(note[fact] for note in timeline.notes if note["kind"] == kind)

    found = []
    starts = [span.start for span in timeline.spans[:1]] or [n["time"] for n in timeline.notes[:1]]
    if records and records[0].number and starts:
        since = starts[0].astimezone()
        found.append(
            f"the journal was full, and dropped its first {records[0].number} records: "
            f"all before {since:%Y-%m-%d %H:%M}"
        )
    if lost := total("lost", "samples"):
        found.append(f"{lost} samples were lost, which is {lost / RATE_HZ:.1f} s")
    if paused_s := total("paused", "seconds"):
        found.append(f"it was left at its prompt, and recorded nothing for {paused_s} s in all")
    if unsaved := total("unsaved", "records"):
        found.append(f"{unsaved} records were never stored, as the disk was full or failing")
    if damaged := total("damaged", "bytes"):
        found.append(f"{damaged} bytes of the journal are damaged, and were passed over")
    for kind in ("crash", "no model", "no coach", "no radio", "not saved"):
        if notes := [note for note in timeline.notes if note["kind"] == kind]:
            when, cause = notes[-1]["time"].astimezone(), " ".join(notes[-1]["cause"].split())
            found.append(f"{kind}, {len(notes)} in all; last on {when:%Y-%m-%d %H:%M}: {cause}")
    if lows := [note for note in timeline.notes if note["kind"] == "battery" and note["low"]]:
        when, percent = lows[-1]["time"].astimezone(), lows[-1]["percent"]
        found.append(f"the battery ran low; last on {when:%Y-%m-%d %H:%M}, at {percent}%")
    clocks = {span.clock for span in timeline.spans}
    if "estimated" in clocks | {note["clock"] for note in timeline.notes if "each" in note}:
        found.append(
            "the clock was unset or wrong, and nothing says by how much; times marked estimated "
            "may be days out"
        )
    return found


def _written(facts: dict[str, Any], zone: tzinfo | None) -> dict[str, Any]:
    return {
        name: value.astimezone(zone).isoformat() if isinstance(value, datetime) else value
        for name, value in facts.items()
    }


def _save(
    path: Path,
    timeline: Timeline,
    found: list[DatedEvent],
    judged: list[DatedRepetition],
    zone: tzinfo | None,
) -> list[str]:
    spans = [_written({key: getattr(s, key) for key in _COLUMNS}, zone) for s in timeline.spans]
    events = [_written(asdict(event), zone) for event in found]
    repetitions = [_written(asdict(one), zone) for one in judged]
    if path.suffix.lower() == ".json":
        notes = [_written(_unpacked(note), zone) for note in timeline.notes]
        parts = {"spans": spans, "events": events, "repetitions": repetitions, "notes": notes}
        return _write(path, json.dumps(parts, indent=1))
    warnings = _write(path, to_csv([_COLUMNS, *(list(span.values()) for span in spans)]))
    warnings += _write(path.with_stem(f"{path.stem}-events"), _table(DatedEvent, events))
    if repetitions:
        table = _table(DatedRepetition, repetitions)
        warnings += _write(path.with_stem(f"{path.stem}-repetitions"), table)
    return warnings


def _unpacked(note: dict[str, Any]) -> dict[str, Any]:
    """Without its repetitions, which are listed by themselves, and with any path as numbers."""
    facts = {name: value for name, value in note.items() if name != "each"}
    return facts | ({"path": mean_path(note["path"])} if "path" in note else {})


def _table(kind: type, entries: list[dict[str, Any]]) -> str:
    rows = [["" if value is None else value for value in entry.values()] for entry in entries]
    return to_csv([[field.name for field in fields(kind)], *rows])


def _write(path: Path, text: str) -> list[str]:
    warnings = []
    # An earlier pull may hold days that the band has dropped since.
    if path.is_file() and not text.encode().startswith(
        path.read_bytes().rstrip().rpartition(b"\n")[0] or b"\0"
    ):
        kept = next(k for i in count(1) if not (k := path.with_stem(f"{path.stem}.{i}")).exists())
        write_atomically(kept, path.read_bytes())
        warnings.append(f"what {path} held before is kept as {kept}")
    write_atomically(path, text.encode())
    return warnings
