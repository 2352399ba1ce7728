"""Changes to a patient: their band, their phone, and their plan."""

import secrets
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import func, select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from armlet.clinic.delivery import has_short_sets, taught_items, text_of
from armlet.clinic.forms import MOST_ITEMS, Item, NewPlan
from armlet.clinic.marks import mark_of
from armlet.clinic.starters import starters
from armlet.clinic.tables import BAND, PHONE, SELF, Band, Media, Patient, Plan, TaughtExercise
from armlet.clinic.tables.sealed import stands_in_for
from armlet.clinic.taught import check_label, reference_in, taught_on
from armlet.datasets.movements import instruction_for
from armlet.link.code import BandCode
from armlet.link.signing import MOST_PLAN_BYTES
from armlet_export.counter import LEAST_REPS
from armlet_export.errors import ArmletError

MOST_PHONES = 20  # for one link; each browser, and each clearing of its storage, takes one
_KEY_BYTES = 32


class LimitError(ArmletError):
    """More than one link may add."""


class ConflictError(ArmletError):
    """A change that another has got in the way of."""


def today(patient: Patient) -> date:
    return datetime.now(ZoneInfo(patient.zone)).date()


def day_of(patient: Patient, time_s: float) -> date:
    return datetime.fromtimestamp(time_s, ZoneInfo(patient.zone)).date()


def lock(db: Session, patient: Patient) -> None:
    """Wait for any other change to this patient, in any worker, and hold off the next."""
    raised = update(Patient).filter_by(id=patient.id).values(revision=Patient.revision + 1)
    if db.scalar(raised.returning(Patient.id)) is None:
        raise ConflictError("the patient has just been deleted")
    db.refresh(patient)


def band_of(db: Session, patient: Patient, kind: str = BAND) -> Band | None:
    """The band in use, or the phone."""
    own = select(Band).filter_by(patient_id=patient.id, kind=kind)
    return db.scalar(own.order_by(Band.id.desc()).limit(1))


def plan_of(db: Session, patient: Patient) -> Plan | None:
    plans = select(Plan).filter_by(patient_id=patient.id)
    return db.scalar(plans.order_by(Plan.version.desc()).limit(1))


def give_band(db: Session, patient: Patient, text: str) -> Band:
    """The same code again brings its list of exercises up to date, as after a new model."""
    code, band = BandCode.parse(text), band_of(db, patient)
    _mend_key(db, patient, code.key)
    if band and band.key == code.key:
        band.exercises, band.singles = code.exercises, code.once or band.singles
        return band
    band = Band(patient_id=patient.id, key=code.key, exercises=code.exercises, next=code.first)
    band.singles = code.once
    band.is_doubted = bool(mark_of(db))  # it may be one that a restore has forgotten
    db.add(band)
    try:
        db.flush()
    except IntegrityError:
        raise ConflictError(
            "that code has been used; run `armlet enrol --again`, and paste the new one"
        ) from None
    return band


def _mend_key(db: Session, patient: Patient, key: bytes) -> None:
    """A device whose key was lost with the clinic's secret keeps its row, and so its records."""
    for device in db.scalars(select(Band).filter_by(patient_id=patient.id)):
        if stands_in_for(device.key, key):
            device.key = key


def readmit_phone(db: Session, patient: Patient, key: bytes) -> None:
    """For one that the clinic has forgotten, or whose key it has lost."""
    if len(key) != _KEY_BYTES:
        raise ArmletError(f"a phone's key has {_KEY_BYTES} bytes")
    _mend_key(db, patient, key)
    if not (known := db.scalar(select(Band).filter_by(key=key))):
        enrol_phone(db, patient, key).is_doubted = bool(mark_of(db))
    elif (known.patient_id, known.kind) != (patient.id, PHONE):
        raise ConflictError("that key is not of one of this patient's phones")


def enrol_phone(db: Session, patient: Patient, key: bytes | None = None) -> Band:
    """A phone of which no record is stored. It becomes the one in use."""
    own = {"patient_id": patient.id, "kind": PHONE, "link_generation": patient.generation}
    if db.scalars(select(func.count(Band.id)).filter_by(**own)).one() >= MOST_PHONES:
        raise LimitError(f"this link has set up {MOST_PHONES} phones; ask the clinic for a new one")
    phone = Band(key=key or secrets.token_bytes(_KEY_BYTES), exercises=[], next=0, **own)
    db.add(phone)
    db.flush()
    return phone


def prescribe(db: Session, patient: Patient, form: NewPlan, day: date | None = None) -> Plan:
    """A new version of the plan, which holds from `day`, or else from today."""
    last = plan_of(db, patient)
    if form.replaces not in (None, last.version if last else 0):
        raise ConflictError("the plan has been changed elsewhere; reload the page")
    labels = [item.label for item in form.items]
    for label in labels:
        if labels.count(label) > 1:
            raise ArmletError(f"{label!r} is in the plan twice; give it more sets instead")
    items = [_planned(db, patient, item) for item in form.items]
    return _add_plan(db, patient, last, items, day or today(patient))


def prescribe_one(db: Session, patient: Patient, item: Item, day: date) -> Plan:
    """Add `item`, or put it in the place of its namesake. The others stay just as they are."""
    last = plan_of(db, patient)
    items = {one["label"]: one for one in (last.items if last else [])}
    items[item.label] = _planned(db, patient, item)
    if len(items) > MOST_ITEMS:
        raise ArmletError(f"a plan holds {MOST_ITEMS} exercises; take one out first")
    return _add_plan(db, patient, last, list(items.values()), day)


def reissue(db: Session, patient: Patient, plan: Plan) -> None:
    """The same plan again, under a version that every device will take."""
    version = _next_version(db, patient, plan)
    db.add(Plan(patient_id=patient.id, version=version, day=plan.day, items=plan.items))


def _next_version(db: Session, patient: Patient, last: Plan | None) -> int:
    """A device takes only a higher version than it has, or has pieces of."""
    devices = db.scalars(select(Band).filter_by(patient_id=patient.id))
    heard = [max(device.plan, device.arriving_plan) for device in devices]
    return max(last.version if last else 0, mark_of(db), *heard) + 1


def _add_plan(
    db: Session, patient: Patient, last: Plan | None, items: list[dict[str, Any]], day: date
) -> Plan:
    version = _next_version(db, patient, last)
    plan = Plan(patient_id=patient.id, version=version, day=day, items=items)
    for device in (BAND, PHONE):
        if len(text_of(plan, device)) > MOST_PLAN_BYTES:
            raise ArmletError(f"the plan is too long for the {device}; take an exercise out")
        _check_heap(db, band_of(db, patient, device), plan)
    db.add(plan)
    return plan


def _check_heap(db: Session, band: Band | None, plan: Plan) -> None:
    """A board's room for references is not known until it has refused some."""
    if not band or band.coach != "failed" or band.arrived_bytes or band.arriving_plan <= band.plan:
        return
    refused = db.get(Plan, (plan.patient_id, band.arriving_plan))
    count = len(taught_items(refused, band.kind)) if refused else 0
    if 0 < count <= len(taught_items(plan, band.kind)):
        raise ArmletError(
            f"the {band.kind} had too little memory for {count} taught exercises; prescribe "
            "fewer, or flash a smaller model and sync it"
        )


def _planned(db: Session, patient: Patient, item: Item) -> dict[str, Any]:
    """As a plan stores it, with a copy of its reference if it has one that its device can take."""
    label = item.label
    if item.media and not db.scalar(
        select(Media.id).filter_by(id=item.media, patient_id=patient.id)
    ):
        raise ArmletError(f"the photo or video of {label!r} is not stored; add it again")
    usual = starters()[item.starter].how if item.starter else instruction_for(label)
    facts = item.model_dump(exclude_none=True) | {"how": item.how or usual}
    if item.device == SELF:
        check_label(label)
        if item.range_share is not None:
            raise ArmletError(f"{label!r} is ticked off by the patient, so it cannot have a range")
        return facts
    taught = taught_on(db, patient, item.device)
    band = band_of(db, patient)
    if item.device == BAND and not _takes_reference(band, item, taught):
        if band and has_short_sets(band, facts):
            # A code of release 0.1.0 does not tell one-off movements from exercises.
            otherwise = "teach it" if band.coach else "sync the band if it is a one-off movement"
            raise ArmletError(
                f"the band counts {label!r} only in sets of {LEAST_REPS} or more; ask for more "
                f"repetitions, or {otherwise}"
            )
        return facts
    if label not in taught:
        raise ArmletError(f"{label!r} has not been taught on the phone; teach it there first")
    row = taught[label]
    return facts | {"reference": reference_in(row).to_text(), "reference_id": row.id}


def _takes_reference(band: Band | None, item: Item, taught: dict[str, TaughtExercise]) -> bool:
    """False if the band counts the item with its own model. An error if it cannot count it."""
    if not band:
        raise ArmletError("the patient has no band, so its exercises are not known; add it first")
    label = item.label
    if label in taught and band.coach != "missing":
        return True
    has_goal = item.range_share is not None or item.hold_s is not None
    if label in taught and (has_goal or label not in band.exercises):
        raise ArmletError(
            f"{label!r} is a taught exercise, and the band's firmware has no coach; "
            "flash the band again, and sync it"
        )
    if label not in band.exercises:
        known = ", ".join(dict.fromkeys([*band.exercises, *taught])) or "nothing"
        raise ArmletError(f"the band cannot count {label!r}; it counts {known}")
    if has_goal:
        raise ArmletError(f"{label!r} needs a reference for a range or a hold; teach it first")
    return False
