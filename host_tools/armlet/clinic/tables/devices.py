"""Bands and phones, and their records as they wrote them."""

from typing import Any

from sqlalchemy import JSON, BigInteger, false
from sqlalchemy.orm import Mapped, mapped_column

from armlet.clinic.tables.base import BAND, NEVER_REUSED, Base, owner
from armlet.clinic.tables.sealed import Sealed


class Band(Base):
    """A band, or a phone that runs its firmware. A patient's latest of each kind is in use."""

    __tablename__, __table_args__ = "bands", NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients", index=True)
    key: Mapped[bytes] = mapped_column(Sealed, unique=True)
    exercises: Mapped[list[str]] = mapped_column(JSON)
    next: Mapped[int] = mapped_column(BigInteger)
    """The first record that is neither stored nor gone from the band."""
    missing: Mapped[int] = mapped_column(BigInteger, default=0)
    """How many before that were gone."""
    plan: Mapped[int] = mapped_column(default=0)
    """The highest version that its journal names."""
    held: Mapped[dict[str, Any] | None] = mapped_column(JSON)
    """Its journal's latest `plan` note, with the number of that `record`."""
    relayed_plan: Mapped[int | None] = mapped_column(BigInteger)
    """The version that a relay has seen on it since. That is not signed, so it proves nothing."""
    is_doubted: Mapped[bool] = mapped_column(default=False, server_default=false())
    """Whether `held` may be out of date, as the clinic was restored and has not caught up."""
    singles: Mapped[list[str] | None] = mapped_column(JSON)
    """The exercises of which it counts even one: one-off movements, and flashed references."""
    seen_s: Mapped[int | None] = mapped_column(BigInteger)
    live: Mapped[dict[str, Any]] = mapped_column(JSON, default=dict)
    coach: Mapped[str | None]
    """`ready`, `missing` from its firmware, or `failed` to load; None until its journal says."""
    arriving_plan: Mapped[int] = mapped_column(default=0, server_default="0")
    """The version that its journal says it has some pieces of."""
    arrived_bytes: Mapped[int] = mapped_column(default=0, server_default="0")
    kind: Mapped[str] = mapped_column(default=BAND, server_default=BAND)
    link_generation: Mapped[int | None]
    """For a phone, which of the patient's links enrolled it."""
    plan_starts: Mapped[list[list[int]] | None] = mapped_column(JSON)
    """For each plan that it took, in order: the record that says so, and the version."""
    battery: Mapped[dict[str, Any] | None] = mapped_column(JSON)
    """What its journal last said: `percent`, `low`, `plugged` and `time_s`."""


class Chunk(Base):
    """A band's records from `first` up to `end`, as it wrote them. Chunks never overlap."""

    __tablename__ = "chunks"

    band_id: Mapped[int] = owner("bands", primary_key=True)
    first: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    end: Mapped[int] = mapped_column(BigInteger)
    digested: Mapped[int] = mapped_column(BigInteger)
    """The records under this number are in the totals and sets."""
    time_s: Mapped[int] = mapped_column(BigInteger)
    head: Mapped[dict[str, Any]] = mapped_column(JSON)
    """With `time_s`, what the records before it leave to be known."""
    content: Mapped[bytes]


class Restore(Base):
    """A time at which the clinic went back to a backup. `marks` explains the mark."""

    __tablename__ = "restores"

    mark: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    time_s: Mapped[int] = mapped_column(BigInteger)
