"""The clinician's pages. They only show; their forms call the JSON routes."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from sqlalchemy.orm import Session

from armlet.clinic import forms
from armlet.clinic.media import MOST_PHOTO_MB, MOST_VIDEO_MB
from armlet.clinic.patients import band_of, today
from armlet.clinic.practice import care, staff
from armlet.clinic.routes.access import Database, Deed, Me, OwnPatient, SignedIn
from armlet.clinic.routes.clinician_api import Days, list_patients
from armlet.clinic.starters import starters
from armlet.clinic.tables import BAND, PHONE, Clinician, ExerciseSet, Patient
from armlet.clinic.views import day_marks, plan_editor, teach_page
from armlet.clinic.views.adherence import kinds_in, reported_share, share
from armlet.clinic.views.charts import lay_out, lay_out_curve
from armlet.clinic.views.flags import overall
from armlet.clinic.views.outlook import make_outlook
from armlet.clinic.views.report import live_state, make_report, newest_sets
from armlet.clinic.views.set_view import view_set
from armlet.datasets.movements import title_of
from armlet.device.watching import STATES

_SHOWN_DAYS = 42
_SETS_A_PAGE = 50
_MOST_ID = 2**31 - 1

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)


def _local(time_s: int, zone: str) -> str:
    return f"{datetime.fromtimestamp(time_s, ZoneInfo(zone)):%d %b %Y, %H:%M}".lstrip("0")


def _day(day: date) -> str:
    return f"{day:%d %b %Y}".lstrip("0")


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].removesuffix('.')}."


def _percent(share: float | None) -> str:
    """It says 100% only when nothing is left."""
    return "\N{EN DASH}" if share is None else f"{int(100 * share + 1e-9)}%"


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).parents[1] / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "local": _local,
    "percent": _percent,
    "named": title_of,
    "day": _day,
    "sentence": _sentence,
}
_templates.globals |= {
    "day_marks": day_marks,
    "number": day_marks.number,
    "lay_out": lay_out,
    "lay_out_curve": lay_out_curve,
    "overall": overall,
    "kinds_in": kinds_in,
    "share": share,
    "reported_share": reported_share,
    "first_targets": teach_page.first_targets,
    "starters": starters().values(),
    "most_mb": {"photo": MOST_PHOTO_MB, "video": MOST_VIDEO_MB},
    "zones": forms.zones,
    "states": STATES,
}


def render(request: Request, name: str, status: int = 200, **facts: Any) -> HTMLResponse:
    me = request.state.clinician if "csrf" in facts else None
    usual = {"demo": request.app.state.demo, "csrf": "", "me": me}
    return HTMLResponse(_templates.get_template(name).render(usual | facts), status)


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return render(request, "sign_in.html")


@router.get("/")
def patients_page(
    request: Request, who: SignedIn, me: Me, deed: Deed, db: Database, discharged: bool = False
) -> Response:
    patients = list_patients(me, deed, db, discharged)
    return render(request, "patients.html", csrf=who.csrf, patients=patients, discharged=discharged)


@router.get("/patients/{patient_id}")
def patient_page(
    request: Request, who: SignedIn, patient: OwnPatient, db: Database, days: Days = _SHOWN_DAYS
) -> Response:
    return render(request, "patient.html", csrf=who.csrf, **_progress(db, patient, days))


@router.get("/patients/{patient_id}/progress")
def progress_part(
    request: Request, patient: OwnPatient, db: Database, days: Days = _SHOWN_DAYS, stamp: str = ""
) -> Response:
    """The part of the page that changes by itself; nothing, if it is still as at `stamp`."""
    if _stamp(db, patient) == stamp:
        return Response(status_code=204)
    return render(request, "progress.html", **_progress(db, patient, days))


@router.get("/patients/{patient_id}/report")
def report_page(
    request: Request, who: SignedIn, patient: OwnPatient, db: Database, days: Days = _SHOWN_DAYS
) -> Response:
    return render(request, "report.html", csrf=who.csrf, **_progress(db, patient, days))


@router.get("/patients/{patient_id}/sets")
def sets_page(
    request: Request,
    who: SignedIn,
    patient: OwnPatient,
    db: Database,
    page: Annotated[int, Query(ge=1, le=_MOST_ID // _SETS_A_PAGE)] = 1,
) -> Response:
    sets = newest_sets(db, patient, _SETS_A_PAGE + 1, (page - 1) * _SETS_A_PAGE)
    facts = {"sets": sets[:_SETS_A_PAGE], "page": page, "has_older": len(sets) > _SETS_A_PAGE}
    return render(request, "sets.html", 200, csrf=who.csrf, patient=patient, **facts)


@router.get("/patients/{patient_id}/set")
def set_page(
    request: Request,
    who: SignedIn,
    patient: OwnPatient,
    db: Database,
    set_id: Annotated[int, Query(alias="id", ge=1, le=_MOST_ID)],
) -> Response:
    one = db.get(ExerciseSet, set_id)
    if not one or one.patient_id != patient.id:
        raise HTTPException(404, "this patient has no such set")
    return render(request, "set.html", csrf=who.csrf, patient=patient, view=view_set(db, one))


@router.get("/patients/{patient_id}/settings")
def settings_page(request: Request, who: SignedIn, patient: OwnPatient, db: Database) -> Response:
    return render(
        request,
        "settings.html",
        csrf=who.csrf,
        report=make_report(db, patient, 1),
        patient=patient,
        owner=db.get_one(Clinician, patient.clinician_id),
        sharing=care.shared_with(db, patient),
        colleagues=[one for one in staff.colleagues(db) if one.id != patient.clinician_id],
    )


@router.get("/patients/{patient_id}/plan")
def plan_page(request: Request, who: SignedIn, patient: OwnPatient, db: Database) -> Response:
    report = make_report(db, patient, 1)
    rows, blank = plan_editor.rows_of(db, report), plan_editor.blank_row()
    return render(request, "plan.html", csrf=who.csrf, report=report, rows=rows, blank=blank)


@router.get("/patients/{patient_id}/teach")
def lesson_page(request: Request, who: SignedIn, patient: OwnPatient, db: Database) -> Response:
    report = make_report(db, patient, 1)
    lesson, history = teach_page.lesson_in_hand(db, report), teach_page.demonstrations(db, report)
    return render(
        request, "teach.html", csrf=who.csrf, report=report, lesson=lesson, history=history
    )


def _progress(db: Session, patient: Patient, days: int) -> dict[str, Any]:
    return {
        "stamp": _stamp(db, patient),
        "report": make_report(db, patient, days),
        "outlook": make_outlook(db, patient, days),
    }


def _stamp(db: Session, patient: Patient) -> str:
    live = (bool(live_state(band_of(db, patient, kind))) for kind in (BAND, PHONE))
    return ".".join(map(str, (patient.revision, today(patient), *live)))
