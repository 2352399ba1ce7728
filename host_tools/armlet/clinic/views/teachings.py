"""The demonstrations that a patient's plans have held, and when each came into force."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal

from armlet.clinic.tables import Plan
from armlet_export.coach.reference import Reference

Unit = Literal["°", " cm"]


@dataclass(frozen=True)
class Teaching:
    day: date
    """Of the first plan that held it."""
    reference: Reference


def teachings_in(plans: Iterable[Plan]) -> dict[str, list[Teaching]]:
    """For each label, the oldest first. `plans` are in order of version."""
    found, texts = defaultdict[str, list[Teaching]](list), dict[str, str]()
    for plan in plans:
        for item in plan.items:
            label, text = item["label"], item.get("reference")
            if text and text != texts.get(label):
                texts[label] = text
                found[label].append(Teaching(plan.day, Reference.from_text(label, text)))
    return dict(found)


def range_of(reference: Reference) -> float:
    """A turn's angle, or a lift's height."""
    return reference.travel_cm or reference.range_degrees


def unit_of(reference: Reference | None) -> Unit:
    return " cm" if reference and reference.kind == "lift" else "°"
