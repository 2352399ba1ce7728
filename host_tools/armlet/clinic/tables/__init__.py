"""What the clinic stores. Times are Unix seconds; days are the patient's own."""

from armlet.clinic.tables.base import BAND, PHONE, SELF, Base
from armlet.clinic.tables.devices import Band, Chunk, Restore
from armlet.clinic.tables.people import Access, Attempt, Clinician, Patient, Share, SignIn
from armlet.clinic.tables.prescriptions import Lesson, Media, Plan, TaughtExercise
from armlet.clinic.tables.results import (
    Correction,
    ExerciseSet,
    Repetition,
    SelfReport,
    Tally,
    Total,
)
from armlet.clinic.tables.sealed import Clinic

__all__ = [
    "BAND",
    "PHONE",
    "SELF",
    "Access",
    "Attempt",
    "Band",
    "Base",
    "Chunk",
    "Clinic",
    "Clinician",
    "Correction",
    "ExerciseSet",
    "Lesson",
    "Media",
    "Patient",
    "Plan",
    "Repetition",
    "Restore",
    "SelfReport",
    "Share",
    "SignIn",
    "Tally",
    "TaughtExercise",
    "Total",
]
