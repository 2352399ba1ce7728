"""Opens a clinic's database with its secret, and brings it up to this release's format."""

from contextlib import ExitStack
from functools import cache
from pathlib import Path
from weakref import ref

from sqlalchemy import Connection, Engine, text

from armlet.clinic.keeping import engines, snapshots
from armlet.clinic.keeping.formats import format_of, ids_of, latest_format, upgrade
from armlet.clinic.keeping.ledger import BEGINNING, Ledger
from armlet.clinic.keeping.secret import (
    NoSecretError,
    Secret,
    advice_on,
    load_secret,
    save_secret,
    secrets_folder,
)
from armlet.clinic.keeping.withdrawals import note_withdrawals
from armlet.clinic.tables.sealed import seal_with
from armlet_export.errors import ArmletError


def open_database(database: str) -> Engine:
    """`database` is a SQLite file, or a URL. Call `migrate` before using it."""
    engine, folder = engines.connect(database), secrets_folder()
    weak_engine = ref(engine)  # or what is kept for the engine would keep it alive

    @cache
    def kept() -> tuple[Secret, Ledger]:
        alive = weak_engine()
        assert alive
        with alive.connect() as connection:
            return kept_outside(connection, folder)

    seal_with(engine, lambda: kept()[0].cipher)
    note_withdrawals(engine, lambda: kept()[1])
    return engine


def kept_outside(connection: Connection, folder: Path) -> tuple[Secret, Ledger]:
    if not (ids := ids_of(connection)):
        raise ArmletError(f"{engines.name_of(connection.engine)}: has not been migrated")
    clinic_id, secret_id = ids
    try:
        return load_secret(folder, secret_id), Ledger(folder, clinic_id)
    except NoSecretError as error:
        raise NoSecretError(
            f"{error}; put your copy there, or give its folder as --secrets. "
            "If it is lost for good, run `armlet clinic new-secret`"
        ) from None


def migrate(engine: Engine) -> list[str]:
    """All at once or not at all, after a backup, and in turn with any other server that starts.

    Gives what the person should be told.
    """
    folder, notes = secrets_folder(), []
    with engines.explaining(engine):
        with engines.changing(engine) as connection:
            found = format_of(connection, engines.name_of(engine))
            secret = kept_outside(connection, folder)[0] if ids_of(connection) else None
            if found != latest_format():
                notes = _upgrade(connection, found, secret, folder)
            connection.commit()
            if engines.is_sqlite(engine):
                connection.execute(text("PRAGMA journal_mode=WAL"))
        if found and not secret:
            engines.scrub(engine)
    return notes


def _upgrade(
    connection: Connection, found: str | None, known: Secret | None, folder: Path
) -> list[str]:
    """If it fails, the files that it made go again, so that retries do not fill the disk."""
    engine, secret, notes = connection.engine, known or Secret(), []
    with ExitStack() as undo:
        if not known:
            undo.callback((saved := save_secret(folder, secret)).unlink)
            (ledger := Ledger(folder, secret.id)).add([BEGINNING])
            undo.callback(ledger.path.unlink)
            notes.append(advice_on(saved))
        if found:
            backup = snapshots.safety_path(engine, folder, "upgrade")
            try:
                with snapshots.of_database(engine, folder) as snapshot:
                    (snapshot if known else snapshot.sealed(secret)).save(backup)
            except ArmletError as error:
                raise ArmletError(f"{error}; the database is not upgraded without one") from error
            undo.callback(backup.unlink)
            notes.append(f"The database is upgraded. A backup of it as it was is {backup}")
        upgrade(connection, secret)
        undo.pop_all()
    return notes
