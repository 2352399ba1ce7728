"""What the clinic stores. Times are Unix seconds; days are the patient's own."""

from armlet.clinic.tables.base import BAND, PHONE, SELF, Base
from armlet.clinic.tables.devices import Band, Chunk
from armlet.clinic.tables.people import Access, Attempt, Clinician, Patient, Share, SignIn
from armlet.clinic.tables.prescriptions import Lesson, Media, Plan, TaughtExercise
from armlet.clinic.tables.results import ExerciseSet, Repetition, SelfReport, Total

__all__ = [
    "BAND",
    "PHONE",
    "SELF",
    "Access",
    "Attempt",
    "Band",
    "Base",
    "Chunk",
    "Clinician",
    "ExerciseSet",
    "Lesson",
    "Media",
    "Patient",
    "Plan",
    "Repetition",
    "SelfReport",
    "Share",
    "SignIn",
    "TaughtExercise",
    "Total",
]
