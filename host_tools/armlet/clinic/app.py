"""Puts the clinic together. It holds no state but its database's engine."""

import logging
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError, TimeoutError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from armlet.clinic.accounts import ATTEMPTS_S, SignInError, TooManyAttemptsError
from armlet.clinic.patients import ConflictError, LimitError
from armlet.clinic.routes import (
    account_api,
    care_api,
    clinician_api,
    corrections_api,
    fhir_api,
    health_api,
    link_api,
    pages,
    phone_files,
    practice_pages,
    returns_api,
    staff_api,
)
from armlet.clinic.routes.middleware import Guard
from armlet_export.errors import ArmletError

FOLDER = Path(__file__).parent
ROUTED = (
    care_api,  # before clinician_api, whose `{table}.csv` would take the access log's
    clinician_api,
    account_api,
    staff_api,
    corrections_api,
    returns_api,
    fhir_api,
    link_api,
    health_api,
    pages,
    practice_pages,
    phone_files,
)


def create_app(engine: Engine, *, demo: bool = False) -> FastAPI:
    app = FastAPI(title="Armlet clinic", version=version("armlet"), docs_url=None, redoc_url=None)
    app.state.engine, app.state.demo = engine, demo
    for module in ROUTED:
        app.include_router(module.router)
    app.mount("/static", StaticFiles(directory=FOLDER / "static"))
    app.mount("/phone", StaticFiles(directory=FOLDER / "phone", html=True))
    app.add_middleware(Guard)
    for kind in (
        HTTPException,
        RequestValidationError,
        ClientDisconnect,
        ArmletError,
        OperationalError,
        TimeoutError,
    ):
        app.add_exception_handler(kind, _refuse)
    return app


def _refuse(request: Request, error: Exception) -> Response:
    """One line that names the cause: as JSON for the API, and otherwise as a page."""
    status, detail, headers = _describe(error)
    if request.url.path.startswith(("/api/", "/demo/")):
        return JSONResponse({"detail": detail}, status, headers)
    if status == 401:
        return RedirectResponse("/sign-in", 303)
    return pages.render(request, "error.html", status, detail=detail)


def _describe(error: Exception) -> tuple[int, str, dict[str, str]]:
    match error:
        case HTTPException():
            return error.status_code, error.detail, dict(error.headers or {})
        case RequestValidationError():  # whose own text would repeat a password
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"][1:])) or "the request"
            return 422, f"{place}: {fault['msg'].removeprefix('Value error, ')}", {}
        case TooManyAttemptsError():
            return 429, str(error), {"Retry-After": str(ATTEMPTS_S)}
        case SignInError():
            return 401, str(error), {}
        case ClientDisconnect():
            return 400, "the upload was cut off", {}
        case LimitError():
            return 429, str(error), {}
        case ArmletError():
            return 409 if isinstance(error, ConflictError) else 422, str(error), {}
    logging.getLogger("uvicorn.error").error("The database failed: %s", error)
    return 503, "the clinic's database is out of reach; try again soon", {}
