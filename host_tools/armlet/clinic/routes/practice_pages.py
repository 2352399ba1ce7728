"""The pages of a clinician's account, of the staff, and of the access log."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from armlet.clinic.practice import log, log_view, staff
from armlet.clinic.routes.access import Administrator, Database, Deed, Id, Me, OwnPatient, SignedIn
from armlet.clinic.routes.account_api import offer_of
from armlet.clinic.routes.pages import render
from armlet.clinic.routes.staff_api import LogFilter, Sought
from armlet.clinic.tables import Clinician

_LINES_A_PAGE = 100

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)
Page = Annotated[int, Query(ge=1, lt=2**31 // _LINES_A_PAGE)]


@router.get("/account")
def account_page(request: Request, who: SignedIn, me: Me, changed: bool = False) -> Response:
    offer = offer_of(who.offered_secret, me.name) if who.offered_secret else None
    return render(request, "account.html", csrf=who.csrf, offer=offer, changed=changed)


@router.get("/clinicians")
def staff_page(request: Request, who: SignedIn, _: Administrator, db: Database) -> Response:
    return render(request, "clinicians.html", csrf=who.csrf, members=staff.members(db))


@router.get("/clinicians/{clinician_id}")
def clinician_page(
    request: Request,
    who: SignedIn,
    _: Administrator,
    clinician_id: Id,
    db: Database,
    changed: bool = False,
) -> Response:
    others = {one.id: one for one in staff.members(db)}
    if not (member := others.pop(clinician_id, None)):
        raise HTTPException(404, "the clinic has no such clinician")
    facts = {"member": member, "others": list(others.values()), "changed": changed}
    return render(request, "clinician.html", 200, csrf=who.csrf, **facts)


@router.get("/access-log")
def log_page(
    request: Request,
    who: SignedIn,
    which: LogFilter,
    deed: Deed,
    db: Database,
    clinician: Sought = "",
    patient: Sought = "",
    page: Page = 1,
) -> Response:
    log.note_now(db, replace(deed, what="Access log"))
    return render(
        request,
        "log.html",
        csrf=who.csrf,
        names=db.scalars(select(Clinician.name).order_by(Clinician.name)).all(),
        sought={"clinician": clinician, "patient": patient},
        **_page_of(db, which, page),
    )


@router.get("/patients/{patient_id}/access-log")
def patient_log_page(
    request: Request, who: SignedIn, patient: OwnPatient, db: Database, page: Page = 1
) -> Response:
    facts = _page_of(db, log_view.about(patient.id), page)
    return render(request, "patient_log.html", csrf=who.csrf, patient=patient, **facts)


def _page_of(db: Session, which: ColumnElement[bool], page: int) -> dict[str, Any]:
    lines = list(log_view.lines(db, which, _LINES_A_PAGE + 1, (page - 1) * _LINES_A_PAGE))
    return {"lines": lines[:_LINES_A_PAGE], "page": page, "has_older": len(lines) > _LINES_A_PAGE}
