"""The codes and units of the export: HL7's, LOINC's, UCUM's, and Armlet's own.

Armlet has no host on the web, so its systems are named by UUIDs. These must never change.
"""

from functools import cache, lru_cache
from typing import Any
from urllib.parse import quote

from armlet.datasets.movements import title_of

Json = dict[str, Any]

CODES = "urn:uuid:4a547b8b-2fbf-4cf7-8b3a-319ff502ed0e"
EXERCISES = "urn:uuid:d730f9cf-14ee-4404-8582-ea427cb4d3e8"
LOINC, UCUM = "http://loinc.org", "http://unitsofmeasure.org"
_HL7 = "http://terminology.hl7.org/CodeSystem/"

# Units, in UCUM. What is in braces is only a remark on a plain number.
SECONDS, DEGREES, CENTIMETRES, PERCENT = "s", "deg", "cm", "%"
REPETITIONS, SETS, MOVEMENTS, RECORDS = "{repetition}", "{set}", "{movement}", "{record}"
SCORE = "{score}"

_MEANINGS = {
    # Kinds of observation.
    "set": "Set of an exercise",
    "repetition": "Repetition of a taught exercise",
    "demonstration": "Demonstration from which an exercise was taught",
    "daily-total": "A day's total of one exercise or activity",
    "reported-done": "Repetitions that the patient reports",
    "reported-skip": "Exercise that the patient reports having skipped",
    "pain": "Pain after exercise, from 0 to 10",
    "effort": "Effort of exercise, from 0 to 10",
    # Their parts, and the targets of a plan.
    "exercise": "Exercise or activity",
    "day": "Day to which it is credited",
    "tempo": "Time for each repetition",
    "duration": "Duration of one repetition",
    "range": "Tilt of the limb against gravity",
    "range-share": "Range, as a share of the demonstration's",
    "travel": "Height of a lift",
    "hold": "Time held at the far end",
    "path": "Mean path of the set, in base64",
    "reference": "What the device judges repetitions against, in base64",
    "counter": "What counts it",
    "clock": "How far its time can be trusted",
    "credited": "Repetitions credited to the plan",
    "time-spent": "Time for which it was recognised",
    "movements": "One-off movements",
    "missing-records": "Records that the device dropped before they were synced",
    "rest": "Rest between sets",
    # Verdicts.
    "good": "Good",
    "too_fast": "Too fast",
    "too_small": "Too small",
    "off_path": "Off the path, and not counted",
    # Counters.
    "band": "Armlet wrist band",
    "phone": "The patient's phone",
    "self": "The patient, who ticks it off",
    # Arms.
    "arm-left": "Left arm",
    "arm-right": "Right arm",
    "arm-both": "Both arms",
    # Clocks.
    "clock-set": "The device's clock was right",
    "clock-mended": "The clock was wrong, and the time has been corrected exactly",
    "clock-estimated": "The clock was wrong, and the time is estimated",
    "clock-unset": "The clock was wrong, and the time has not been corrected",
}
_PAIN = {
    "system": LOINC,
    "code": "72514-3",
    "display": "Pain severity - 0-10 verbal numeric rating [Score] - Reported",
}
TEST_DATA = {"system": f"{_HL7}v3-ActReason", "code": "HTEST", "display": "test health data"}


@cache
def concept(code: str) -> Json:
    """One of Armlet's own. Like all that is cached here, the result must not be changed."""
    own = {"system": CODES, "code": code, "display": _MEANINGS[code]}
    return {"coding": [_PAIN, own] if code == "pain" else [own]}


@lru_cache(maxsize=1024)
def exercise(label: str) -> Json:
    """A label may hold spaces that a code may not, so the code is percent-encoded."""
    code = quote(label, "")
    return {
        "coding": [{"system": EXERCISES, "code": code}],
        "text": title_of(label).strip() or code,
    }


def hl7(system: str, code: str) -> Json:
    return {"coding": [{"system": _HL7 + system, "code": code}]}


def quantity(value: float, unit: str) -> Json:
    return {"value": value, "unit": unit.strip("{}"), "system": UCUM, "code": unit}


def code_system() -> Json:
    return {
        "resourceType": "CodeSystem",
        "id": CODES.removeprefix("urn:uuid:"),
        "url": CODES,
        "name": "Armlet",
        "status": "active",
        "caseSensitive": True,
        "content": "complete",
        "concept": [{"code": code, "display": meaning} for code, meaning in _MEANINGS.items()],
    }
