"""Teaching from the browser: the clinician asks, the patient shows, the clinician accepts.

    asked --> stopping --> found --> (accepted, and gone)
      |__________|_______> failed

A patient has one lesson at a time. The caller locks the patient for all that changes one.
"""

from dataclasses import asdict

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from armlet.clinic.findings import Findings, examine
from armlet.clinic.forms import Item, NewLesson, Targets
from armlet.clinic.patients import ConflictError, band_of, day_of, plan_of, prescribe_one
from armlet.clinic.starters import starters
from armlet.clinic.tables import BAND, Lesson, Patient, Plan, TaughtExercise
from armlet.clinic.taught import check_label, references_of
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError
from armlet_export.model import UNKNOWN

ASKED, STOPPING, FOUND, FAILED = "asked", "stopping", "found", "failed"
# After this a lesson is no longer offered, or the patient's page would start one at home.
WAITS_S = 30 * 60
_NOTHING_CAME = "no demonstration came; open the patient's link on their phone, and try again"
# A range or a hold is not among them, as it was set against the old demonstration.
_KEPT_WHEN_TAUGHT_AGAIN = ("days", "how", "arm", "rest_s", "media", "starter")


def ask(db: Session, patient: Patient, form: NewLesson, now_s: float) -> Lesson:
    """It takes the place of any lesson that was not accepted."""
    check_label(form.label)
    if form.label.casefold() == UNKNOWN:
        raise ArmletError(f"{UNKNOWN!r} is what a band calls all else; choose another name")
    if form.device == BAND:
        if not (band := band_of(db, patient)):
            raise ArmletError("the patient has no band; add it first, or teach with the phone")
        if band.coach == "missing":
            raise ArmletError("the band's firmware has no coach; flash the band again, and sync it")
    db.execute(delete(Lesson).filter_by(patient_id=patient.id))
    facts = form.model_dump() | {"label": _as_spelt_before(db, patient, form.label)}
    lesson = Lesson(patient_id=patient.id, state=ASKED, asked_s=int(now_s), **facts)
    db.add(lesson)
    db.flush()
    return lesson


def is_waiting(lesson: Lesson, now_s: float) -> bool:
    return lesson.state in (ASKED, STOPPING) and now_s < lesson.asked_s + WAITS_S


def waiting_lesson(db: Session, patient: Patient, now_s: float) -> Lesson | None:
    lesson = db.scalar(select(Lesson).filter_by(patient_id=patient.id))
    return lesson if lesson and is_waiting(lesson, now_s) else None


def instruction_of(lesson: Lesson) -> str:
    return lesson.how or (starters()[lesson.starter].how if lesson.starter else "")


def stop(lesson: Lesson) -> None:
    """Ask the patient's page to send what it has."""
    if lesson.state == ASKED:
        lesson.state = STOPPING


def look_at(db: Session, patient: Patient, lesson: Lesson, codes: Array) -> Findings:
    """This is the slow step. It changes nothing, so it needs no lock."""
    others = list(references_of(db, patient, lesson.device).values())
    return examine(lesson.label, lesson.device, codes, lesson.reps, others)


def conclude(lesson: Lesson, findings: Findings) -> None:
    lesson.state, lesson.seen = FOUND if findings.reference else FAILED, asdict(findings.seen)
    lesson.reference = findings.reference.to_bytes() if findings.reference else None


def outcome_of(lesson: Lesson, now_s: float) -> dict[str, object]:
    """Its state, and as much of a `findings.Seen` as is known."""
    if lesson.seen or is_waiting(lesson, now_s):
        return {"state": lesson.state, **lesson.seen}
    return {"state": FAILED, "trouble": _NOTHING_CAME}


def accept(db: Session, patient: Patient, lesson: Lesson, form: Targets, now_s: float) -> Plan:
    """Keep its reference beside the older ones, and put the exercise in the plan."""
    if not lesson.reference:
        raise ConflictError("this lesson has found no exercise; teach it again")
    named = {"label": lesson.label, "device": lesson.device}
    taught = {"reference": lesson.reference, "added_s": int(now_s)}
    db.add(TaughtExercise(patient_id=patient.id, **named, **taught))
    plan = plan_of(db, patient)
    before = next((one for one in plan.items if one["label"] == lesson.label), {}) if plan else {}
    facts = {name: before[name] for name in _KEPT_WHEN_TAUGHT_AGAIN if name in before}
    asked = {"how": instruction_of(lesson), "starter": lesson.starter}
    facts |= {name: value for name, value in asked.items() if value}
    item = Item.model_validate(facts | form.model_dump(exclude_unset=True) | named)
    db.delete(lesson)
    return prescribe_one(db, patient, item, day_of(patient, now_s))


def _as_spelt_before(db: Session, patient: Patient, label: str) -> str:
    """So that other capitals do not start a second history of the same exercise."""
    plan = plan_of(db, patient)
    known = [item["label"] for item in plan.items] if plan else []
    known += db.scalars(select(TaughtExercise.label).filter_by(patient_id=patient.id))
    if label in known:
        return label
    return next((one for one in known if one.casefold() == label.casefold()), label)
