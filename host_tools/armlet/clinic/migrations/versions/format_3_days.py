"""Adds corrections of sets, and mends the days."""

import sqlalchemy as sa
from alembic import op

revision, down_revision = "3_days", "3_recovery"


def upgrade() -> None:
    op.create_table(
        "corrections",
        _owner("corrections", "set_id", "sets"),
        _owner("corrections", "patient_id", "patients"),
        sa.Column("original_label", sa.String, nullable=False),
        sa.Column("original_reps", sa.Integer, nullable=False),
        sa.Column("clinician", sa.String, nullable=False),
        sa.Column("corrected_s", sa.BigInteger, nullable=False),
        sa.Column("reason", sa.String, nullable=False),
        sa.PrimaryKeyConstraint("set_id", name="pk_corrections"),
    )
    op.create_index("ix_corrections_patient_id", "corrections", ["patient_id"])


def _owner(table: str, column: str, of: str) -> sa.Column[int]:
    key = sa.ForeignKey(f"{of}.id", name=f"fk_{table}_{column}", ondelete="CASCADE")
    return sa.Column(column, sa.Integer, key, nullable=False)
