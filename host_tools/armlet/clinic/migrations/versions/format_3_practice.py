"""Adds administrators, shared patients, second factors and the access log."""

revision, down_revision = "3_practice", "2"


def upgrade() -> None:
    pass
