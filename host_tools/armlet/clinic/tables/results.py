"""What patients did."""

from datetime import date
from typing import Any

from sqlalchemy import JSON, BigInteger, ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from armlet.clinic.tables.base import Base, owner


class SelfReport(Base):
    """What the patient says, and no sensor saw."""

    __tablename__ = "self_reports"
    __table_args__ = (UniqueConstraint("patient_id", "uid"), Index(None, "patient_id", "day"))

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients")
    uid: Mapped[str]
    """Made on the phone, so that a report which is sent twice is stored once."""
    day: Mapped[date]
    time_s: Mapped[int] = mapped_column(BigInteger)
    received_s: Mapped[int] = mapped_column(BigInteger, default=0)
    kind: Mapped[str]
    """`did` has a label and repetitions, `skip` a label, and `feeling` pain or effort, 0 to 10."""
    label: Mapped[str | None]
    reps: Mapped[int | None]
    pain: Mapped[int | None]
    effort: Mapped[int | None]


class Total(Base):
    __tablename__ = "totals"

    patient_id: Mapped[int] = owner("patients", primary_key=True)
    day: Mapped[date] = mapped_column(primary_key=True)
    label: Mapped[str] = mapped_column(primary_key=True)
    seconds: Mapped[float]
    times: Mapped[int]
    """One-off movements."""
    done: Mapped[int]
    """Repetitions that a band or a phone credited to the plan."""


class Tally(Base):
    """What one block of a device's records has put into the totals, so that it can be taken out."""

    __tablename__ = "tallies"

    band_id: Mapped[int] = owner("bands", primary_key=True)
    block: Mapped[int] = mapped_column(primary_key=True)
    receipts: Mapped[list[list[Any]]] = mapped_column(JSON)
    """For each run of its records: the first, the end, when they came, and the patient's zone."""
    received_s: Mapped[int] = mapped_column(BigInteger)
    """When the last of them came."""
    entries: Mapped[list[list[Any]]] = mapped_column(JSON)
    """Each is a day, a label, a column of `Total` and an amount. Sets keep their own credit."""
    step_s: Mapped[int | None] = mapped_column(BigInteger)
    """How far the last `clock` note in it moved the clock."""
    is_dated: Mapped[bool]
    """False if a time in it is estimated, or not known at all."""
    undated: Mapped[int]
    """How many of its records wait for the clock to be set."""


class ExerciseSet(Base):
    __tablename__ = "sets"
    __table_args__ = (
        Index(None, "patient_id", "day"),
        Index("ix_sets_record", "band_id", "record"),
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients")
    day: Mapped[date]
    start_s: Mapped[int] = mapped_column(BigInteger)
    label: Mapped[str]
    reps: Mapped[int]
    tempo_s: Mapped[float]
    tilt_degrees: Mapped[int]
    clock: Mapped[str]
    path: Mapped[bytes | None]
    """The mean path of a taught exercise's set, in the form of a reference's."""
    band_id: Mapped[int | None] = owner("bands", index=True)
    """The band or phone that counted it; None if format 1 stored it."""
    reference_id: Mapped[int | None] = owner("taught_exercises", index=True)
    """What it was judged against; None unless that came to its device in a plan."""
    record: Mapped[int | None] = mapped_column(BigInteger)
    """The number of its note. This and the next two are None if format 1 or 2 stored it."""
    zone: Mapped[str | None]
    """That of its `day`."""
    credit: Mapped[int | None]
    """Its part of that day's `Total.done`."""


class Repetition(Base):
    """One of a taught exercise. It has no set until that ends, nor if the power fails first."""

    __tablename__ = "repetitions"
    __table_args__ = (Index(None, "patient_id", "start_s"), Index(None, "band_id", "record"))

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = owner("patients")
    set_id: Mapped[int | None] = mapped_column(
        ForeignKey("sets.id", ondelete="CASCADE"), index=True
    )
    start_s: Mapped[float]
    label: Mapped[str]
    verdict: Mapped[str]
    duration_s: Mapped[float]
    range_degrees: Mapped[float]
    range_share: Mapped[float]
    hold_s: Mapped[float]
    band_id: Mapped[int | None]
    record: Mapped[int | None] = mapped_column(BigInteger)
    """The note that holds it; None if format 2 stored it."""


class Correction(Base):
    """What a device said of a set that a clinician has corrected. The set has what is in force."""

    __tablename__ = "corrections"

    set_id: Mapped[int] = owner("sets", primary_key=True)
    patient_id: Mapped[int] = owner("patients", index=True)
    original_label: Mapped[str]
    original_reps: Mapped[int]
    original_credit: Mapped[int] = mapped_column(default=0)
    clinician: Mapped[str]
    """The name of whoever corrected it last."""
    corrected_s: Mapped[int] = mapped_column(BigInteger)
    reason: Mapped[str]
