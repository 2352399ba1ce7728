"""Gets a plan to its band, and says whether it is there."""

from typing import Any, Literal

from armlet.clinic.tables import Band, Plan
from armlet.link.signing import PIECE_BYTES, plan_text, signed_pieces, signed_plan, with_references
from armlet_export.coach.results import Goal

Delivery = Literal["delivered", "waiting", "no coach", "no heap", "unknown exercise"]


def taught_items(plan: Plan) -> list[dict[str, Any]]:
    return [item for item in plan.items if "reference" in item]


def text_of(plan: Plan) -> bytes:
    """Without its references."""
    rows = ((item["label"], item["sets"], item["reps"], item["days"]) for item in plan.items)
    return plan_text(plan.version, rows)


def messages_of(band: Band, plan: Plan) -> list[bytes]:
    """What a relay must give the band, in order. A plan with no references is one message."""
    taught = [
        (item["reference"], Goal(item["label"], item.get("range_share"), item.get("hold_s")))
        for item in taught_items(plan)
    ]
    if not taught:
        return [signed_plan(band.key, text_of(plan))]
    return signed_pieces(band.key, plan.version, with_references(text_of(plan), taught))


def next_message(band: Band, plan: Plan, messages: list[bytes]) -> bytes:
    """The first that the band's journal does not say it has.

    So a relay that sends just this one, whenever the band's plan is older, delivers them all.
    """
    arrived = band.arrived_bytes // PIECE_BYTES if band.arriving_plan == plan.version else 0
    return messages[min(arrived, len(messages) - 1)]


def delivery_of(band: Band, plan: Plan) -> Delivery:
    """`delivered` only if the band has the plan and can count all of it. Otherwise, why not."""
    taught = {item["label"] for item in taught_items(plan)}
    if taught and band.coach == "missing":
        return "no coach"
    if taught and band.coach == "failed":
        return "no heap"
    if {item["label"] for item in plan.items} - taught - set(band.exercises):
        return "unknown exercise"
    return "delivered" if band.plan >= plan.version else "waiting"
