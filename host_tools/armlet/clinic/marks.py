"""Numbers that stay ahead of all that a restored clinic gave out and has forgotten.

Each restore takes a *mark* from the clock. Plans' versions, links' generations and the ids that
devices remember go on from there. A clinic uses them far more slowly than one a second.
"""

from sqlalchemy import select, text
from sqlalchemy.orm import Session, object_session

from armlet.clinic.tables import Band, Lesson, Media, Patient, Restore

_EPOCH_S = 1_735_689_600  # 2025; marks fit 31 bits until 2093
_LEAST_STEP = 100  # room for what was given out between two restores in quick succession
_REMEMBERED = Patient, Band, Lesson, Media


def last_restore(db: Session) -> Restore | None:
    return db.scalar(select(Restore).order_by(Restore.mark.desc()).limit(1))


def mark_of(db: Session) -> int:
    """0 for a clinic that has never been restored."""
    restore = last_restore(db)
    return restore.mark if restore else 0


def next_generation(patient: Patient) -> int:
    db = object_session(patient)
    return max(patient.generation, mark_of(db) if db else 0) + 1


def take_mark(db: Session, now_s: float, last_mark: int) -> int:
    mark = max(int(now_s) - _EPOCH_S, max(last_mark, mark_of(db)) + _LEAST_STEP)
    db.add(Restore(mark=mark, time_s=int(now_s)))
    for table in _REMEMBERED:
        _skip_ids(db, table.__tablename__, mark)
    return mark


def _skip_ids(db: Session, table: str, mark: int) -> None:
    values = {"table": table, "mark": mark}
    last = f"(SELECT max(id) FROM (SELECT id FROM {table} UNION SELECT :mark) AS ids)"
    if db.get_bind().dialect.name == "sqlite":
        db.execute(text("DELETE FROM sqlite_sequence WHERE name = :table"), values)
        db.execute(text(f"INSERT INTO sqlite_sequence (name, seq) VALUES (:table, {last})"), values)
    else:
        db.execute(text(f"SELECT setval(pg_get_serial_sequence(:table, 'id'), {last})"), values)
