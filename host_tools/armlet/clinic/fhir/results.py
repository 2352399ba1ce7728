"""What the patient did: sets and their corrections, repetitions, daily totals and self-reports."""

import base64
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.fhir.observation import coded, measured, observation, of_exercise, written
from armlet.clinic.fhir.people import clinician_name, device_name
from armlet.clinic.fhir.prescriptions import demonstration_name
from armlet.clinic.fhir.subject import Name, Subject
from armlet.clinic.fhir.vocabulary import (
    DEGREES,
    MOVEMENTS,
    PERCENT,
    REPETITIONS,
    SCORE,
    SECONDS,
    Json,
    concept,
    exercise,
    hl7,
    quantity,
)
from armlet.clinic.tables import Base, Correction, ExerciseSet, Repetition, SelfReport, Total


def sets(db: Session, subject: Subject) -> Iterator[Json]:
    """Each set is followed by its repetitions. Those that have no set come last."""
    members = defaultdict(list)
    for name, one in _named(db, subject, Repetition):
        members[one.set_id].append((name, one))
    own = select(Correction).filter_by(patient_id=subject.patient.id)
    corrections = {one.set_id: one for one in db.scalars(own)}
    for name, row in _named(db, subject, ExerciseSet):
        repetitions, correction = members.pop(row.id, []), corrections.get(row.id)
        yield _set(
            subject,
            name,
            row,
            row.label,
            row.reps,
            status="corrected" if correction else "final",
            hasMember=[subject.refer(member) for member, _ in repetitions],
        )
        if correction:
            yield from _corrected(subject, name, row, correction)
        yield from (_repetition(subject, *named) for named in repetitions)
    yield from (_repetition(subject, *named) for named in members[None])


def totals(db: Session, subject: Subject) -> Iterator[Json]:
    for row in _rows(db, subject, Total, Total.day, Total.label):
        parts = [
            of_exercise(row.label),
            measured("credited", row.done, REPETITIONS),
            measured("time-spent", round(row.seconds, 3), SECONDS),
            measured("movements", row.times, MOVEMENTS),
        ]
        name = "Observation", "total", row.day, row.label
        yield observation(subject, name, "daily-total", row.day.isoformat(), component=parts)


def self_reports(db: Session, subject: Subject) -> Iterator[Json]:
    for row in _rows(db, subject, SelfReport, SelfReport.time_s, SelfReport.id):
        for code, said in _answers(row):
            yield observation(
                subject,
                ("Observation", code, row.uid),
                code,
                subject.time(row.time_s),
                "survey",
                issued=subject.time(row.received_s) if row.received_s else None,
                performer=[subject.reference],
                **said,
            )


def _answers(report: Any) -> Iterator[tuple[str, Json]]:
    if report.kind == "did":
        done = quantity(report.reps, REPETITIONS)
        yield "reported-done", {"valueQuantity": done, "component": [of_exercise(report.label)]}
    if report.kind == "skip":
        yield "reported-skip", {"valueCodeableConcept": exercise(report.label)}
    for code, score in (("pain", report.pain), ("effort", report.effort)):
        if score is not None:
            yield code, {"valueQuantity": quantity(score, SCORE)}


def _rows(db: Session, subject: Subject, table: type[Base], *order: Any) -> list[Any]:
    """Plain rows, of which a year has too many for the ORM's objects."""
    own = select(table.__table__).filter_by(patient_id=subject.patient.id)
    return list(db.execute(own.order_by(*order)))


def _named(
    db: Session, subject: Subject, table: type[ExerciseSet | Repetition]
) -> Iterator[tuple[Name, Any]]:
    """By their place in a journal, as a restore changes rows' ids, and a mended clock their times.

    Those that an earlier release stored have no such place, and go by their times.
    """
    seen = Counter[str]()
    for row in _rows(db, subject, table, table.start_s, table.id):
        where = str(row.start_s) if row.record is None else f"{row.band_id}/{row.record}"
        seen[where] += 1
        yield ("Observation", table.__tablename__, where, seen[where]), row


def _set(subject: Subject, name: Name, row: Any, label: str, reps: int, **fields: Any) -> Json:
    parts = [
        of_exercise(label),
        {"code": concept("day"), "valueDateTime": row.day.isoformat()},
        measured("tempo", row.tempo_s, SECONDS),
        measured("range", row.tilt_degrees, DEGREES),
        coded("clock", f"clock-{row.clock}"),
        *([written("path", base64.b64encode(row.path).decode())] if row.path else []),
    ]
    return observation(
        subject,
        name,
        "set",
        subject.time(row.start_s),
        valueQuantity=quantity(reps, REPETITIONS),
        device=subject.refer(device_name(row.band_id)) if row.band_id else None,
        derivedFrom=[subject.refer(demonstration_name(row.reference_id))]
        if row.reference_id
        else [],
        component=parts,
        **fields,
    )


def _corrected(subject: Subject, name: Name, row: Any, correction: Correction) -> Iterator[Json]:
    """What the device said, and who corrected it."""
    original: Name = (*name, "original")
    label, reps = correction.original_label, correction.original_reps
    yield _set(subject, original, row, label, reps, status="entered-in-error")
    reason = correction.reason.strip()
    yield subject.resource(
        ("Provenance", *name),
        target=[subject.refer(name)],
        recorded=subject.time(correction.corrected_s),
        reason=[{"text": reason}] if reason else [],
        activity=hl7("v3-DataOperation", "UPDATE"),
        agent=[{"who": subject.refer(clinician_name(correction.clinician))}],
        entity=[{"role": "revision", "what": subject.refer(original)}],
    )


def _repetition(subject: Subject, name: Name, row: Any) -> Json:
    parts = [
        of_exercise(row.label),
        measured("duration", row.duration_s, SECONDS),
        measured("range", row.range_degrees, DEGREES),
        measured("range-share", round(100 * row.range_share, 6), PERCENT),
        measured("hold", row.hold_s, SECONDS),
    ]
    when, verdict = subject.time(row.start_s), concept(row.verdict)
    return observation(
        subject, name, "repetition", when, valueCodeableConcept=verdict, component=parts
    )
