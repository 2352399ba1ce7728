"""Adds taught exercises and their repetitions, phones, lessons, media and self-reports."""

from typing import Any

from alembic import op
from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Date,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    String,
    UniqueConstraint,
)

revision, down_revision = "2", "1"

_FIGURES = ("duration_s", "range_degrees", "range_share", "hold_s")


def upgrade() -> None:
    _extend_bands()
    _add_taught_exercises()
    _extend_sets()
    _add_repetitions()
    _add_lessons()
    _add_media()
    _add_self_reports()


def _extend_bands() -> None:
    op.add_column("bands", Column("coach", String))
    for name in ("arriving_plan", "arrived_bytes"):
        op.add_column("bands", Column(name, Integer, nullable=False, server_default="0"))
    op.add_column("bands", Column("kind", String, nullable=False, server_default="band"))
    op.add_column("bands", Column("link_generation", Integer))
    op.add_column("bands", Column("plan_starts", JSON))
    op.add_column("bands", Column("battery", JSON))


def _add_taught_exercises() -> None:
    op.create_table(
        "taught_exercises",
        Column("id", Integer),
        _link("taught_exercises", "patient"),
        Column("label", String, nullable=False),
        Column("reference", LargeBinary, nullable=False),
        Column("added_s", BigInteger, nullable=False),
        Column("device", String, nullable=False, server_default="band"),
        PrimaryKeyConstraint("id", name="pk_taught_exercises"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_taught_exercises_patient_id", "taught_exercises", ["patient_id"])


def _extend_sets() -> None:
    """SQLite copies the table to add a foreign key, so no table may refer to it yet."""
    with op.batch_alter_table("sets") as sets:
        sets.add_column(Column("path", LargeBinary))
        for column, owner in (("band_id", "bands"), ("reference_id", "taught_exercises")):
            sets.add_column(Column(column, Integer))
            sets.create_foreign_key(
                f"fk_sets_{column}", owner, [column], ["id"], ondelete="CASCADE"
            )
            sets.create_index(f"ix_sets_{column}", [column])


def _add_repetitions() -> None:
    op.create_table(
        "repetitions",
        Column("id", Integer),
        _link("repetitions", "patient"),
        _link("repetitions", "set", nullable=True),
        Column("start_s", Double, nullable=False),
        Column("label", String, nullable=False),
        Column("verdict", String, nullable=False),
        *(Column(name, Double, nullable=False) for name in _FIGURES),
        PrimaryKeyConstraint("id", name="pk_repetitions"),
    )
    op.create_index("ix_repetitions_patient_id", "repetitions", ["patient_id", "start_s"])
    op.create_index("ix_repetitions_set_id", "repetitions", ["set_id"])


def _add_lessons() -> None:
    op.create_table(
        "lessons",
        Column("id", Integer),
        _link("lessons", "patient"),
        *(Column(name, String, nullable=False) for name in ("label", "device", "how", "state")),
        Column("reps", Integer),
        Column("starter", String),
        Column("asked_s", BigInteger, nullable=False),
        Column("seen", JSON, nullable=False),
        Column("reference", LargeBinary),
        PrimaryKeyConstraint("id", name="pk_lessons"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_lessons_patient_id", "lessons", ["patient_id"])


def _add_media() -> None:
    op.create_table(
        "media",
        Column("id", Integer),
        _link("media", "patient"),
        Column("type", String, nullable=False),
        Column("added_s", BigInteger, nullable=False),
        Column("content", LargeBinary, nullable=False),
        PrimaryKeyConstraint("id", name="pk_media"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_media_patient_id", "media", ["patient_id"])


def _add_self_reports() -> None:
    op.create_table(
        "self_reports",
        Column("id", Integer),
        _link("self_reports", "patient"),
        Column("uid", String, nullable=False),
        Column("day", Date, nullable=False),
        *(Column(name, BigInteger, nullable=False) for name in ("time_s", "received_s")),
        Column("kind", String, nullable=False),
        Column("label", String),
        *(Column(name, Integer) for name in ("reps", "pain", "effort")),
        PrimaryKeyConstraint("id", name="pk_self_reports"),
        UniqueConstraint("patient_id", "uid", name="uq_self_reports_patient_id"),
    )
    op.create_index("ix_self_reports_patient_id", "self_reports", ["patient_id", "day"])


def _link(table: str, owner: str, nullable: bool = False) -> Column[Any]:
    link = ForeignKey(f"{owner}s.id", name=f"fk_{table}_{owner}_id", ondelete="CASCADE")
    return Column(f"{owner}_id", Integer, link, nullable=nullable)
