"""Starts, skips and ends a taught exercise from a relay."""

import base64
from collections.abc import Callable
from contextlib import closing

from armlet.link.client import BandClient, Status, Wire
from armlet.link.clinic_client import Uplink
from armlet_export.errors import ArmletError


def guide(link: str, connect: Callable[[], Wire], action: str, label: str | None) -> Status:
    """`action` is `start`, `skip` or `end`. The clinic gives the key for the patient's `link`."""
    with closing(Uplink(link)) as clinic:
        clinic.brief()
    if not (facts := clinic.briefing["band"]):
        raise ArmletError("the patient has no band yet; ask the clinic to add it")
    with closing(connect()) as wire:
        band = BandClient(wire, base64.b64decode(facts["key"]), facts["generation"])
        if action == "end":
            return band.end_exercise()
        if action == "skip":
            if not (guided := band.status().guided):
                raise ArmletError("the band is guiding no exercise; start one first")
            return band.skip_exercise(guided)
        status = band.start_exercise(label)
    if label and status.guided != label:
        raise ArmletError(f"the band has not been taught {label!r}; prescribe it, and sync")
    if not status.guided:
        raise ArmletError("no taught exercise is due today; name the one to start")
    return status
