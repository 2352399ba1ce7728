"""The rows of the plan editor: what is prescribed, and then what else could be."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.delivery import device_of
from armlet.clinic.tables import BAND, PHONE, SELF, Media
from armlet.clinic.views.report import Report, Taught
from armlet.datasets.movements import instruction_for

USUAL = {"sets": 3, "reps": 10, "days": range(7), "how": ""}


@dataclass(frozen=True)
class Row:
    label: str
    item: dict[str, Any]
    is_planned: bool
    devices: dict[str, Taught | None]
    """What could count it, each with its demonstration if it has one."""
    media_type: str | None = None

    @property
    def device(self) -> str:
        return device_of(self.item) if self.is_planned else next(iter(self.devices))

    @property
    def is_countable(self) -> bool:
        """False if it is prescribed for a device that no longer knows it."""
        return self.device in self.devices


def blank_row() -> Row:
    """The page copies it for each self-reported exercise that is added."""
    return Row("", USUAL | {"device": SELF}, True, {SELF: None})


def rows_of(db: Session, report: Report) -> list[Row]:
    on_band: dict[str, Taught | None] = {}
    if band := report.band:
        on_band |= report.taught if band.coach != "missing" else {}
        on_band |= {label: None for label in band.exercises if label not in on_band}
    planned = {item["label"]: item for item in report.plan}
    media = db.execute(select(Media.id, Media.type).filter_by(patient_id=report.id))
    media_types = {row.id: row.type for row in media}
    rows = []
    for label in dict.fromkeys([*planned, *report.phone_taught, *on_band]):
        known = (BAND, on_band), (PHONE, report.phone_taught)
        devices = {kind: own[label] for kind, own in known if label in own} | {SELF: None}
        item = planned.get(label) or USUAL | {"how": instruction_for(label)}
        rows.append(
            Row(label, item, label in planned, devices, media_types.get(item.get("media", 0)))
        )
    return rows
