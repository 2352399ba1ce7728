"""Clinicians and patients."""

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped, mapped_column

from armlet.clinic.tables.base import NEVER_REUSED, Base, owner


class Clinician(Base):
    __tablename__, __table_args__ = "clinicians", NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]


class SignIn(Base):
    __tablename__ = "sign_ins"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    clinician_id: Mapped[int] = owner("clinicians")
    csrf: Mapped[str]
    expires_s: Mapped[int] = mapped_column(BigInteger)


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
