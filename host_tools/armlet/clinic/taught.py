"""A patient's taught exercises."""

import time

from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.forms import MOST_NAME_LETTERS
from armlet.clinic.tables import Patient, TaughtExercise
from armlet_export.coach.reference import Reference
from armlet_export.errors import ArmletError, ModelError
from armlet_export.modelfile import MAGIC, VERSION, decode_taught


def references_of(db: Session, patient: Patient) -> dict[str, Reference]:
    """The latest of each label."""
    rows = select(TaughtExercise).filter_by(patient_id=patient.id).order_by(TaughtExercise.id)
    latest = {row.label: row.reference for row in db.scalars(rows)}
    return {label: Reference.from_bytes(label, content) for label, content in latest.items()}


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
        if not label.isprintable() or label != label.strip() or len(label) > MOST_NAME_LETTERS:
            raise ArmletError(
                f"{label[:40]!r} cannot name an exercise; teach it again with a plain name of up "
                f"to {MOST_NAME_LETTERS} letters"
            )
        if label not in known or known[label].to_bytes() != content:
            facts = {"label": label, "reference": content, "added_s": int(time.time())}
            db.add(TaughtExercise(patient_id=patient.id, **facts))
    return list(model.labels)
