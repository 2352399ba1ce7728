"""Hands a returned band's records to the clinic, by the link of the patient who wore it."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass

from armlet.link.clinic_client import Uplink


@dataclass(frozen=True)
class HandedIn:
    """What the clinic did not have before."""

    records: int
    sets: int


class _ReturnsUplink(Uplink):
    def send_part(self, part: list[str]) -> HandedIn:
        self._call("POST", "/api/link/returned", {"batches": part})
        return HandedIn(self.briefing["records"], self.briefing["sets"])


def hand_in(link: str, parts: Iterable[list[str]]) -> HandedIn:
    """When this returns, the clinic has stored them. Doing it again changes nothing."""
    with closing(_ReturnsUplink(link)) as clinic:
        taken = [clinic.send_part(part) for part in parts]
    return HandedIn(sum(one.records for one in taken), sum(one.sets for one in taken))
