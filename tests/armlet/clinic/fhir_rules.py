"""Checks a bundle with two independent libraries, and against the rules of R4 that they miss."""

import re

from fhir.resources.R4B.bundle import Bundle as PydanticBundle
from fhirclient.models.bundle import Bundle as SmartBundle

_REQUEST = "draft active on-hold revoked completed entered-in-error unknown"
_REQUIRED_CODES = {
    "Observation.status": "registered preliminary final amended corrected cancelled "
    "entered-in-error unknown",
    "CarePlan.status": _REQUEST,
    "CarePlan.intent": "proposal plan order option",
    "ServiceRequest.status": _REQUEST,
    "ServiceRequest.intent": "proposal plan directive order original-order reflex-order "
    "filler-order instance-order option",
    "ServiceRequest.dayOfWeek": "mon tue wed thu fri sat sun",
    "ServiceRequest.periodUnit": "s min h d wk mo a",
    "Goal.lifecycleStatus": "proposed planned accepted active on-hold completed cancelled "
    "entered-in-error rejected",
    "CareTeam.status": "proposed active suspended inactive entered-in-error",
    "EpisodeOfCare.status": "planned waitlist active onhold finished cancelled entered-in-error",
    "Device.status": "active inactive entered-in-error unknown",
    "Media.status": "preparation in-progress not-done on-hold stopped completed entered-in-error "
    "unknown",
    "Provenance.role": "derivation revision quotation source removal",
    "CodeSystem.status": "draft active retired unknown",
    "CodeSystem.content": "not-present example fragment complete supplement",
}
# What each reference may point at. It is narrower than R4, which allows all of these.
_TARGETS = {
    "Patient": "subject patient performer",
    "Practitioner": "generalPractitioner member careManager who",
    "CareTeam": "team careTeam",
    "CarePlan": "replaces basedOn",
    "ServiceRequest": "reference addresses",
    "Goal": "goal",
    "Device": "device",
    "Observation": "hasMember derivedFrom supportingInfo target what",
    "Media": "supportingInfo",
}
_UUID = re.compile(r"urn:uuid:[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_CODE = re.compile(r"\S+( \S+)*")
_UCUM = re.compile(r"s|deg|cm|%|\{[!-z|~]+\}")


def by_fhirclient(bundle):
    SmartBundle(bundle, strict=True)


def by_fhir_resources(bundle):
    PydanticBundle.model_validate(bundle)


def by_the_rules(bundle):
    types = {entry["fullUrl"]: entry["resource"]["resourceType"] for entry in bundle["entry"]}
    assert bundle["type"] == "collection"
    assert "total" not in bundle, "bdl-1"
    assert len(types) == len(bundle["entry"]), "bdl-7"
    (system,) = (e["resource"] for e in bundle["entry"] if types[e["fullUrl"]] == "CodeSystem")
    defined = {one["code"]: one["display"] for one in system["concept"]}
    for entry in bundle["entry"]:
        resource, url = entry["resource"], entry["fullUrl"]
        assert entry.keys() == {"fullUrl", "resource"}, "bdl-2, bdl-3, bdl-4"
        assert _UUID.fullmatch(url)
        assert url == f"urn:uuid:{resource['id']}"
        assert all(one["code"] != resource["code"] for one in resource.get("component", ())), (
            "obs-7"
        )
        for name, value in _elements("", resource):
            assert value is not None, name
            assert value not in ([], {}), f"ele-1: {name}"
            if isinstance(value, str):
                assert value.strip(), f"ele-1: {name}"
                assert name != "code" or _CODE.fullmatch(value)
                allowed = _REQUIRED_CODES.get(f"{resource['resourceType']}.{name}")
                assert not allowed or value in allowed.split(), name
            elif isinstance(value, dict):
                _check_element(name, value, types)
                if value.get("system") == system["url"]:
                    assert defined.get(value["code"]) == value["display"]


def _check_element(name, value, types):
    if isinstance(value.get("reference"), str):
        assert name in _TARGETS.get(types.get(value["reference"]), "").split(), name
    if {"start", "end"} <= value.keys():
        assert value["start"] <= value["end"], "per-1"
    if "unit" in value:
        assert value["system"] == "http://unitsofmeasure.org"
        assert _UCUM.fullmatch(value["code"])


def _elements(name, value):
    yield name, value
    if isinstance(value, dict):
        for inner in value.items():
            yield from _elements(*inner)
    elif isinstance(value, list):
        for item in value:
            yield from _elements(name, item)
