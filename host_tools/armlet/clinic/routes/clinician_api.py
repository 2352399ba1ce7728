"""The JSON routes for clinicians."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel
from sqlalchemy import text

from armlet.clinic import accounts, forms, lessons, media, patients, taught
from armlet.clinic.findings import Seen
from armlet.clinic.practice import care, log
from armlet.clinic.qr import is_loopback, qr_svg
from armlet.clinic.routes.access import (
    COOKIE,
    Database,
    Deed,
    Id,
    Me,
    OwnPatient,
    SignedIn,
    address_of,
    lesson_of,
    lock_as_owner,
    lock_staff_as,
)
from armlet.clinic.routes.middleware import declared_bytes, declared_type
from armlet.clinic.starters import Starter, starters
from armlet.clinic.tables import Patient
from armlet.clinic.views import report
from armlet.clinic.views.adherence import Standing, standings
from armlet.spreadsheet import to_csv

router = APIRouter(prefix="/api", tags=["clinician"])
Days = Annotated[int, Query(ge=1, le=366)]
_TABLES = {
    "days": report.day_rows,
    "sets": report.set_rows,
    "repetitions": report.repetition_rows,
    "self-reports": report.self_report_rows,
}


class Welcome(BaseModel):
    csrf: str
    """To send as X-CSRF-Token with every change."""


class Made(BaseModel):
    id: int


class Version(BaseModel):
    version: int


class Labels(BaseModel):
    labels: list[str]


class Link(BaseModel):
    url: str
    qr: str
    """The link as a QR code, in SVG."""
    loopback: bool
    """Whether it names the clinic's machine as `localhost` does, so that no phone can open it."""


@dataclass(frozen=True)
class Outcome(Seen):
    state: Literal["asked", "stopping", "found", "failed"]


@router.post("/session")
def sign_in(form: forms.Credentials, request: Request, response: Response, db: Database) -> Welcome:
    token, record = accounts.sign_in(db, form.name, form.password, address_of(request), form.code)
    db.commit()
    secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, token, secure=secure, httponly=True, samesite="lax")
    return Welcome(csrf=record.csrf)


@router.delete("/session", status_code=204)
def sign_out(who: SignedIn, response: Response, db: Database) -> None:
    db.delete(who)
    db.commit()
    response.delete_cookie(COOKIE)


@router.get("/patients")
def list_patients(me: Me, deed: Deed, db: Database, discharged: bool = False) -> list[Standing]:
    """Your own and those shared with you, the farthest behind first; or else the discharged."""
    if found := standings(db, me.id, discharged):
        what = "Discharged patients" if discharged else "Patients"
        listed = log.as_listed(one.id for one in found)
        log.note_now(db, replace(deed, kind=log.LIST, what=what, listed=listed))
    return found


@router.post("/patients", status_code=201)
def add_patient(me: Me, deed: Deed, form: forms.Person, db: Database) -> Made:
    lock_staff_as(db, me)
    care.identify(db, patient := Patient(clinician_id=me.id), form)
    db.add(patient)
    db.flush()
    log.note(db, replace(deed, patient_id=patient.id))
    db.commit()
    return Made(id=patient.id)


@router.get("/patients/{patient_id}")
def show_patient(patient: OwnPatient, db: Database, days: Days = 28) -> report.Report:
    return report.make_report(db, patient, days)


@router.put("/patients/{patient_id}", status_code=204)
def change_patient(me: Me, patient: OwnPatient, form: forms.Person, db: Database) -> None:
    """A field that is left out stays as it is. Stored days stay in the zone that they were in."""
    lock_staff_as(db, me)
    patients.lock(db, patient)
    care.identify(db, patient, form)
    db.commit()


@router.delete("/patients/{patient_id}", status_code=204)
def delete_patient(me: Me, patient: OwnPatient, db: Database) -> None:
    """With all that is theirs: devices, records, references, plans, reports, media and link."""
    lock_as_owner(db, me, patient)
    db.delete(patient)
    db.commit()
    if db.get_bind().dialect.name == "sqlite":
        db.execute(text("PRAGMA wal_checkpoint(TRUNCATE)"))  # the log still holds their pages


@router.put("/patients/{patient_id}/band")
def give_band(patient: OwnPatient, form: forms.NewBand, db: Database) -> Made:
    patients.lock(db, patient)
    band = patients.give_band(db, patient, form.code)
    db.commit()
    return Made(id=band.id)


@router.post("/patients/{patient_id}/taught")
def add_taught(patient: OwnPatient, form: forms.TaughtFile, db: Database) -> Labels:
    """Its exercises can then be prescribed. One that was taught before is replaced in new plans."""
    patients.lock(db, patient)
    labels = taught.add_references(db, patient, form.model)
    db.commit()
    return Labels(labels=labels)


@router.get("/starters")
def list_starters(_: SignedIn) -> list[Starter]:
    return list(starters().values())


@router.post("/patients/{patient_id}/lessons", status_code=201)
def ask_for_lesson(patient: OwnPatient, form: forms.NewLesson, db: Database) -> Made:
    """The patient's page then records a demonstration. Any earlier lesson is given up."""
    patients.lock(db, patient)
    lesson = lessons.ask(db, patient, form, time.time())
    db.commit()
    return Made(id=lesson.id)


@router.get("/patients/{patient_id}/lessons/{lesson_id}", response_model=Outcome)
def show_lesson(patient: OwnPatient, lesson_id: Id, db: Database) -> dict[str, Any]:
    return lessons.outcome_of(lesson_of(db, patient, lesson_id), time.time())


@router.post("/patients/{patient_id}/lessons/{lesson_id}/stop", status_code=204)
def stop_lesson(patient: OwnPatient, lesson_id: Id, db: Database) -> None:
    """The patient's page then sends what it has recorded."""
    patients.lock(db, patient)
    lessons.stop(lesson_of(db, patient, lesson_id))
    db.commit()


@router.post("/patients/{patient_id}/lessons/{lesson_id}/accept")
def accept_lesson(patient: OwnPatient, lesson_id: Id, form: forms.Targets, db: Database) -> Version:
    """Its exercise goes into the plan, in the place of any that has the same name."""
    patients.lock(db, patient)
    plan = lessons.accept(db, patient, lesson_of(db, patient, lesson_id), form, time.time())
    db.commit()
    return Version(version=plan.version)


@router.delete("/patients/{patient_id}/lessons/{lesson_id}", status_code=204)
def give_up_lesson(patient: OwnPatient, lesson_id: Id, db: Database) -> None:
    patients.lock(db, patient)
    db.delete(lesson_of(db, patient, lesson_id))
    db.commit()


async def _uploaded(_: OwnPatient, request: Request, db: Database) -> bytes:
    """No byte is read until the sender is known to be the patient's clinician."""
    media_type, content = declared_type(request.headers), bytearray()
    media.check_size(media_type, declared_bytes(request.headers))
    await run_in_threadpool(db.commit)  # so that a slow upload holds no connection
    async for part in request.stream():
        content += part
        media.check_size(media_type, len(content))
    return bytes(content)


@router.post("/patients/{patient_id}/media", status_code=201)
def add_media(
    patient: OwnPatient,
    content: Annotated[bytes, Depends(_uploaded)],
    request: Request,
    db: Database,
) -> Made:
    """The body is the file itself: a JPEG, PNG or WebP photo, or an MP4 or WebM video."""
    media.check_content(media_type := declared_type(request.headers), content)
    patients.lock(db, patient)
    added = media.add_media(db, patient, media_type, content, time.time())
    db.commit()
    return Made(id=added.id)


@router.get("/patients/{patient_id}/media/{media_id}", response_class=Response)
def show_media(
    patient: OwnPatient, media_id: Id, db: Database, range: Annotated[str, Header()] = ""
) -> Response:
    return media.serve(db, patient, media_id, range)


@router.put("/patients/{patient_id}/plan")
def prescribe(patient: OwnPatient, form: forms.NewPlan, db: Database) -> Version:
    patients.lock(db, patient)
    plan = patients.prescribe(db, patient, form)
    db.commit()
    return Version(version=plan.version)


@router.post("/patients/{patient_id}/link")
def make_link(patient: OwnPatient, request: Request, db: Database) -> Link:
    """It revokes the last one, and cannot be shown again."""
    patients.lock(db, patient)
    token = accounts.new_link(patient)
    db.commit()
    url = f"{request.base_url}phone/#{token}"
    return Link(url=url, qr=qr_svg(url), loopback=is_loopback(url))


@router.delete("/patients/{patient_id}/link", status_code=204)
def revoke_link(patient: OwnPatient, db: Database) -> None:
    patients.lock(db, patient)
    patient.link_hash = None
    db.commit()


@router.get("/patients/{patient_id}/{table}.csv", response_class=Response)
def export(
    patient: OwnPatient,
    table: Literal["days", "sets", "repetitions", "self-reports"],
    request: Request,
    db: Database,
) -> Response:
    rows = list(_TABLES[table](db, patient))
    if request.app.state.demo:
        rows = [[*row, "demonstration" if index else "data"] for index, row in enumerate(rows)]
    return csv_file(rows, f"patient-{patient.id}-{table}")


def csv_file(rows: Iterable[Iterable[object]], name: str) -> Response:
    saved = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(to_csv(rows).encode("utf-8-sig"), media_type="text/csv", headers=saved)
