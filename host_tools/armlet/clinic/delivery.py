"""Gets a band or a phone its own part of a plan, and says whether that is there."""

from typing import Any, Literal

from armlet.clinic.tables import BAND, Band, Plan
from armlet.link.signing import PIECE_BYTES, plan_text, signed_pieces, signed_plan, with_references
from armlet_export.coach.results import Goal

Delivery = Literal["delivered", "waiting", "no coach", "no heap", "unknown exercise"]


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


def messages_of(band: Band, plan: Plan) -> list[bytes]:
    """What a relay must give the band, in order. A plan with no references is one message."""
    taught = [
        (item["reference"], Goal(item["label"], item.get("range_share"), item.get("hold_s")))
        for item in taught_items(plan, band.kind)
    ]
    text = text_of(plan, band.kind)
    if not taught:
        return [signed_plan(band.key, text)]
    return signed_pieces(band.key, plan.version, with_references(text, taught))


def next_message(band: Band, plan: Plan, messages: list[bytes]) -> bytes:
    """The first that the band's journal does not say it has.

    So a relay that sends just this one, whenever the band's plan is older, delivers them all.
    """
    arrived = band.arrived_bytes // PIECE_BYTES if band.arriving_plan == plan.version else 0
    return messages[min(arrived, len(messages) - 1)]


def delivery_of(band: Band, plan: Plan) -> Delivery:
    """`delivered` only if the band has the plan and can count all of it. Otherwise, why not."""
    taught = {item["label"] for item in taught_items(plan, band.kind)}
    if taught and band.coach == "missing":
        return "no coach"
    if taught and band.coach == "failed":
        return "no heap"
    if {item["label"] for item in items_for(plan, band.kind)} - taught - set(band.exercises):
        return "unknown exercise"
    return "delivered" if band.plan >= plan.version else "waiting"
