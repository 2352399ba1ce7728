"""Changes a patient's daily totals."""

from collections import Counter
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.tables import Patient, Total

MS, TIMES, DONE = "ms", "times", "done"
Amounts = Counter[tuple[date, str, str]]
"""By day, label, and one of the three above."""


def add_to_totals(db: Session, patient: Patient, changes: Amounts) -> None:
    """A total that comes to nothing is removed."""
    keys = {(day, label) for (day, label, _), amount in changes.items() if amount}
    if not keys:
        return
    days = Total.day.in_({day for day, _ in keys})
    rows = db.scalars(select(Total).filter_by(patient_id=patient.id).where(days))
    known = {(row.day, row.label): row for row in rows}
    for day, label in sorted(keys):
        if not (row := known.get((day, label))):
            row = Total(patient_id=patient.id, day=day, label=label, seconds=0, times=0, done=0)
            db.add(row)
        row.seconds = (round(1000 * row.seconds) + changes[day, label, MS]) / 1000
        row.times += changes[day, label, TIMES]
        row.done += changes[day, label, DONE]
        if (day, label) in known and not (row.seconds or row.times or row.done):
            db.delete(row)
