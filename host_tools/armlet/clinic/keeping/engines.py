"""Connects to SQLite or PostgreSQL, and evens out how they lock and fail."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError

from armlet.clinic.keeping.private_files import OWNER_ONLY
from armlet.extras import install_command
from armlet_export.errors import ArmletError

_MIGRATION_LOCK = 0x41524D4C
_SQLITE_PRAGMAS = ("foreign_keys=ON", "synchronous=FULL", "secure_delete=ON")
_OTHER_CLINICS = """SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()
    AND application_name = 'armlet' AND pid <> pg_backend_pid()"""


def connect(database: str, create: bool = True) -> Engine:
    """`database` is a SQLite file, or a URL."""
    url = _url(database)
    if url.get_backend_name() == "postgresql":
        url = url.update_query_dict({"application_name": "armlet"})
        try:
            return create_engine(url, pool_pre_ping=True, max_overflow=15, hide_parameters=True)
        except ImportError as error:
            raise ArmletError(
                f"PostgreSQL needs its driver; run {install_command('postgresql')}"
            ) from error
    try:
        _touch(Path(url.database or ""), create)
    except OSError as error:
        raise ArmletError(
            f"{url.database}: cannot be opened ({error.strerror}); give another --database"
        ) from error
    engine = create_engine(url, connect_args={"timeout": 60}, max_overflow=-1, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        for pragma in _SQLITE_PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    return engine


@contextmanager
def connected(database: str, create: bool = True) -> Iterator[Engine]:
    engine = connect(database, create)
    try:
        with explaining(engine):
            yield engine
    finally:
        engine.dispose()


@contextmanager
def explaining(engine: Engine) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise ArmletError(
            f"{name_of(engine)}: cannot be used ({cause_of(error)}); check --database"
        ) from error


def cause_of(error: DBAPIError) -> str:
    return str(error.orig).strip().partition("\n")[0]


def is_sqlite(bind: Engine | Connection) -> bool:
    return bind.dialect.name == "sqlite"


def file_of(database: str | URL) -> Path | None:
    """None for PostgreSQL."""
    url = _url(database) if isinstance(database, str) else database
    return Path(url.database or "") if url.get_backend_name() == "sqlite" else None


def name_of(engine: Engine) -> str:
    """For messages, so without a password."""
    url = engine.url
    return str(file_of(url) or url.set(drivername="postgresql", query={}))


@contextmanager
def changing(engine: Engine) -> Iterator[Connection]:
    """A transaction that may change the tables themselves, in turn with any other such."""
    with engine.connect() as connection:
        lock = f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"
        connection.execute(text("BEGIN IMMEDIATE" if is_sqlite(engine) else lock))
        yield connection


@contextmanager
def frozen(engine: Engine) -> Iterator[Connection]:
    """A connection that sees one moment of the database, and holds up no writer."""
    with engine.connect() as connection:
        if is_sqlite(engine):
            connection.execute(text("BEGIN"))
        else:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


def is_served(engine: Engine) -> bool:
    """Whether a clinic has the database open. `engine` must have at most one connection."""
    with engine.connect() as connection:
        if not is_sqlite(engine):
            return bool(connection.scalar(text(_OTHER_CLINICS)))
        if connection.scalar(text("PRAGMA journal_mode")) != "wal":
            return False
        try:  # only the last connection can give up the log
            connection.execute(text("PRAGMA journal_mode=DELETE"))
        except OperationalError as error:
            if "locked" in cause_of(error):
                return True
            raise
        connection.execute(text("PRAGMA journal_mode=WAL"))
        return False


def scrub(engine: Engine) -> None:
    """Rewrite the files, so that old rows, such as keys that were not yet sealed, are gone."""
    sqlite = "VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        for statement in sqlite if is_sqlite(engine) else ["VACUUM FULL bands"]:
            with suppress(OperationalError):  # there may be no room; the change itself is done
                connection.execute(text(statement))


def _touch(path: Path, create: bool) -> None:
    """A file that exists is not opened: closing it would drop this process's SQLite locks."""
    if create and not path.exists():
        path.touch(OWNER_ONLY)
    elif not path.is_file() or not os.access(path, os.R_OK | os.W_OK):
        os.close(os.open(path, os.O_RDWR))  # for its error


def _url(database: str) -> URL:
    if "://" not in database:
        return URL.create("sqlite", database=os.path.abspath(database))
    try:
        url = make_url(database)
    except (ArgumentError, ValueError):
        url = URL.create("")
    if url.drivername in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise ArmletError("--database is not understood; give a file, or postgresql://HOST/NAME")
    return url
