"""The first format of a clinic's database."""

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

revision, down_revision = "1", None

_TABLES: dict[str, dict[str, Any]] = {
    "clinicians": {"id": Integer, "name": String, "password_hash": String},
    "sign_ins": {
        "token_hash": String,
        "clinician_id": Integer,
        "csrf": String,
        "expires_s": BigInteger,
    },
    "attempts": {"id": Integer, "name_hash": String, "address": String, "time_s": BigInteger},
    "patients": {
        "id": Integer,
        "clinician_id": Integer,
        "name": String,
        "zone": String,
        "link_hash": String,
        "generation": Integer,
        "revision": BigInteger,
    },
    "bands": {
        "id": Integer,
        "patient_id": Integer,
        "key": LargeBinary,
        "exercises": JSON,
        "next": BigInteger,
        "missing": BigInteger,
        "plan": Integer,
        "seen_s": BigInteger,
        "live": JSON,
        "movement_end_s": BigInteger,
    },
    "chunks": {
        "band_id": Integer,
        "first": BigInteger,
        "end": BigInteger,
        "digested": BigInteger,
        "time_s": BigInteger,
        "head": JSON,
        "content": LargeBinary,
    },
    "plans": {"patient_id": Integer, "version": Integer, "day": Date, "items": JSON},
    "totals": {
        "patient_id": Integer,
        "day": Date,
        "label": String,
        "seconds": Double,
        "times": Integer,
        "done": Integer,
    },
    "sets": {
        "id": Integer,
        "patient_id": Integer,
        "day": Date,
        "start_s": BigInteger,
        "label": String,
        "reps": Integer,
        "tempo_s": Double,
        "tilt_degrees": Integer,
        "clock": String,
    },
}
_KEY_WIDTHS = {"chunks": 2, "plans": 2, "totals": 3}
_UNIQUE = {"clinicians": "name", "patients": "link_hash", "bands": "key"}
_INDEXES = {"patients": ["clinician_id"], "bands": ["patient_id"], "sets": ["patient_id", "day"]}


def upgrade() -> None:
    for table, types in _TABLES.items():
        parts: list[Any] = [_column(table, name, kind) for name, kind in types.items()]
        key = list(types)[: _KEY_WIDTHS.get(table, 1)]
        parts.append(PrimaryKeyConstraint(*key, name=f"pk_{table}"))
        if unique := _UNIQUE.get(table):
            parts.append(UniqueConstraint(unique, name=f"uq_{table}_{unique}"))
        op.create_table(table, *parts, sqlite_autoincrement=table in _UNIQUE)
    for table, columns in _INDEXES.items():
        op.create_index(f"ix_{table}_{columns[0]}", table, columns)


def _column(table: str, name: str, kind: Any) -> Column[Any]:
    owner = name.removesuffix("_id")
    link = ForeignKey(f"{owner}s.id", name=f"fk_{table}_{name}", ondelete="CASCADE")
    return Column(name, kind, *[link] * (owner != name), nullable=name in ("link_hash", "seen_s"))
