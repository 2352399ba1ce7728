"""The JSON routes for clinicians."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel
from sqlalchemy import text

from armlet.clinic import accounts, forms, patients, report, taught
from armlet.clinic.access import COOKIE, Database, OwnPatient, SignedIn
from armlet.clinic.adherence import Standing, standings
from armlet.clinic.tables import Patient
from armlet.spreadsheet import to_csv

router = APIRouter(prefix="/api", tags=["clinician"])
Days = Annotated[int, Query(ge=1, le=366)]
_TABLES = {"days": report.day_rows, "sets": report.set_rows, "repetitions": report.repetition_rows}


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


@router.post("/session")
def sign_in(form: forms.Credentials, request: Request, response: Response, db: Database) -> Welcome:
    address = request.client.host if request.client else ""
    if not (found := accounts.sign_in(db, form.name, form.password, address)):
        raise HTTPException(401, "the name or the password is wrong")
    db.commit()
    secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, found[0], secure=secure, httponly=True, samesite="lax")
    return Welcome(csrf=found[1].csrf)


@router.delete("/session", status_code=204)
def sign_out(who: SignedIn, response: Response, db: Database) -> None:
    db.delete(who)
    db.commit()
    response.delete_cookie(COOKIE)


@router.get("/patients")
def list_patients(who: SignedIn, db: Database) -> list[Standing]:
    """Those who are farthest behind come first."""
    return standings(db, who.clinician_id)


@router.post("/patients", status_code=201)
def add_patient(who: SignedIn, form: forms.Person, db: Database) -> Made:
    db.add(patient := Patient(clinician_id=who.clinician_id, name=form.name, zone=form.zone))
    db.commit()
    return Made(id=patient.id)


@router.get("/patients/{patient_id}")
def show_patient(patient: OwnPatient, db: Database, days: Days = 28) -> report.Report:
    return report.make_report(db, patient, days)


@router.put("/patients/{patient_id}", status_code=204)
def change_patient(patient: OwnPatient, form: forms.Person, db: Database) -> None:
    """Days that are already stored stay in the zone that they were in."""
    patients.lock(db, patient)
    patient.name, patient.zone = form.name, form.zone
    db.commit()


@router.delete("/patients/{patient_id}", status_code=204)
def delete_patient(patient: OwnPatient, db: Database) -> None:
    """With their bands, records, taught exercises, plans and link."""
    patients.lock(db, patient)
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
    return Link(url=f"{request.base_url}phone/#{token}")


@router.delete("/patients/{patient_id}/link", status_code=204)
def revoke_link(patient: OwnPatient, db: Database) -> None:
    patients.lock(db, patient)
    patient.link_hash = None
    db.commit()


@router.get("/patients/{patient_id}/{table}.csv", response_class=Response)
def export(
    patient: OwnPatient,
    table: Literal["days", "sets", "repetitions"],
    request: Request,
    db: Database,
) -> Response:
    rows = list(_TABLES[table](db, patient))
    if request.app.state.demo:
        rows = [[*row, "demonstration" if index else "data"] for index, row in enumerate(rows)]
    saved = {"Content-Disposition": f'attachment; filename="patient-{patient.id}-{table}.csv"'}
    return Response(to_csv(rows).encode("utf-8-sig"), media_type="text/csv", headers=saved)
