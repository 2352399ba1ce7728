"""The JSON routes for a patient's phone or hub."""

import base64
import time
from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Query, Request, Response
from pydantic import Base64Bytes, BaseModel, Field
from sqlalchemy.orm import Session

from armlet.clinic import forms, lessons, media, patients
from armlet.clinic.findings import codes_in
from armlet.clinic.marks import mark_of
from armlet.clinic.records import intake, recovery
from armlet.clinic.records.digest import digest
from armlet.clinic.records.self_reports import add_reports
from armlet.clinic.reminders import calendar_of
from armlet.clinic.routes.access import Database, Id, LinkedPatient, lesson_of, lock_linked
from armlet.clinic.tables import Band, Patient
from armlet.clinic.views.briefing import Briefing, make_briefing

router = APIRouter(prefix="/api/link", tags=["patient"])


class Live(forms.Live):
    plan: int | None = Field(None, ge=0, lt=2**32, description="The version on the device.")


class Upload(forms.Upload):
    live: Live | None = None


class ForgottenPhone(BaseModel):
    key: Base64Bytes


class NewPhone(BaseModel):
    id: int
    key: str
    """Its band key, in base64. It is not shown again."""
    generation: int
    first: int


@router.get("")
def brief(patient: LinkedPatient, request: Request, db: Database) -> Briefing:
    return make_briefing(db, patient, time.time(), request.app.state.demo)


@router.post("/records")
def upload(patient: LinkedPatient, form: Upload, request: Request, db: Database) -> Briefing:
    """All of it is stored, or none. Sending it again changes nothing."""
    band = _locked_band(db, patient, form.band)
    if form.batches:
        intake.take(db, band, form.batches)
        digest(db, patient, band)
    if form.live:
        band.seen_s, band.live = int(time.time()), form.live.model_dump(exclude={"plan"})
    recovery.catch_up(db, band, form.live.plan if form.live else None, time.time())
    db.commit()
    return brief(patient, request, db)


@router.post("/phone", status_code=201)
def enrol_phone(patient: LinkedPatient, db: Database) -> NewPhone:
    """It becomes the phone in use. Earlier ones may still upload."""
    lock_linked(db, patient)
    phone = patients.enrol_phone(db, patient)
    db.commit()
    key = base64.b64encode(phone.key).decode()
    return NewPhone(id=phone.id, key=key, generation=patient.generation, first=phone.next)


@router.post("/phone/again")
def readmit_phone(
    patient: LinkedPatient, form: ForgottenPhone, request: Request, db: Database
) -> Briefing:
    """For a phone that was enrolled after the backup that the clinic has been restored from."""
    lock_linked(db, patient)
    patients.readmit_phone(db, patient, form.key)
    db.commit()
    return brief(patient, request, db)


@router.post("/reports")
def report(patient: LinkedPatient, form: forms.Reports, request: Request, db: Database) -> Briefing:
    """All of them are stored, or none. Sending one again changes nothing."""
    lock_linked(db, patient)
    add_reports(db, patient, form.reports, time.time())
    db.commit()
    return brief(patient, request, db)


@router.post("/lessons/{lesson_id}")
def demonstrate(
    patient: LinkedPatient, lesson_id: Id, form: forms.Demonstration, request: Request, db: Database
) -> Briefing:
    """A lesson takes one demonstration, so sending it again changes nothing."""
    lesson, now_s = lesson_of(db, patient, lesson_id), time.time()
    if lessons.is_waiting(lesson, now_s):
        findings = lessons.look_at(db, patient, lesson, codes_in(form.samples))
        lock_linked(db, patient)
        if lessons.is_waiting(lesson := lesson_of(db, patient, lesson_id), now_s):
            lessons.conclude(lesson, findings)
        db.commit()
    return brief(patient, request, db)


@router.get("/media/{media_id}", response_class=Response)
def show_media(
    patient: LinkedPatient, media_id: Id, db: Database, range: Annotated[str, Header()] = ""
) -> Response:
    return media.serve(db, patient, media_id, range)


@router.get("/reminders.ics", response_class=Response)
def remind(
    patient: LinkedPatient, form: Annotated[forms.Reminder, Query()], request: Request, db: Database
) -> Response:
    plan = patients.plan_of(db, patient)
    calendar = calendar_of(patient, plan, form, str(request.base_url), time.time())
    saved = {"Content-Disposition": 'attachment; filename="reminders.ics"'}
    return Response(calendar, media_type="text/calendar", headers=saved)


def _locked_band(db: Session, patient: Patient, band_id: int) -> Band:
    lock_linked(db, patient)
    band = db.get(Band, band_id)
    if not band and mark_of(db):  # every relay outlasts a 404, and asks for the briefing again
        raise HTTPException(404, "the clinic was restored without that band; add it again")
    if not band or band.patient_id != patient.id:
        raise HTTPException(403, "that band is not this patient's")
    return band
