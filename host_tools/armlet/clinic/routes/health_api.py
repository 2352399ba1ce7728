"""Tells a monitor whether the clinic can work. It needs no sign-in, and shows no patient."""

import logging
import os

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from armlet.clinic.database import kept_outside
from armlet.clinic.keeping.engines import file_of
from armlet.clinic.keeping.formats import format_of, latest_format
from armlet.clinic.keeping.secret import secrets_folder
from armlet_export.errors import ArmletError

router = APIRouter(prefix="/api")


@router.get("/health")
@router.head("/health", include_in_schema=False)
def health(request: Request) -> JSONResponse:
    """200 if all is well. Otherwise 503, with the part that is `failing`."""
    if not (fault := _fault(request.app.state.engine)):
        return JSONResponse({"status": "ok"})
    logging.getLogger("uvicorn.error").error("The %s is failing: %s", *fault)
    return JSONResponse({"status": "failing", "failing": fault[0]}, 503)


def _fault(engine: Engine) -> tuple[str, object] | None:
    """The part, and the cause. That is only for the log, as it names paths."""
    part = "database"
    if (file := file_of(engine.url)) and not file.exists():  # open connections would not notice
        return part, f"{file} is gone"
    try:
        with engine.connect() as connection:
            if format_of(connection, "it") != latest_format():
                return part, "it is not in this release's format"
            part = "secret"
            _, ledger = kept_outside(connection, secrets_folder())
    except ArmletError as error:
        return part, error
    except SQLAlchemyError as error:
        return "database", error
    if not os.access(ledger.path if ledger.path.exists() else ledger.folder, os.W_OK):
        return "ledger", f"{ledger.path} cannot be written"
    return None
