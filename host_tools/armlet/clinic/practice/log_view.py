"""Reads the access log, newest first."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import ColumnElement, false, func, select, true
from sqlalchemy.orm import Session

from armlet.clinic.practice.log import as_listed
from armlet.clinic.tables import Access, Patient

_ROWS_AT_ONCE = 1000
_MOST_ID_DIGITS = 9


@dataclass(frozen=True)
class Line:
    access: Access
    record_number: str | None
    """The patient's, as it is now."""
    is_deleted: bool


def about(patient_id: int) -> ColumnElement[bool]:
    """The lines about a patient, and those of the lists that showed them."""
    in_list = Access.patient_id.is_(None) & Access.listed.contains(as_listed([patient_id]))
    return (Access.patient_id == patient_id) | in_list


def matching(db: Session, clinician: str, patient: str) -> ColumnElement[bool]:
    """Either may be empty. `patient` is a record number, or `#` and an id."""
    by = Access.clinician == clinician if clinician else true()
    if not patient:
        return by
    numbered = select(Patient.id).where(func.lower(Patient.record_number) == func.lower(patient))
    patient_id, digits = db.scalar(numbered), patient.removeprefix("#")
    if not patient_id and digits != patient and digits.isdecimal():
        patient_id = int(digits) if len(digits) <= _MOST_ID_DIGITS else None
    return by & about(patient_id) if patient_id else false()


def lines(
    db: Session, which: ColumnElement[bool], count: int | None = None, skip: int = 0
) -> Iterator[Line]:
    found = (
        select(Access, Patient.id, Patient.record_number)
        .outerjoin(Patient, Patient.id == Access.patient_id)
        .where(which)
        .order_by(Access.id.desc())
        .offset(skip)
        .limit(count)
        .execution_options(yield_per=_ROWS_AT_ONCE)
    )
    for access, patient_id, record_number in db.execute(found):
        yield Line(access, record_number, is_deleted=patient_id != access.patient_id)


def rows(db: Session, which: ColumnElement[bool], with_patients: bool) -> Iterator[list[object]]:
    """For a spreadsheet. One patient's log does not say who else was in a list."""
    columns: list[object] = ["time", "clinician", "address", "kind", "what", "outcome"]
    yield [*columns, "patient_ids", "record_number"] if with_patients else columns
    for line in lines(db, which):
        one = line.access
        when = datetime.fromtimestamp(one.time_s, UTC).isoformat()
        outcome = "refused" if one.refused else "done"
        row: list[object] = [when, one.clinician, one.address, one.kind, one.what, outcome]
        whose = one.patient_id or one.listed.strip(), line.record_number
        yield [*row, *whose] if with_patients else row
