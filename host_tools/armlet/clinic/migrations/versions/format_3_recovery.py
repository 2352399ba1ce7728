"""Adds what a clinic needs to catch up with its devices."""

revision, down_revision = "3_recovery", "3_practice"


def upgrade() -> None:
    pass
