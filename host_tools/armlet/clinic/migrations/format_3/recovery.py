"""Adds what a clinic needs to catch up with its devices, and to confirm a plan by its content."""

from collections.abc import Iterator
from typing import Any

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Integer, column, false, select, table

from armlet.journal.records import read_segment

_ONCE = 2  # a kind of label, as a journal's head numbers it
_BANDS = table("bands", *map(column, ("id", "plan")), column("held", JSON), column("singles", JSON))
_CHUNKS = table(
    "chunks", *map(column, ("band_id", "first", "time_s", "content")), column("head", JSON)
)


def upgrade() -> None:
    op.add_column("bands", Column("held", JSON))
    op.add_column("bands", Column("relayed_plan", BigInteger))
    op.add_column("bands", Column("is_doubted", Boolean, nullable=False, server_default=false()))
    op.add_column("bands", Column("singles", JSON))
    op.create_table(
        "restores",
        Column("mark", Integer, primary_key=True, autoincrement=False),
        Column("time_s", BigInteger, nullable=False),
    )
    _read_journals()


def _read_journals() -> None:
    """Each band's exercises that need no set, and its latest plan."""
    connection = op.get_bind()
    for band, version in connection.execute(select(_BANDS.c.id, _BANDS.c.plan)).all():
        facts: dict[str, Any] = {}
        for number, note in _notes_backwards(band):
            if note["kind"] == "head":
                kinds = zip(note.get("labels", ()), note.get("kinds", ()), strict=False)
                once = [label for label, kind in kinds if kind == _ONCE]
                facts.setdefault("singles", [*once, *note.get("taught", ())])
            elif note["kind"] == "plan":
                facts.setdefault("held", note | {"record": number, "migrated": True})
            if "singles" in facts and ("held" in facts or not version):
                break
        if facts:
            connection.execute(_BANDS.update().where(_BANDS.c.id == band).values(facts))


def _notes_backwards(band: int) -> Iterator[tuple[int, dict[str, Any]]]:
    own = select(_CHUNKS).where(_CHUNKS.c.band_id == band).order_by(_CHUNKS.c.first.desc())
    for chunk in op.get_bind().execute(own).all():
        records = list(read_segment(chunk.first, bytes(chunk.content), chunk.time_s, chunk.head))
        yield from ((one.number, one.note) for one in reversed(records) if one.note)
