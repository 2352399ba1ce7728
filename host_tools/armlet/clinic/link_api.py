"""The JSON routes for a patient's phone or hub."""

import base64
import time
from datetime import date
from typing import Any

from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic import forms, intake, patients
from armlet.clinic.access import Database, LinkedPatient, lock_linked
from armlet.clinic.delivery import messages_of, next_message
from armlet.clinic.digest import digest
from armlet.clinic.report import live_state
from armlet.clinic.tables import Band, Patient, Plan, Total
from armlet.datasets.movements import title_of
from armlet.link.signing import link_key

router = APIRouter(prefix="/api/link", tags=["patient"])


class BandBrief(BaseModel):
    id: int
    key: str
    generation: int
    next: int
    live: dict[str, Any] | None
    seen_s: int | None


class PlanBrief(BaseModel):
    version: int
    items: list[dict[str, Any]]
    signed: str
    """The next of the `messages` that the band lacks, as far as the clinic knows."""
    messages: list[str]


class Briefing(BaseModel):
    """All that a relay needs. Bytes are in base64."""

    name: str
    zone: str
    now: float
    demo: bool
    band: BandBrief | None
    bands: list[int]
    plan: PlanBrief | None
    day: date
    done: dict[str, int]


@router.get("")
def brief(patient: LinkedPatient, request: Request, db: Database) -> Briefing:
    band, plan = patients.band_of(db, patient), patients.plan_of(db, patient)
    day = patients.today(patient)
    totals = db.scalars(select(Total).filter_by(patient_id=patient.id, day=day))
    return Briefing(
        name=patient.name,
        zone=patient.zone,
        now=time.time(),
        demo=request.app.state.demo,
        band=_band_brief(patient, band) if band else None,
        bands=list(db.scalars(select(Band.id).filter_by(patient_id=patient.id))),
        plan=_plan_brief(band, plan) if band and plan else None,
        day=day,
        done={total.label: total.done for total in totals if total.done},
    )


@router.post("/records")
def upload(patient: LinkedPatient, form: forms.Upload, request: Request, db: Database) -> Briefing:
    """All of it is stored, or none. Sending it again changes nothing."""
    band = _locked_band(db, patient, form.band)
    if form.batches:
        intake.take(db, band, form.batches)
        digest(db, patient, band)
    if form.live:
        band.seen_s, band.live = int(time.time()), form.live.model_dump()
    db.commit()
    return brief(patient, request, db)


def _locked_band(db: Session, patient: Patient, band_id: int) -> Band:
    lock_linked(db, patient)
    band = db.get(Band, band_id)
    if not band or band.patient_id != patient.id:
        raise HTTPException(403, "that band is not this patient's")
    return band


def _band_brief(patient: Patient, band: Band) -> BandBrief:
    return BandBrief(
        id=band.id,
        key=base64.b64encode(link_key(band.key, patient.generation)).decode(),
        generation=patient.generation,
        next=band.next,
        live=live_state(band),
        seen_s=band.seen_s,
    )


def _plan_brief(band: Band, plan: Plan) -> PlanBrief:
    messages = messages_of(band, plan)
    shown = [{key: item[key] for key in item if key != "reference"} for item in plan.items]
    return PlanBrief(
        version=plan.version,
        items=[item | {"title": title_of(item["label"])} for item in shown],
        signed=base64.b64encode(next_message(band, plan, messages)).decode(),
        messages=[base64.b64encode(message).decode() for message in messages],
    )
