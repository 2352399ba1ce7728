"""Adds corrections of sets, and mends the days."""

revision, down_revision = "3_days", "3_recovery"


def upgrade() -> None:
    pass
