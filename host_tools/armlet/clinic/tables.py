"""What the clinic stores. Times are Unix seconds; days are the patient's own."""

from datetime import date
from typing import Any

from sqlalchemy import JSON, BigInteger, ForeignKey, Index, MetaData, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

BAND, PHONE, SELF = "band", "phone", "self"
"""What counts an exercise. With `SELF` no sensor does, and the patient ticks it off."""

_NEVER_REUSED = {"sqlite_autoincrement": True}


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )


def _owner(table: str, **how: Any) -> Mapped[Any]:
    return mapped_column(ForeignKey(f"{table}.id", ondelete="CASCADE"), **how)


class Clinician(Base):
    __tablename__, __table_args__ = "clinicians", _NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]


class SignIn(Base):
    __tablename__ = "sign_ins"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    clinician_id: Mapped[int] = _owner("clinicians")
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
    __tablename__, __table_args__ = "patients", _NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    clinician_id: Mapped[int] = _owner("clinicians", index=True)
    name: Mapped[str]
    zone: Mapped[str]
    link_hash: Mapped[str | None] = mapped_column(unique=True)
    generation: Mapped[int] = mapped_column(default=0)
    """How many links there have been."""
    revision: Mapped[int] = mapped_column(BigInteger, default=0)
    """Every change starts by raising it, which is also what makes changes take turns."""


class Band(Base):
    """A band, or a phone that runs its firmware. A patient's latest of each kind is in use."""

    __tablename__, __table_args__ = "bands", _NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = _owner("patients", index=True)
    key: Mapped[bytes] = mapped_column(unique=True)
    exercises: Mapped[list[str]] = mapped_column(JSON)
    next: Mapped[int] = mapped_column(BigInteger)
    """The first record that is neither stored nor gone from the band."""
    missing: Mapped[int] = mapped_column(BigInteger, default=0)
    """How many before that were gone."""
    plan: Mapped[int] = mapped_column(default=0)
    """The version that its journal says it has."""
    seen_s: Mapped[int | None] = mapped_column(BigInteger)
    live: Mapped[dict[str, Any]] = mapped_column(JSON, default=dict)
    movement_end_s: Mapped[int] = mapped_column(BigInteger, default=0)
    """Of the last one-off movement, so that one which two uploads share counts once."""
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

    band_id: Mapped[int] = _owner("bands", primary_key=True)
    first: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    end: Mapped[int] = mapped_column(BigInteger)
    digested: Mapped[int] = mapped_column(BigInteger)
    """The records under this number are in the totals and sets."""
    time_s: Mapped[int] = mapped_column(BigInteger)
    head: Mapped[dict[str, Any]] = mapped_column(JSON)
    """With `time_s`, what the records before it leave to be known."""
    content: Mapped[bytes]


class Plan(Base):
    __tablename__ = "plans"

    patient_id: Mapped[int] = _owner("patients", primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    day: Mapped[date]
    """The first on which it holds."""
    items: Mapped[list[dict[str, Any]]] = mapped_column(JSON)


class TaughtExercise(Base):
    """One of a patient's references. The latest of each label and device is in use."""

    __tablename__, __table_args__ = "taught_exercises", _NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = _owner("patients", index=True)
    label: Mapped[str]
    reference: Mapped[bytes]
    added_s: Mapped[int] = mapped_column(BigInteger)
    device: Mapped[str] = mapped_column(default=BAND, server_default=BAND)
    """The kind that it was taught on, which alone can use it."""


class Lesson(Base):
    """A demonstration that the clinician has asked for, until it is accepted or given up."""

    __tablename__, __table_args__ = "lessons", _NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = _owner("patients", index=True)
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

    __tablename__, __table_args__ = "media", _NEVER_REUSED

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = _owner("patients", index=True)
    type: Mapped[str]
    added_s: Mapped[int] = mapped_column(BigInteger)
    content: Mapped[bytes] = mapped_column(deferred=True)


class SelfReport(Base):
    """What the patient says, and no sensor saw."""

    __tablename__ = "self_reports"
    __table_args__ = (UniqueConstraint("patient_id", "uid"), Index(None, "patient_id", "day"))

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = _owner("patients")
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

    patient_id: Mapped[int] = _owner("patients", primary_key=True)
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
    patient_id: Mapped[int] = _owner("patients")
    day: Mapped[date]
    start_s: Mapped[int] = mapped_column(BigInteger)
    label: Mapped[str]
    reps: Mapped[int]
    tempo_s: Mapped[float]
    tilt_degrees: Mapped[int]
    clock: Mapped[str]
    path: Mapped[bytes | None]
    """The mean path of a taught exercise's set, in the form of a reference's."""
    band_id: Mapped[int | None] = _owner("bands", index=True)
    """The band or phone that counted it; None if format 1 stored it."""
    reference_id: Mapped[int | None] = _owner("taught_exercises", index=True)
    """What it was judged against; None unless that came to its device in a plan."""


class Repetition(Base):
    """One of a taught exercise. It has no set until that ends, nor if the power fails first."""

    __tablename__ = "repetitions"
    __table_args__ = (Index(None, "patient_id", "start_s"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = _owner("patients")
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
