"""What the patient was asked to do: each version of the plan, demonstrations, photos and videos."""

import base64
from collections.abc import Iterator
from datetime import timedelta
from itertools import zip_longest
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.delivery import device_of
from armlet.clinic.fhir.observation import coded, measured, observation, of_exercise, written
from armlet.clinic.fhir.people import CARE_TEAM
from armlet.clinic.fhir.subject import Name, Subject, element
from armlet.clinic.fhir.vocabulary import (
    CENTIMETRES,
    DEGREES,
    PERCENT,
    REPETITIONS,
    SECONDS,
    SETS,
    Json,
    concept,
    exercise,
    hl7,
    quantity,
)
from armlet.clinic.tables import Media, Plan, TaughtExercise
from armlet.clinic.taught import reference_in

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def demonstration_name(reference_id: int) -> Name:
    return "Observation", "demonstration", reference_id


def demonstrations(db: Session, subject: Subject) -> Iterator[Json]:
    own = select(TaughtExercise).filter_by(patient_id=subject.patient.id)
    for row in db.scalars(own.order_by(TaughtExercise.id)):
        shown = reference_in(row)
        parts = [
            of_exercise(row.label),
            coded("counter", row.device),
            measured("range", shown.range_degrees, DEGREES),
            *([measured("travel", shown.travel_cm, CENTIMETRES)] if shown.travel_cm else []),
            measured("duration", shown.duration_s, SECONDS),
            measured("hold", shown.hold_s, SECONDS),
            written("reference", shown.to_text()),
        ]
        name, when = demonstration_name(row.id), subject.time(row.added_s)
        yield observation(subject, name, "demonstration", when, component=parts)


def media(db: Session, subject: Subject) -> Iterator[Json]:
    """One file at a time is in memory."""
    own = select(Media.id, Media.type, Media.added_s).filter_by(patient_id=subject.patient.id)
    for row in db.execute(own.order_by(Media.id)).all():
        content = db.scalars(select(Media.content).filter_by(id=row.id)).one()
        yield subject.resource(
            ("Media", row.id),
            status="completed",
            type=hl7("media-type", row.type.partition("/")[0]),
            subject=subject.reference,
            issued=subject.time(row.added_s),
            content={
                "contentType": row.type,
                "data": base64.b64encode(content).decode(),
                "size": len(content),
            },
        )


def plans(db: Session, subject: Subject) -> Iterator[Json]:
    """A CarePlan for each version, a ServiceRequest for each item, and a Goal for its targets."""
    patient = subject.patient
    rows = db.scalars(select(Plan).filter_by(patient_id=patient.id).order_by(Plan.version)).all()
    kept_media = set(db.scalars(select(Media.id).filter_by(patient_id=patient.id)))
    replaced: list[Json] = []
    for plan, following in zip_longest(rows, rows[1:]):
        status = "revoked" if following else "completed" if patient.discharged else "active"
        ended = following.day if following else patient.discharged
        last_day = ended and max(ended - timedelta(1), plan.day).isoformat()
        period = element(start=plan.day.isoformat(), end=last_day)
        requests = [_request(subject, plan, i, status, period, kept_media) for i in plan.items]
        goals = [goal for item in plan.items if (goal := _goal(subject, plan, item, status))]
        yield subject.resource(
            _plan_name(plan),
            replaces=replaced,
            status=status,
            intent="plan",
            title=f"Home exercises, version {plan.version}",
            subject=subject.reference,
            period=period,
            careTeam=[subject.refer(CARE_TEAM)],
            goal=[{"reference": f"urn:uuid:{goal['id']}"} for goal in goals],
            activity=[{"reference": subject.refer(_request_name(plan, i))} for i in plan.items],
        )
        yield from requests
        yield from goals
        replaced = [subject.refer(_plan_name(plan))]


def _plan_name(plan: Plan) -> Name:
    return "CarePlan", plan.version


def _request_name(plan: Plan, item: dict[str, Any]) -> Name:
    return "ServiceRequest", plan.version, item["label"]


def _request(
    subject: Subject,
    plan: Plan,
    item: dict[str, Any],
    status: str,
    period: Json,
    kept_media: set[int],
) -> Json:
    """An older plan may name a photo or video that has since been cleared away."""
    details = [concept(device_of(item))]
    if "rest_s" in item:
        details.append(concept("rest") | {"text": f"Rest for {item['rest_s']} s between sets"})
    shown = [demonstration_name(item["reference_id"])] if "reference_id" in item else []
    if item.get("media") in kept_media:
        shown.append(("Media", item["media"]))
    daily = {"frequency": item["sets"], "period": 1, "periodUnit": "d"}
    days = [_WEEKDAYS[day] for day in item["days"]]
    return subject.resource(
        _request_name(plan, item),
        basedOn=[subject.refer(_plan_name(plan))],
        status=status,
        intent="plan",
        code=exercise(item["label"]),
        orderDetail=details,
        quantityRatio={
            "numerator": quantity(item["reps"], REPETITIONS),
            "denominator": quantity(1, SETS),
        },
        subject=subject.reference,
        occurrenceTiming={"repeat": element(boundsPeriod=period, **daily, dayOfWeek=days)},
        performer=[subject.reference],
        supportingInfo=[subject.refer(name) for name in shown],
        bodySite=[concept(f"arm-{item['arm']}")] if "arm" in item else [],
        patientInstruction=item.get("how"),
    )


def _goal(subject: Subject, plan: Plan, item: dict[str, Any], status: str) -> Json | None:
    targets = {}
    if "range_share" in item:
        targets["range-share"] = quantity(round(100 * item["range_share"], 6), PERCENT)
    if "hold_s" in item:
        targets["hold"] = quantity(item["hold_s"], SECONDS)
    if not targets:
        return None
    return subject.resource(
        ("Goal", plan.version, item["label"]),
        lifecycleStatus="active" if status == "active" else "cancelled",
        description=exercise(item["label"]),
        subject=subject.reference,
        target=[{"measure": concept(code), "detailQuantity": to} for code, to in targets.items()],
        addresses=[subject.refer(_request_name(plan, item))],
    )
