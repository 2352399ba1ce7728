"""The route that exports a patient's record."""

import time
from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import IO

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse
from sqlalchemy.orm import Session

from armlet.clinic.fhir.bundle import write_bundle
from armlet.clinic.routes.access import Database, OwnPatient

router = APIRouter(prefix="/api", tags=["clinician"])
_MOST_IN_MEMORY_BYTES = 32 << 20
_BLOCK_BYTES = 1 << 20


class FhirResponse(StreamingResponse):
    media_type = "application/fhir+json"


@router.get("/patients/{patient_id}/fhir", response_class=FhirResponse, status_code=200)
def export_fhir(patient: OwnPatient, request: Request, db: Database) -> FhirResponse:
    """The patient's whole record, as a FHIR R4 bundle."""
    db.commit()  # the bundle is whole before it is sent, so a slow download holds no connection
    state = request.app.state
    with ExitStack() as stack, Session(state.engine) as snapshot:
        file = stack.enter_context(SpooledTemporaryFile(_MOST_IN_MEMORY_BYTES))
        try:
            write_bundle(snapshot, patient.id, file, time.time(), state.demo)
            file.flush()
        except OSError as error:
            cause = f"the clinic's temporary folder cannot take the export ({error.strerror})"
            raise HTTPException(507, cause) from error
        stack.pop_all()
    headers = {
        "Content-Disposition": f'attachment; filename="patient-{patient.id}-fhir.json"',
        "Content-Length": str(file.tell()),
    }
    return FhirResponse(_blocks_of(file), headers=headers)


def _blocks_of(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while block := file.read(_BLOCK_BYTES):
            yield block
