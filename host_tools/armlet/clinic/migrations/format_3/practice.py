"""Adds administrators, shared patients, second factors and the access log."""

from alembic import op
from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Date,
    ForeignKey,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    String,
    false,
)


def upgrade() -> None:
    _extend_clinicians()
    _extend_patients()
    _add_shares()
    _add_accesses()


def _extend_clinicians() -> None:
    """The one who was added first becomes the administrator, as in a new clinic."""
    for name in ("is_admin", "removed"):
        op.add_column("clinicians", Column(name, Boolean, nullable=False, server_default=false()))
    op.add_column("clinicians", Column("code_secret", LargeBinary))
    op.add_column("clinicians", Column("code_step", BigInteger, nullable=False, server_default="0"))
    op.add_column("sign_ins", Column("offered_secret", LargeBinary))
    op.execute("UPDATE clinicians SET is_admin = (id = (SELECT min(id) FROM clinicians))")


def _extend_patients() -> None:
    op.add_column("patients", Column("born", Date))
    op.add_column("patients", Column("record_number", String))
    op.add_column("patients", Column("discharged", Date))
    op.add_column("patients", Column("absences", JSON))
    op.create_index("ix_patients_record_number", "patients", ["record_number"], unique=True)


def _add_shares() -> None:
    links = {
        f"{owner}_id": ForeignKey(f"{owner}s.id", name=f"fk_shares_{owner}_id", ondelete="CASCADE")
        for owner in ("patient", "clinician")
    }
    op.create_table(
        "shares",
        *(Column(name, Integer, link) for name, link in links.items()),
        PrimaryKeyConstraint(*links, name="pk_shares"),
    )
    op.create_index("ix_shares_clinician_id", "shares", ["clinician_id"])


def _add_accesses() -> None:
    texts = "clinician", "address", "listed", "kind", "what"
    op.create_table(
        "accesses",
        Column("id", Integer),
        Column("time_s", BigInteger, nullable=False),
        Column("patient_id", Integer),
        *(Column(name, String, nullable=False) for name in texts),
        Column("refused", Boolean, nullable=False),
        PrimaryKeyConstraint("id", name="pk_accesses"),
    )
    op.create_index("ix_accesses_patient_id", "accesses", ["patient_id", "time_s"])
