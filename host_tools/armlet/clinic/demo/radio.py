"""Lets the phone page reach a virtual band, through a stand-in for Web Bluetooth."""

import base64
import threading
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse
from pydantic import Base64Bytes, BaseModel, Field

from armlet.clinic.routes.access import LinkedPatient
from armlet.simulator.air import Air

STAND_IN = Path(__file__).with_name("radio.js")
_READ_S = 0.03


class Call(BaseModel):
    verb: str = Field(pattern="^(connect|disconnect|exchange)$")
    packets: list[Base64Bytes] = Field([], max_length=100)


def carry(air: Air, call: Call) -> list[str] | None:
    """The band's notifications; or None, if it is not connected."""
    try:
        if call.verb != "exchange":
            (air.connect if call.verb == "connect" else air.disconnect)()
            return []
        for packet in call.packets:
            air.write(packet)
        return [base64.b64encode(packet).decode() for packet in air.read(_READ_S)]
    except ConnectionError:
        return None


def radio_routes(air: Air, patient_id: int) -> APIRouter:
    router, turn = APIRouter(prefix="/demo", include_in_schema=False), threading.Lock()

    @router.get("/radio.js")
    def stand_in() -> Response:
        return FileResponse(STAND_IN)

    @router.post("/radio")
    def radio(patient: LinkedPatient, call: Call) -> list[str] | None:
        if patient.id != patient_id:
            raise HTTPException(403, "the virtual band is not this patient's")
        with turn:
            return carry(air, call)

    return router
