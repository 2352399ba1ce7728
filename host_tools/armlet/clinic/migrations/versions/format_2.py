"""Adds taught exercises, their repetitions, and what a band says of its coach."""

from typing import Any

from alembic import op
from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    String,
)

revision, down_revision = "2", "1"

_FIGURES = ("duration_s", "range_degrees", "range_share", "hold_s")


def upgrade() -> None:
    op.add_column("bands", Column("coach", String))
    for name in ("arriving_plan", "arrived_bytes"):
        op.add_column("bands", Column(name, Integer, nullable=False, server_default="0"))
    op.add_column("sets", Column("path", LargeBinary))
    op.create_table(
        "taught_exercises",
        Column("id", Integer),
        _link("taught_exercises", "patient"),
        Column("label", String, nullable=False),
        Column("reference", LargeBinary, nullable=False),
        Column("added_s", BigInteger, nullable=False),
        PrimaryKeyConstraint("id", name="pk_taught_exercises"),
        sqlite_autoincrement=True,
    )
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
    op.create_index("ix_taught_exercises_patient_id", "taught_exercises", ["patient_id"])
    op.create_index("ix_repetitions_patient_id", "repetitions", ["patient_id", "start_s"])
    op.create_index("ix_repetitions_set_id", "repetitions", ["set_id"])


def _link(table: str, owner: str, nullable: bool = False) -> Column[Any]:
    link = ForeignKey(f"{owner}s.id", name=f"fk_{table}_{owner}_id", ondelete="CASCADE")
    return Column(f"{owner}_id", Integer, link, nullable=nullable)
