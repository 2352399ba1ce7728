"""The clinician's pages. They only show; their forms call the JSON routes."""

from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from sqlalchemy.orm import Session

from armlet.clinic import forms
from armlet.clinic.access import Database, OwnPatient, SignedIn
from armlet.clinic.adherence import standings
from armlet.clinic.charts import lay_out
from armlet.clinic.clinician_api import Days
from armlet.clinic.patients import band_of, today
from armlet.clinic.report import live_state, make_report
from armlet.clinic.tables import Patient
from armlet.datasets.movements import instruction_for, title_of
from armlet.device.watching import STATES

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)


def _local(time_s: int, zone: str) -> str:
    return f"{datetime.fromtimestamp(time_s, ZoneInfo(zone)):%d %b %Y, %H:%M}".lstrip("0")


def _percent(share: float | None) -> str:
    """It says 100% only when nothing is left."""
    return "\N{EN DASH}" if share is None else f"{int(100 * share + 1e-9)}%"


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "local": _local,
    "percent": _percent,
    "named": title_of,
    "how": instruction_for,
}
_templates.globals |= {"lay_out": lay_out, "zones": forms.zones, "states": STATES}


def render(request: Request, name: str, status: int = 200, **facts: Any) -> HTMLResponse:
    page = _templates.get_template(name).render(
        {"demo": request.app.state.demo, "csrf": ""} | facts
    )
    return HTMLResponse(page, status)


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return render(request, "sign_in.html")


@router.get("/")
def patients_page(request: Request, who: SignedIn, db: Database) -> Response:
    return render(request, "patients.html", csrf=who.csrf, patients=standings(db, who.clinician_id))


@router.get("/patients/{patient_id}")
def patient_page(
    request: Request, who: SignedIn, patient: OwnPatient, db: Database, days: Days = 28
) -> Response:
    facts = {"stamp": _stamp(db, patient), "report": make_report(db, patient, days)}
    return render(request, "patient.html", 200, csrf=who.csrf, **facts)


@router.get("/patients/{patient_id}/progress")
def progress_part(
    request: Request, patient: OwnPatient, db: Database, days: Days = 28, stamp: str = ""
) -> Response:
    """The part of the page that changes by itself; nothing, if it is still as at `stamp`."""
    if (current := _stamp(db, patient)) == stamp:
        return Response(status_code=204)
    return render(request, "progress.html", stamp=current, report=make_report(db, patient, days))


@router.get("/patients/{patient_id}/settings")
def settings_page(request: Request, who: SignedIn, patient: OwnPatient, db: Database) -> Response:
    return render(request, "settings.html", csrf=who.csrf, report=make_report(db, patient, 1))


@router.get("/patients/{patient_id}/plan")
def plan_page(request: Request, who: SignedIn, patient: OwnPatient, db: Database) -> Response:
    return render(request, "plan.html", csrf=who.csrf, report=make_report(db, patient, 1))


def _stamp(db: Session, patient: Patient) -> str:
    return f"{patient.revision}.{today(patient)}.{bool(live_state(band_of(db, patient)))}"
