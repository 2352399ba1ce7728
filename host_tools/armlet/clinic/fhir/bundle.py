"""Writes the bundle, an entry at a time, from one moment of the database."""

import json
from itertools import chain
from typing import IO

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from armlet.clinic.fhir import people, prescriptions, results
from armlet.clinic.fhir.subject import Subject, element
from armlet.clinic.fhir.vocabulary import TEST_DATA, code_system
from armlet.clinic.patients import ConflictError
from armlet.clinic.tables import Clinic, Patient

_PARTS = (
    people.people,
    people.devices,
    prescriptions.demonstrations,
    prescriptions.media,
    prescriptions.plans,
    results.sets,
    results.totals,
    results.self_reports,
)
_ZONE_EXTENSION = "http://hl7.org/fhir/StructureDefinition/tz-code"
_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def write_bundle(db: Session, patient_id: int, file: IO[bytes], now_s: float, demo: bool) -> None:
    """`db` must be a new session. It takes no lock, so uploads go on meanwhile."""
    _freeze(db)
    if not (patient := db.get(Patient, patient_id)):
        raise ConflictError("the patient has just been deleted")
    subject = Subject(patient, db.scalars(select(Clinic.id)).one())
    tagged = element(meta={"security": [TEST_DATA]} if demo else None)
    head = {
        "resourceType": "Bundle",
        **tagged,
        "type": "collection",
        "timestamp": subject.time(int(now_s)),
        "_timestamp": {"extension": [{"url": _ZONE_EXTENSION, "valueCode": patient.zone}]},
    }
    before = _encode(head).removesuffix("}") + ',"entry":[\n'
    for resource in chain(*(part(db, subject) for part in _PARTS), [code_system()]):
        entry = {"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource | tagged}
        file.write((before + _encode(entry)).encode())
        before = ",\n"
    file.write(b"\n]}\n")


def _freeze(db: Session) -> None:
    """Have every query see the same records, or a reference could point at nothing."""
    is_sqlite = db.get_bind().dialect.name == "sqlite"
    db.execute(text("BEGIN" if is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"))
