"""A clinician's correction of a set's exercise or count. What the device said is kept beside it."""

from sqlalchemy import exists, func, select, update
from sqlalchemy.orm import Session

from armlet.clinic.records.totals import DONE, Amounts, add_to_totals
from armlet.clinic.tables import (
    Band,
    Correction,
    ExerciseSet,
    Patient,
    Plan,
    Repetition,
    TaughtExercise,
    Total,
)
from armlet_export.errors import ArmletError

IS_MISJUDGED = exists().where(
    Correction.set_id == ExerciseSet.id,
    (Correction.original_label != ExerciseSet.label) | (ExerciseSet.reps == 0),
)
"""Whether a set was judged against the demonstration of an exercise that it was not."""


def labels_for(db: Session, one: ExerciseSet) -> list[str]:
    """What a set can be corrected to: any exercise that its patient has had."""
    own = {"patient_id": one.patient_id}
    plans = db.scalars(select(Plan.items).filter_by(**own).order_by(Plan.version.desc()))
    labels = [item["label"] for items in plans for item in items]
    labels += db.scalars(select(TaughtExercise.label).filter_by(**own))
    labels += [x for known in db.scalars(select(Band.exercises).filter_by(**own)) for x in known]
    labels += db.scalars(select(Correction.original_label).filter_by(set_id=one.id))
    return list(dict.fromkeys([*labels, one.label]))


def correct(
    db: Session,
    patient: Patient,
    one: ExerciseSet,
    said: tuple[str, int],
    *,
    clinician: str,
    reason: str,
    now_s: int,
) -> None:
    """`said` is the right label and count. The patient must be locked."""
    if said[0] not in (labels := labels_for(db, one)):
        raise ArmletError(f"{said[0]!r} is not an exercise of theirs; give {', '.join(labels)}")
    if one.credit is None:
        one.credit = _share_of_day(db, one)
    correction = db.get(Correction, one.id) or Correction(
        set_id=one.id,
        patient_id=patient.id,
        original_label=one.label,
        original_reps=one.reps,
        original_credit=one.credit,
    )
    if said == (correction.original_label, correction.original_reps):
        undo(db, patient, one)
        return
    correction.clinician, correction.reason, correction.corrected_s = clinician, reason, now_s
    db.add(correction)
    _put_in_force(db, patient, one, said, correction)


def undo(db: Session, patient: Patient, one: ExerciseSet) -> None:
    """Go back to what the device said. The patient must be locked."""
    if correction := db.get(Correction, one.id):
        said = correction.original_label, correction.original_reps
        _put_in_force(db, patient, one, said, correction)
        db.delete(correction)


def credit_in_force(db: Session, one: ExerciseSet, correction: Correction) -> int:
    """A corrected set is credited in full, if its exercise was prescribed for its day."""
    if one.label == correction.original_label:
        if one.reps == correction.original_reps:
            return correction.original_credit
        if correction.original_credit:
            return one.reps
    plans = select(Plan.items).filter_by(patient_id=one.patient_id).where(Plan.day <= one.day)
    items = db.scalar(plans.order_by(Plan.version.desc()).limit(1)) or []
    is_due = any(i["label"] == one.label and one.day.weekday() in i["days"] for i in items)
    return one.reps if is_due else 0


def _put_in_force(
    db: Session, patient: Patient, one: ExerciseSet, said: tuple[str, int], correction: Correction
) -> None:
    changes = Amounts()
    changes[one.day, one.label, DONE] -= one.credit or 0
    one.label, one.reps = said
    one.credit = credit_in_force(db, one, correction)
    changes[one.day, one.label, DONE] += one.credit
    add_to_totals(db, patient, changes)
    db.execute(update(Repetition).filter_by(set_id=one.id).values(label=one.label))


def _share_of_day(db: Session, one: ExerciseSet) -> int:
    """The credit of a set from format 1 or 2, which kept only the day's sum."""
    same = {"patient_id": one.patient_id, "day": one.day, "label": one.label}
    sets = ExerciseSet
    sums = func.sum(sets.credit), func.sum(sets.reps).filter(sets.credit.is_(None))
    known, reps = db.execute(select(*sums).select_from(sets).filter_by(**same)).one()
    left = (db.scalar(select(Total.done).filter_by(**same)) or 0) - (known or 0)
    return max(min(one.reps, round(left * one.reps / reps)), 0)
