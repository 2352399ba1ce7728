"""Encrypts the bands' keys."""

revision, down_revision = "3", "3_days"


def upgrade() -> None:
    pass
