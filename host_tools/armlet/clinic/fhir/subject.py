"""What the resources of one patient's bundle share: their ids, their time zone and their form."""

from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID, uuid5
from zoneinfo import ZoneInfo

from armlet.clinic.fhir.vocabulary import CODES, Json
from armlet.clinic.tables import Patient

Name = tuple[str, *tuple[object, ...]]
"""A resource's type, and then whatever tells it from the patient's others of that type."""

PATIENT: Name = ("Patient",)
_URI = "urn:ietf:rfc:3986"  # the system of identifiers that are URIs


def element(**fields: Any) -> Json:
    """FHIR allows no null, and nothing that is empty."""
    return {name: value for name, value in fields.items() if value or value == 0}


class Subject:
    """The same name gives the same id in every export, and another id in any other clinic."""

    def __init__(self, patient: Patient, clinic_id: str) -> None:
        self.patient, self._zone = patient, ZoneInfo(patient.zone)
        self._clinic = uuid5(UUID(CODES), clinic_id)
        self._own = uuid5(self._clinic, str(patient.id))
        self.reference = self.refer(PATIENT)

    def resource(self, name: Name, /, **fields: Any) -> Json:
        """Its identifier repeats its id, as a server that takes it in gives it a new one."""
        uuid = self._uuid(name)
        own = {"system": _URI, "value": uuid.urn}
        identifiers = [] if name[0] == "Provenance" else [own, *fields.pop("identifier", ())]
        return element(resourceType=name[0], id=str(uuid), identifier=identifiers, **fields)

    def refer(self, name: Name) -> Json:
        return {"reference": self._uuid(name).urn}

    def time(self, time_s: float) -> str:
        """In the patient's zone; or in UTC, if the offset was one that FHIR cannot write."""
        when = datetime.fromtimestamp(time_s, self._zone)
        if (when.utcoffset() or timedelta()) % timedelta(minutes=1):
            when = when.astimezone(UTC)
        return when.isoformat(timespec="milliseconds" if when.microsecond else "seconds")

    def _uuid(self, name: Name) -> UUID:
        """A clinician is the same in the bundles of all their patients."""
        space = self._clinic if name[0] == "Practitioner" else self._own
        return uuid5(space, "/".join(map(str, name)))
