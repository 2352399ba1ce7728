"""What patients did."""

from datetime import date

from sqlalchemy import BigInteger, ForeignKey, Index, UniqueConstraint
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


class ExerciseSet(Base):
    __tablename__ = "sets"
    __table_args__ = (Index(None, "patient_id", "day"),)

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


class Repetition(Base):
    """One of a taught exercise. It has no set until that ends, nor if the power fails first."""

    __tablename__ = "repetitions"
    __table_args__ = (Index(None, "patient_id", "start_s"),)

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


class Correction(Base):
    """What a device said of a set that a clinician has corrected. The set has what is in force."""

    __tablename__ = "corrections"

    set_id: Mapped[int] = owner("sets", primary_key=True)
    patient_id: Mapped[int] = owner("patients", index=True)
    original_label: Mapped[str]
    original_reps: Mapped[int]
    clinician: Mapped[str]
    """The name of whoever corrected it last."""
    corrected_s: Mapped[int] = mapped_column(BigInteger)
    reason: Mapped[str]
