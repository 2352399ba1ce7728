"""The patient, their clinicians, their time in care, and their devices."""

from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.fhir.subject import PATIENT, Name, Subject, element
from armlet.clinic.fhir.vocabulary import RECORDS, Json, concept, exercise, hl7, quantity
from armlet.clinic.tables import Band, Clinician, Correction, Share

CARE_TEAM: Name = ("CareTeam",)


def clinician_name(name: str) -> Name:
    return "Practitioner", name


def device_name(band_id: int) -> Name:
    return "Device", band_id


def people(db: Session, subject: Subject) -> Iterator[Json]:
    patient = subject.patient
    own = db.get_one(Clinician, patient.clinician_id).name
    sharing = select(Clinician.name).join(Share).where(Share.patient_id == patient.id)
    team = list(dict.fromkeys([own, *sorted(db.scalars(sharing))]))
    correctors = db.scalars(select(Correction.clinician).filter_by(patient_id=patient.id))
    number = {"type": hl7("v2-0203", "MR"), "value": patient.record_number}
    yield subject.resource(
        PATIENT,
        identifier=[number] if patient.record_number else [],
        active=not patient.discharged,
        name=[{"text": patient.name}],
        birthDate=patient.born and patient.born.isoformat(),
        generalPractitioner=[subject.refer(clinician_name(own))],
    )
    for name in sorted({*team, *correctors}):
        yield subject.resource(clinician_name(name), name=[{"text": name}])
    yield subject.resource(
        CARE_TEAM,
        status="inactive" if patient.discharged else "active",
        subject=subject.reference,
        participant=[{"member": subject.refer(clinician_name(name))} for name in team],
    )
    yield subject.resource(
        ("EpisodeOfCare",),
        status="finished" if patient.discharged else "active",
        statusHistory=[
            {"status": "finished", "period": {"start": left, "end": max(left, back)}}
            for left, back in patient.absences or ()
        ],
        patient=subject.reference,
        period=element(end=patient.discharged and patient.discharged.isoformat()),
        careManager=subject.refer(clinician_name(own)),
        team=[subject.refer(CARE_TEAM)],
    )


def devices(db: Session, subject: Subject) -> Iterator[Json]:
    """Their keys are not even read."""
    facts = select(Band.id, Band.kind, Band.exercises, Band.missing, Band.seen_s)
    rows = db.execute(facts.filter_by(patient_id=subject.patient.id).order_by(Band.id)).all()
    in_use = {row.kind: row.id for row in rows}
    for row in rows:
        missing = [quantity(row.missing, RECORDS)]
        properties = [{"type": concept("missing-records"), "valueQuantity": missing}]
        if counted := [exercise(label) for label in row.exercises]:
            properties.append({"type": concept("exercise"), "valueCode": counted})
        yield subject.resource(
            device_name(row.id),
            status="active" if row.id == in_use[row.kind] else "inactive",
            type=concept(row.kind),
            property=properties,
            patient=subject.reference,
            note=[{"text": f"Last heard at {subject.time(row.seen_s)}"}] if row.seen_s else [],
        )
