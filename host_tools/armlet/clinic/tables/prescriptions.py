"""What patients are asked to do."""

from datetime import date
from typing import Any

from sqlalchemy import JSON, BigInteger
from sqlalchemy.orm import Mapped, mapped_column

from armlet.clinic.tables.base import BAND, NEVER_REUSED, Base, owner


class Plan(Base):
    __tablename__ = "plans"

    patient_id: Mapped[int] = owner("patients", primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    day: Mapped[date]
    """The first on which it holds."""
    items: Mapped[list[dict[str, Any]]] = mapped_column(JSON)


class TaughtExercise(Base):
    """One of a patient's references. The latest of each label and device is in use."""

    __tablename__, __table_args__ = "taught_exercises", NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients", index=True)
    label: Mapped[str]
    reference: Mapped[bytes]
    added_s: Mapped[int] = mapped_column(BigInteger)
    device: Mapped[str] = mapped_column(default=BAND, server_default=BAND)
    """The kind that it was taught on, which alone can use it."""


class Lesson(Base):
    """A demonstration that the clinician has asked for, until it is accepted or given up."""

    __tablename__, __table_args__ = "lessons", NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients", index=True)
    label: Mapped[str]
    device: Mapped[str]
    how: Mapped[str]
    reps: Mapped[int | None]
    """How many repetitions were asked for."""
    starter: Mapped[str | None]
    state: Mapped[str]
    asked_s: Mapped[int] = mapped_column(BigInteger)
    seen: Mapped[dict[str, Any]] = mapped_column(JSON, default=dict)
    """What teaching made of the demonstration, for the clinician to judge."""
    reference: Mapped[bytes | None]


class Media(Base):
    """A photo or a short video that shows a patient an exercise."""

    __tablename__, __table_args__ = "media", NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients", index=True)
    type: Mapped[str]
    added_s: Mapped[int] = mapped_column(BigInteger)
    content: Mapped[bytes] = mapped_column(deferred=True)
