"""All that a patient's page or hub needs to know, in one answer."""

import base64
from datetime import date
from typing import Any

from pydantic import BaseModel
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from armlet.clinic import lessons, patients
from armlet.clinic.delivery import device_of, items_for, messages_of, next_message
from armlet.clinic.marks import mark_of
from armlet.clinic.tables import (
    BAND,
    PHONE,
    Band,
    Clinician,
    Lesson,
    Media,
    Patient,
    Plan,
    SelfReport,
)
from armlet.clinic.views import headway
from armlet.clinic.views.report import live_state
from armlet.datasets.movements import title_of
from armlet.link.signing import link_key, name_of
from armlet_export.coach.reference import Reference


class BandBrief(BaseModel):
    id: int
    key: str
    generation: int
    next: int
    live: dict[str, Any] | None
    seen_s: int | None
    battery: dict[str, Any] | None = None


class DeviceBrief(BaseModel):
    id: int
    name: str
    """It stays the same if a restore forgets the device, and it comes back under another id."""
    next: int


class PlanBrief(BaseModel):
    version: int
    items: list[dict[str, Any]]
    signed: str
    """The next of the `messages` that the band lacks, as far as the clinic knows."""
    messages: list[str]


class MediaBrief(BaseModel):
    url: str
    """It needs the link's token."""
    type: str


class ItemBrief(BaseModel):
    label: str
    title: str
    device: str
    sets: int
    reps: int
    days: list[int]
    how: str
    arm: str | None = None
    rest_s: int | None = None
    taught: bool
    target_hold_s: float
    """The plan's, or else the demonstration's; 0 for none."""
    range_share: float | None = None
    media: MediaBrief | None
    starter: str | None = None


class LessonBrief(BaseModel):
    id: int
    label: str
    title: str
    how: str
    device: str
    reps: int | None
    starter: str | None
    state: str


class Briefing(BaseModel):
    """Bytes are in base64. `band`, `bands` and `plan` hold nothing that is not the band's."""

    name: str
    clinician: str
    zone: str
    now: float
    demo: bool
    band: BandBrief | None
    bands: list[int]
    plan: PlanBrief | None
    phone: BandBrief | None
    phones: list[int]
    phone_plan: PlanBrief | None
    items: list[ItemBrief]
    day: date
    done: dict[str, int]
    """Today's repetitions, from every device and from ticks."""
    reported: dict[str, int]
    """Those from ticks alone."""
    week: list[headway.DayDone]
    progress: list[headway.Progress]
    lesson: LessonBrief | None
    patient: int
    devices: list[DeviceBrief]
    earlier_phones: list[BandBrief]
    """Those that have been replaced, and may hold records that the clinic lacks."""
    restore: int
    """It rises whenever the clinic goes back to a backup."""
    reports: int
    """How many self-reports the clinic has."""


def make_briefing(db: Session, patient: Patient, now_s: float, demo: bool = False) -> Briefing:
    devices = db.scalars(select(Band).filter_by(patient_id=patient.id).order_by(Band.id)).all()
    in_use = {device.kind: device for device in devices}
    band, phone = in_use.get(BAND), in_use.get(PHONE)
    plan, day = patients.plan_of(db, patient), patients.day_of(patient, now_s)
    done, ticked = headway.counts_of_week(db, patient, day)
    done.update(ticked)
    lesson = lessons.waiting_lesson(db, patient, now_s)
    reports = select(func.count(SelfReport.id)).filter_by(patient_id=patient.id)
    earlier = [device for device in devices if device.kind == PHONE and device is not phone]
    return Briefing(
        name=patient.name,
        clinician=db.get_one(Clinician, patient.clinician_id).name,
        zone=patient.zone,
        now=now_s,
        demo=demo,
        band=_band_brief(patient, band) if band else None,
        bands=[device.id for device in devices if device.kind == BAND],
        plan=_plan_brief(band, plan) if band and plan else None,
        phone=_band_brief(patient, phone) if phone else None,
        phones=[device.id for device in devices if device.kind == PHONE],
        phone_plan=_plan_brief(phone, plan) if phone and plan else None,
        items=[_item_brief(db, item) for item in plan.items] if plan else [],
        day=day,
        done={label: reps for (when, label), reps in done.items() if when == day},
        reported={label: reps for (when, label), reps in ticked.items() if when == day},
        week=headway.week_of(db, patient, day, done),
        progress=headway.progress_of(db, patient, plan, day),
        lesson=_lesson_brief(lesson) if lesson else None,
        patient=patient.id,
        devices=[DeviceBrief(id=one.id, name=name_of(one.key), next=one.next) for one in devices],
        earlier_phones=[_band_brief(patient, device) for device in earlier],
        restore=mark_of(db),
        reports=db.scalars(reports).one(),
    )


def _band_brief(patient: Patient, band: Band) -> BandBrief:
    return BandBrief(
        id=band.id,
        key=base64.b64encode(link_key(band.key, patient.generation)).decode(),
        generation=patient.generation,
        next=band.next,
        live=live_state(band),
        seen_s=band.seen_s,
        battery=band.battery,
    )


def _plan_brief(band: Band, plan: Plan) -> PlanBrief:
    messages = messages_of(band, plan)
    items = items_for(plan, band.kind)
    shown = [{key: item[key] for key in item if not key.startswith("reference")} for item in items]
    return PlanBrief(
        version=plan.version,
        items=[item | {"title": title_of(item["label"])} for item in shown],
        signed=base64.b64encode(next_message(band, plan, messages)).decode(),
        messages=[base64.b64encode(message).decode() for message in messages],
    )


def _item_brief(db: Session, item: dict[str, Any]) -> ItemBrief:
    label, is_taught = item["label"], "reference" in item
    shown_hold_s = Reference.from_text(label, item["reference"]).hold_s if is_taught else 0
    media = db.get(Media, item["media"]) if "media" in item else None
    more = {
        "title": title_of(label),
        "device": device_of(item),
        "taught": is_taught,
        "target_hold_s": item.get("hold_s", shown_hold_s),
        "media": media and MediaBrief(url=f"/api/link/media/{media.id}", type=media.type),
    }
    return ItemBrief.model_validate(item | more)


def _lesson_brief(lesson: Lesson) -> LessonBrief:
    return LessonBrief(
        id=lesson.id,
        label=lesson.label,
        title=title_of(lesson.label),
        how=lessons.instruction_of(lesson),
        device=lesson.device,
        reps=lesson.reps,
        starter=lesson.starter,
        state=lesson.state,
    )
