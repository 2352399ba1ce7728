"""The form that all of the export's observations have."""

from typing import Any

from armlet.clinic.fhir.subject import Name, Subject
from armlet.clinic.fhir.vocabulary import Json, concept, exercise, hl7, quantity


def observation(
    subject: Subject, name: Name, code: str, when: str, category: str = "activity", **fields: Any
) -> Json:
    usual = {
        "status": "final",
        "category": [hl7("observation-category", category)],
        "code": concept(code),
        "subject": subject.reference,
        "effectiveDateTime": when,
    }
    return subject.resource(name, **usual | fields)


def measured(code: str, value: float, unit: str) -> Json:
    return {"code": concept(code), "valueQuantity": quantity(value, unit)}


def coded(code: str, value: str) -> Json:
    return {"code": concept(code), "valueCodeableConcept": concept(value)}


def written(code: str, text: str) -> Json:
    return {"code": concept(code), "valueString": text}


def of_exercise(label: str) -> Json:
    return {"code": concept("exercise"), "valueCodeableConcept": exercise(label)}
