"""Clinicians and patients, who may see whom, and who did."""

from datetime import date

from sqlalchemy import JSON, BigInteger, Index, false
from sqlalchemy.orm import Mapped, mapped_column

from armlet.clinic.tables.base import NEVER_REUSED, Base, owner
from armlet.clinic.tables.sealed import Sealed


class Clinician(Base):
    """Never deleted, as that would delete their patients: one who leaves is `removed`."""

    __tablename__, __table_args__ = "clinicians", NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]
    is_admin: Mapped[bool] = mapped_column(default=False, server_default=false())
    removed: Mapped[bool] = mapped_column(default=False, server_default=false())
    code_secret: Mapped[bytes | None] = mapped_column(Sealed)
    """Of their one-time codes; None if they sign in without."""
    code_step: Mapped[int] = mapped_column(BigInteger, default=0, server_default="0")
    """The time step of the last code that was accepted."""


class SignIn(Base):
    __tablename__ = "sign_ins"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    clinician_id: Mapped[int] = owner("clinicians")
    csrf: Mapped[str]
    expires_s: Mapped[int] = mapped_column(BigInteger)
    offered_secret: Mapped[bytes | None] = mapped_column(Sealed)
    """Becomes the clinician's `code_secret` once a code shows that their app has it."""


class Attempt(Base):
    """A sign-in that failed, or is being checked."""

    __tablename__ = "attempts"

    id: Mapped[int] = mapped_column(primary_key=True)
    name_hash: Mapped[str]
    address: Mapped[str]
    time_s: Mapped[int] = mapped_column(BigInteger)


class Patient(Base):
    __tablename__, __table_args__ = "patients", NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    clinician_id: Mapped[int] = owner("clinicians", index=True)
    name: Mapped[str]
    zone: Mapped[str]
    link_hash: Mapped[str | None] = mapped_column(unique=True)
    generation: Mapped[int] = mapped_column(default=0)
    """How many links there have been."""
    revision: Mapped[int] = mapped_column(BigInteger, default=0)
    """Every change starts by raising it, which is also what makes changes take turns."""
    born: Mapped[date | None]
    record_number: Mapped[str | None] = mapped_column(index=True, unique=True)
    discharged: Mapped[date | None]
    absences: Mapped[list[list[str]] | None] = mapped_column(JSON)
    """For each earlier discharge, its day and that of the readmission, in ISO form."""


class Share(Base):
    """Lets a colleague of the patient's own clinician in."""

    __tablename__ = "shares"

    patient_id: Mapped[int] = owner("patients", primary_key=True)
    clinician_id: Mapped[int] = owner("clinicians", primary_key=True, index=True)


class Access(Base):
    """A line of the access log. It has no foreign key, so it outlives those whom it names."""

    __tablename__ = "accesses"
    __table_args__ = (Index("ix_accesses_patient_id", "patient_id", "time_s"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    time_s: Mapped[int] = mapped_column(BigInteger)
    clinician: Mapped[str]
    address: Mapped[str]
    patient_id: Mapped[int | None]
    listed: Mapped[str] = mapped_column(default="")
    """For a list, the ids of the patients in it, with a space on both sides of each."""
    kind: Mapped[str]
    """`read`, `list`, `export` or `change`."""
    what: Mapped[str]
    refused: Mapped[bool] = mapped_column(default=False)
