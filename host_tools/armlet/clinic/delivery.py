"""Gets a band or a phone its own part of a plan, and says whether that is there."""

import json
from typing import Any, Literal

from armlet.clinic.tables import BAND, Band, Plan
from armlet.link.signing import (
    PIECE_BYTES,
    plan_hash,
    plan_text,
    signed_pieces,
    signed_plan,
    with_references,
)
from armlet_export.coach.results import Goal
from armlet_export.counter import LEAST_REPS

Delivery = Literal[
    "delivered",
    "waiting",
    "unconfirmed",
    "other plan",
    "no coach",
    "no heap",
    "unknown exercise",
    "short sets",
]


def device_of(item: dict[str, Any]) -> str:
    return item.get("device", BAND)


def items_for(plan: Plan, device: str) -> list[dict[str, Any]]:
    return [item for item in plan.items if device_of(item) == device]


def taught_items(plan: Plan, device: str = BAND) -> list[dict[str, Any]]:
    return [item for item in items_for(plan, device) if "reference" in item]


def text_of(plan: Plan, device: str = BAND) -> bytes:
    """Without its references."""
    items = items_for(plan, device)
    rows = ((item["label"], item["sets"], item["reps"], item["days"]) for item in items)
    return plan_text(plan.version, rows)


def whole_text_of(plan: Plan, device: str) -> bytes:
    taught = [
        (item["reference"], Goal(item["label"], item.get("range_share"), item.get("hold_s")))
        for item in taught_items(plan, device)
    ]
    text = text_of(plan, device)
    return with_references(text, taught) if taught else text


def messages_of(band: Band, plan: Plan) -> list[bytes]:
    """What a relay must give the band, in order. A plan with no references is one message."""
    text = whole_text_of(plan, band.kind)
    if not taught_items(plan, band.kind):
        return [signed_plan(band.key, text)]
    return signed_pieces(band.key, plan.version, text)


def next_message(band: Band, plan: Plan, messages: list[bytes]) -> bytes:
    """The first that the band's journal does not say it has.

    So a relay that sends just this one, whenever the band's plan is older, delivers them all.
    """
    arrived = band.arrived_bytes // PIECE_BYTES if band.arriving_plan == plan.version else 0
    return messages[min(arrived, len(messages) - 1)]


def contradicts(note: dict[str, Any], plan: Plan, device: str) -> bool:
    """Whether a journal's `plan` note is of another plan."""
    version, items = json.loads(text_of(plan, device))
    digest = plan_hash(whole_text_of(plan, device)).hex()
    own = {"plan": version, "items": items, "hash": digest}
    return any(note[key] != own[key] for key in own if key in note)


def _confirms(note: dict[str, Any], plan: Plan, device: str) -> bool:
    """References are told only by the hash, which notes that format 2 stored may lack."""
    tells_all = "hash" in note or "migrated" in note or not taught_items(plan, device)
    return tells_all and not contradicts(note, plan, device)


def has_short_sets(band: Band, item: dict[str, Any]) -> bool:
    """A trained model finds an exercise by its rhythm, which fewer repetitions do not have."""
    is_counted_singly = "reference" in item or item["label"] in (band.singles or ())
    return item["reps"] < LEAST_REPS and not is_counted_singly


def delivery_of(band: Band, plan: Plan) -> Delivery:
    """`delivered` only if the band has the plan and can count all of it. Otherwise, why not."""
    items = items_for(plan, band.kind)
    taught = {item["label"] for item in taught_items(plan, band.kind)}
    if taught and band.coach == "missing":
        return "no coach"
    if taught and band.coach == "failed":
        return "no heap"
    if {item["label"] for item in items} - taught - set(band.exercises):
        return "unknown exercise"
    if any(has_short_sets(band, item) for item in items):
        return "short sets"
    return _arrival_of(band, plan)


def _arrival_of(band: Band, plan: Plan) -> Delivery:
    if band.plan > plan.version:
        return "other plan"
    if band.plan < plan.version:
        return "waiting"
    if band.is_doubted or band.relayed_plan not in (None, plan.version):
        return "unconfirmed"
    return "delivered" if band.held and _confirms(band.held, plan, band.kind) else "unconfirmed"
