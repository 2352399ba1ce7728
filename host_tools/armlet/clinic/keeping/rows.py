"""Carries rows out of any format of either database, and into the same format of either.

On the way they are plain JSON: bytes are in Base64, days in ISO form, and JSON is its own text.
"""

import base64
from collections.abc import Callable, Generator, Iterable
from datetime import date
from typing import Any, TypedDict

from sqlalchemy import (
    JSON,
    Column,
    Connection,
    Date,
    MetaData,
    Table,
    Text,
    cast,
    column,
    func,
    select,
    table,
    text,
)

from armlet.clinic.keeping.engines import is_sqlite

# The format is among a backup's facts, and nobody is signed in after a restore.
_NOT_CARRIED = "alembic_version", "sign_ins", "attempts"
_BATCH_BYTES = 1 << 20
_ROWS_AT_ONCE = {"media": 1}
_USUAL_ROWS_AT_ONCE = 500


class Batch(TypedDict):
    table: str
    columns: list[str]
    rows: list[list[Any]]


def tables_in(connection: Connection) -> dict[str, Table]:
    """As the database has them, each after those that it refers to."""
    found = MetaData()
    found.reflect(connection)
    return {one.name: one for one in found.sorted_tables if one.name not in _NOT_CARRIED}


def read_rows(connection: Connection, tables: Iterable[Table]) -> Generator[Batch, None, None]:
    for one in tables:
        columns = (cast(c, Text) if isinstance(c.type, JSON) else c for c in one.columns)
        at_once = _ROWS_AT_ONCE.get(one.name, _USUAL_ROWS_AT_ONCE)
        query = select(*columns).order_by(*one.primary_key).execution_options(yield_per=at_once)
        rows, size = [], 0
        with connection.execute(query) as found:
            for row in found:
                rows.append(values := [_plain(value) for value in row])
                size += sum(len(value) if isinstance(value, str) else 8 for value in values)
                if size >= _BATCH_BYTES:
                    yield Batch(table=one.name, columns=one.columns.keys(), rows=rows)
                    rows, size = [], 0
        if rows:
            yield Batch(table=one.name, columns=one.columns.keys(), rows=rows)


def write_rows(connection: Connection, into: Table, batch: Batch) -> None:
    columns = [into.columns[name] for name in batch["columns"]]
    untyped_json = (column(c.name, None if isinstance(c.type, JSON) else c.type) for c in columns)
    readers = {c.name: _reader(c) for c in columns}
    rows = [
        {
            name: None if value is None else read(value)
            for (name, read), value in zip(readers.items(), row, strict=True)
        }
        for row in batch["rows"]
    ]
    connection.execute(table(into.name, *untyped_json).insert(), rows)


def with_keys(batch: Batch, change: Callable[[bytes], bytes]) -> Batch:
    """`batch`, with `change` made to any bands' keys in it."""
    if batch["table"] == "bands":
        at = batch["columns"].index("key")
        for row in batch["rows"]:
            row[at] = _plain(change(base64.b64decode(row[at])))
    return batch


def last_ids(connection: Connection, tables: Iterable[Table]) -> dict[str, int]:
    """The highest that each table has given out, even if that row is gone."""
    if is_sqlite(connection):
        found = connection.execute(text("SELECT name, seq FROM sqlite_sequence"))
        return {row.name: row.seq for row in found}
    return {
        one.name: connection.scalar(select(func.pg_sequence_last_value(_sequence(one)))) or 0
        for one in tables
        if "id" in one.columns
    }


def go_on_from(connection: Connection, tables: Iterable[Table], last: dict[str, int]) -> None:
    """Make new ids follow `last`, and all that are in use."""
    for one in tables:
        if one.autoincrement_column is None or "id" not in one.columns:
            continue
        highest = max(connection.scalar(select(func.max(one.c.id))) or 0, last.get(one.name, 0))
        if highest and is_sqlite(connection):
            counters = table("sqlite_sequence", column("name"), column("seq"))
            connection.execute(counters.delete().where(counters.c.name == one.name))
            connection.execute(counters.insert().values(name=one.name, seq=highest))
        elif highest:
            connection.execute(select(func.setval(_sequence(one), highest)))


def _sequence(one: Table) -> Any:
    return func.pg_get_serial_sequence(func.quote_ident(one.name), "id")


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date) else value


def _reader(of: Column[Any]) -> Callable[[Any], Any]:
    if of.type.python_type is bytes:
        return base64.b64decode
    return date.fromisoformat if isinstance(of.type, Date) else lambda value: value
