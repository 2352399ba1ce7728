"""Adds a practice's staff, recovery after a restore, corrections of sets, and encrypted keys."""

from armlet.clinic.migrations.format_3 import days, practice, recovery, sealing

revision, down_revision = "3", "2"


def upgrade() -> None:
    for step in (practice, recovery, days, sealing):
        step.upgrade()
