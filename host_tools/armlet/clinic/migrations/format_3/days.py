"""Adds corrections of sets and tallies of records, and mends the days that are stored."""

import time
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from alembic import op

_DAY_S = 86_400
_PATIENTS = sa.table("patients", sa.column("id"), sa.column("zone"))
_BANDS = sa.table("bands", sa.column("patient_id"), sa.column("seen_s"))
_REPETITIONS = sa.table("repetitions", sa.column("patient_id"), sa.column("start_s"))
_SETS = sa.table(
    "sets", sa.column("day", sa.Date), *map(sa.column, ("patient_id", "start_s", "clock"))
)
_TOTALS = sa.table(
    "totals",
    sa.column("day", sa.Date),
    *map(sa.column, ("patient_id", "label", "seconds", "times", "done")),
)


def upgrade() -> None:
    op.create_table(
        "corrections",
        _owner("corrections", "set_id", "sets"),
        _owner("corrections", "patient_id", "patients"),
        sa.Column("original_label", sa.String, nullable=False),
        sa.Column("original_reps", sa.Integer, nullable=False),
        sa.Column("original_credit", sa.Integer, nullable=False),
        sa.Column("clinician", sa.String, nullable=False),
        sa.Column("corrected_s", sa.BigInteger, nullable=False),
        sa.Column("reason", sa.String, nullable=False),
        sa.PrimaryKeyConstraint("set_id", name="pk_corrections"),
    )
    op.create_index("ix_corrections_patient_id", "corrections", ["patient_id"])
    op.create_table(
        "tallies",
        _owner("tallies", "band_id", "bands"),
        sa.Column("block", sa.Integer, nullable=False),
        sa.Column("receipts", sa.JSON, nullable=False),
        sa.Column("received_s", sa.BigInteger, nullable=False),
        sa.Column("entries", sa.JSON, nullable=False),
        sa.Column("step_s", sa.BigInteger),
        sa.Column("is_dated", sa.Boolean, nullable=False),
        sa.Column("undated", sa.Integer, nullable=False),
        sa.PrimaryKeyConstraint("band_id", "block", name="pk_tallies"),
    )
    op.add_column("sets", sa.Column("record", sa.BigInteger))
    op.add_column("sets", sa.Column("zone", sa.String))
    op.add_column("sets", sa.Column("credit", sa.Integer))
    op.create_index("ix_sets_record", "sets", ["band_id", "record"])
    op.add_column("repetitions", sa.Column("band_id", sa.Integer))
    op.add_column("repetitions", sa.Column("record", sa.BigInteger))
    op.create_index("ix_repetitions_band_id", "repetitions", ["band_id", "record"])
    op.drop_column("bands", "movement_end_s")
    _bring_back_days_to_come(op.get_bind())
    _mend_negative_totals(op.get_bind())


def _owner(table: str, column: str, of: str) -> sa.Column[int]:
    key = sa.ForeignKey(f"{of}.id", name=f"fk_{table}_{column}", ondelete="CASCADE")
    return sa.Column(column, sa.Integer, key, nullable=False)


def _bring_back_days_to_come(db: sa.Connection) -> None:
    """They move together, so that the last is the day on which the patient was last heard."""
    last_heard_s = db.scalar(sa.select(sa.func.max(_BANDS.c.seen_s))) or 0
    now_s, totals = max(time.time(), last_heard_s), _TOTALS.c  # this machine's clock may be unset
    first = date.fromtimestamp(now_s) + timedelta(2)
    ahead = sa.union(
        *(sa.select(t.c.patient_id, t.c.day).where(t.c.day >= first) for t in (_TOTALS, _SETS))
    )
    days: dict[int, list[date]] = {}
    for patient_id, day in db.execute(ahead):
        days.setdefault(patient_id, []).append(day)
    for patient_id, own in days.items():
        zone = ZoneInfo(db.scalars(sa.select(_PATIENTS.c.zone).filter_by(id=patient_id)).one())
        heard = sa.select(sa.func.max(_BANDS.c.seen_s)).where(_BANDS.c.patient_id == patient_id)
        back = max(own) - datetime.fromtimestamp(min(db.scalar(heard) or now_s, now_s), zone).date()
        back_s, first_s = _DAY_S * back.days, now_s + _DAY_S
        for day in sorted(own):
            moved = {"day": day - back, "start_s": _SETS.c.start_s - back_s, "clock": "estimated"}
            db.execute(_SETS.update().filter_by(patient_id=patient_id, day=day).values(moved))
            that_day = totals.patient_id == patient_id, totals.day == day
            rows = db.execute(_TOTALS.select().where(*that_day)).mappings().all()
            db.execute(_TOTALS.delete().where(*that_day))
            for row in rows:
                key = {"patient_id": patient_id, "day": day - back, "label": row["label"]}
                sums = {name: totals[name] + row[name] for name in ("seconds", "times", "done")}
                if not db.execute(_TOTALS.update().filter_by(**key).values(sums)).rowcount:
                    db.execute(_TOTALS.insert().values({**row, **key}))
        start_s = _REPETITIONS.c.start_s
        late = _REPETITIONS.update().filter_by(patient_id=patient_id).where(start_s > first_s)
        db.execute(late.values(start_s=start_s - back_s))


def _mend_negative_totals(db: sa.Connection) -> None:
    """What a day owes was credited on the day before it, or else on the nearest that has any."""
    totals = _TOTALS.c
    for debt in db.execute(_TOTALS.select().where(totals.done < 0)).all():
        own = {"patient_id": debt.patient_id, "label": debt.label}
        credited = sa.select(totals.day, totals.done).filter_by(**own).where(totals.done > 0)
        nearest = sorted(
            (day > debt.day, abs(day - debt.day), day, n) for day, n in db.execute(credited)
        )
        owed = -debt.done
        for *_, day, done in nearest:
            if paid := min(owed, done):
                db.execute(_TOTALS.update().filter_by(day=day, **own).values(done=done - paid))
                owed -= paid
        db.execute(_TOTALS.update().filter_by(day=debt.day, **own).values(done=0))
