"""Opens a clinic's database, and brings it up to this release's format."""

import os
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Engine, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError

from armlet.extras import install_command
from armlet_export.errors import ArmletError

_MIGRATION_LOCK = 0x41524D4C
_SQLITE_PRAGMAS = ("foreign_keys=ON", "synchronous=FULL", "secure_delete=ON")


def open_database(database: str) -> Engine:
    """`database` is a SQLite file, or a URL. Call `migrate` before using it."""
    url = _url(database)
    if url.get_backend_name() == "postgresql":
        try:
            return create_engine(url, pool_pre_ping=True, max_overflow=15, hide_parameters=True)
        except ImportError as error:
            raise ArmletError(
                f"PostgreSQL needs its driver; run {install_command('postgresql')}"
            ) from error
    try:
        os.close(os.open(url.database or "", os.O_CREAT | os.O_RDWR, 0o600))  # it holds bands' keys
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


def migrate(engine: Engine) -> None:
    """All at once or not at all, and in turn with any other server that is starting."""
    config, is_sqlite = Config(), engine.dialect.name == "sqlite"
    name = engine.url.database if is_sqlite else engine.url
    folder = os.fspath(Path(__file__).parent / "migrations")
    config.set_main_option("script_location", folder.replace("%", "%%"))
    try:
        with engine.connect() as connection:
            lock = f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"
            connection.execute(text("BEGIN IMMEDIATE" if is_sqlite else lock))
            if (tables := inspect(connection).get_table_names()) and "chunks" not in tables:
                raise ArmletError(f"{name}: is not a clinic's database; give a new or empty one")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
            connection.commit()
            if is_sqlite:
                connection.execute(text("PRAGMA journal_mode=WAL"))
    except CommandError as error:
        raise ArmletError(f"{name}: needs a newer Armlet; upgrade it") from error
    except DBAPIError as error:
        cause = str(error.orig).strip().splitlines()[0]
        raise ArmletError(f"{name}: cannot be used ({cause}); check --database") from error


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
