"""A patient's taught exercises."""

import time

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.forms import MOST_NAME_LETTERS
from armlet.clinic.tables import BAND, Patient, TaughtExercise
from armlet_export.coach.reference import Reference
from armlet_export.errors import ArmletError, ModelError
from armlet_export.modelfile import MAGIC, VERSION, decode_taught


def taught_on(db: Session, patient: Patient, device: str) -> dict[str, TaughtExercise]:
    """The latest of each label."""
    rows = select(TaughtExercise).filter_by(patient_id=patient.id, device=device)
    return {row.label: row for row in db.scalars(rows.order_by(TaughtExercise.id))}


def reference_in(row: TaughtExercise) -> Reference:
    return Reference.from_bytes(row.label, row.reference)


def references_of(db: Session, patient: Patient, device: str = BAND) -> dict[str, Reference]:
    return {label: reference_in(row) for label, row in taught_on(db, patient, device).items()}


def check_label(label: str) -> None:
    if not label.isprintable() or label != label.strip() or not 0 < len(label) <= MOST_NAME_LETTERS:
        raise ArmletError(
            f"{label[:40]!r} cannot name an exercise; give it a plain name of up to "
            f"{MOST_NAME_LETTERS} letters"
        )


def add_references(db: Session, patient: Patient, model_file: bytes) -> list[str]:
    """Keep the references in a taught model's file, beside any earlier ones, and give their labels.

    A plan holds its own copies, so none changes until it is saved again.
    """
    if not model_file.startswith(MAGIC) or model_file.startswith(MAGIC + bytes([VERSION])):
        raise ArmletError("that file has no taught exercises; give one that `armlet teach` wrote")
    try:
        model = decode_taught(model_file)
    except ModelError as error:
        raise ArmletError(f"that file: {error}") from error
    known = references_of(db, patient)
    for reference in model.references:
        label, content = reference.label, reference.to_bytes()
        check_label(label)
        if label not in known or known[label].to_bytes() != content:
            facts = {"label": label, "reference": content, "added_s": int(time.time())}
            db.add(TaughtExercise(patient_id=patient.id, **facts))
    return list(model.labels)
