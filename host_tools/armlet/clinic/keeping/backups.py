"""Backs a clinic up while it serves, and restores one into either kind of database."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from dataclasses import replace as changed
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, Engine, MetaData, func, inspect, select, text, update
from sqlalchemy.exc import DataError, IntegrityError
from sqlalchemy.orm import Session

from armlet.clinic.keeping import engines, ledger, lost_secret, rows, snapshots
from armlet.clinic.keeping.backup_file import MAGIC
from armlet.clinic.keeping.formats import format_of, ids_of, upgrade
from armlet.clinic.keeping.secret import (
    NoSecretError,
    Secret,
    advice_on,
    load_secret,
    save_secret,
    secret_path,
    secrets_folder,
)
from armlet.clinic.keeping.snapshots import Facts, Snapshot
from armlet.clinic.keeping.withdrawals import withdraw_again
from armlet.clinic.records import recovery
from armlet.clinic.tables import Base, Clinic, Clinician, Patient
from armlet.clinic.tables.sealed import seal_with, stand_in, unseal
from armlet_export.errors import ArmletError

_LEAST_PASSPHRASE = 10


@dataclass(frozen=True)
class Saved:
    file: str
    bytes: int
    patients: int
    rows: int
    encrypted: bool
    needs_secret: str | None
    """The file that a restore needs besides."""
    warnings: list[str]


@dataclass(frozen=True)
class Restored:
    database: str
    made: str
    """When the backup was, in ISO form."""
    patients: int
    links: int
    """How many patients' links work."""
    clinicians: list[str]
    """Who can sign in."""
    replaced: str | None
    """The backup of what the database held before."""
    warnings: list[str]


def back_up(
    database: str, path: str | Path, passphrase: str | None = None, *, replace: bool = False
) -> Saved:
    """Save the clinic as it is at one moment. In a folder, the file gets a name with the time.

    The database is not changed, nor migrated. With `replace`, `path` may be an earlier backup.
    """
    if passphrase is not None and len(passphrase) < _LEAST_PASSPHRASE:
        raise ArmletError(f"the passphrase needs at least {_LEAST_PASSPHRASE} characters")
    path, folder, warnings = _destination(path, replace), secrets_folder(), []
    with (
        engines.connected(database, create=False) as engine,
        snapshots.of_database(engine, folder) as snapshot,
    ):
        facts = snapshot.facts
        try:
            secret = load_secret(folder, facts.secret_id) if facts.secret_id else None
        except ArmletError as error:
            secret = None
            warnings.append(f"{error}; a restore of this backup will need it")
        if secret and passphrase:
            facts = changed(facts, secret=secret.key.hex())
        elif not facts.secret_id and not passphrase:
            warnings.append("this clinic is not yet upgraded, so the bands' keys are unencrypted")
        changed(snapshot, facts=facts).save(path, passphrase, replace)
    needed = secret_path(folder, facts.secret_id) if facts.secret_id and not facts.secret else None
    return Saved(
        file=str(path),
        bytes=path.stat().st_size,
        patients=facts.counts["patients"],
        rows=sum(facts.counts.values()),
        encrypted=bool(passphrase),
        needs_secret=str(needed) if needed else None,
        warnings=warnings,
    )


def restore(
    path: str | Path,
    database: str,
    passphrase: str | None = None,
    keep_links: bool = False,
    *,
    replace: bool = False,
    new_secret: bool = False,
) -> Restored:
    """Bring back a backup, or a stopped clinic's SQLite file: all of it, or nothing.

    `keep_links` keeps patients' links even if it is not known which were revoked since.
    `replace` allows a database that holds a clinic, which is backed up first.
    `new_secret` goes on even if the backup's secret is lost.
    """
    path, folder, target = Path(path), secrets_folder(), engines.file_of(database)
    if target and target.exists() and path.exists() and target.samefile(path):
        raise ArmletError(f"{path}: is the database itself; give another --database")
    with ExitStack() as stack:
        snapshot = stack.enter_context(snapshots.of_file(path, passphrase))
        facts, warnings = snapshot.facts, list(snapshot.warnings)
        secret = _secret_for(facts, folder, new_secret)
        if is_lost := facts.secret_id not in (None, secret.id):
            warnings.append(lost_secret.CONSEQUENCES)
        stack.enter_context(_removed_on_failure(target))
        engine = stack.enter_context(engines.connected(database))
        seal_with(engine, lambda: secret.cipher)
        if engines.is_served(engine):
            raise ArmletError(
                f"{engines.name_of(engine)}: is in use by a clinic; "
                "give a new --database, or stop the server and add --replace"
            )
        with engines.changing(engine) as connection, Session(connection) as db:
            replaced = _clear(engine, connection, folder, replace)
            had_sealing = _fill(connection, snapshot, path, secret, is_lost, warnings)
            clinic_id = facts.clinic_id or secret.id
            db.execute(update(Clinic).values(id=clinic_id, secret_id=secret.id))
            if is_lost and had_sealing:
                lost_secret.give_up_sealed_values(db)
            own = ledger.Ledger(folder, clinic_id)
            lines, is_whole = (
                own.since(facts.mark) if facts.clinic_id else (ledger.all_lines(folder), False)
            )
            warnings += withdraw_again(db, clinic_id, lines)
            warnings += [] if is_whole else [_doubt_links(db, keep_links)]
            mark = recovery.after_restore(db, time.time(), ledger.last_restore(lines))
            db.flush()
            warnings += _keep_secret(secret, folder, facts)
            own.add_restore(mark)
            restored = _describe(db, facts, replaced, warnings)
            connection.commit()
        if replaced or not had_sealing:
            engines.scrub(engine)
        return restored


def _destination(given: str | Path, replace: bool) -> Path:
    path = Path(given)
    try:
        if path.is_dir():
            return snapshots.dated_path(path, "clinic")
        if not path.parent.is_dir() or os.fspath(given).endswith(os.sep):
            raise ArmletError(f"{given}: there is no such folder; make it first")
        if not os.path.lexists(path):
            return path
        if not replace:
            raise ArmletError(f"{path}: exists; give another name or a folder, or add --replace")
        if path.is_file():
            with path.open("rb") as file:
                if MAGIC.startswith(file.read(len(MAGIC))):
                    return path
    except OSError as error:
        raise ArmletError(f"{path}: cannot be written ({error.strerror})") from error
    raise ArmletError(f"{path}: is not a backup, so it was not replaced; give another name")


def _secret_for(facts: Facts, folder: Path, may_be_new: bool) -> Secret:
    if facts.secret:
        return Secret(bytes.fromhex(facts.secret))
    try:
        return load_secret(folder, facts.secret_id) if facts.secret_id else Secret()
    except NoSecretError as error:
        if may_be_new:
            return Secret()
        raise ArmletError(
            f"{error}; put your copy there, or give its folder as --secrets. "
            "If it is lost for good, add --new-secret"
        ) from None


def _keep_secret(secret: Secret, folder: Path, facts: Facts) -> list[str]:
    try:
        load_secret(folder, secret.id)
    except NoSecretError:
        saved = save_secret(folder, secret)
        if not facts.clinic_id:
            ledger.Ledger(folder, secret.id).add([ledger.BEGINNING])
        return [advice_on(saved)]
    return []


@contextmanager
def _removed_on_failure(file: Path | None) -> Iterator[None]:
    """A file that this restore made, and that a rollback has left empty."""
    is_new = file and not file.exists()
    try:
        yield
    except BaseException:
        if file and is_new:
            with suppress(ArmletError), engines.connected(str(file), create=False) as engine:
                inspect(engine).get_table_names()  # ends a rollback that a full disk held up
            if file.exists() and not file.stat().st_size:
                file.unlink()
        raise


def _clear(engine: Engine, connection: Connection, folder: Path, replace: bool) -> Path | None:
    """Drop the clinic's tables. Gives the backup of them, unless they held nobody."""
    name, backup = engines.name_of(engine), None
    if not format_of(connection, name):
        return None
    if any(connection.scalar(select(func.count(kind.id))) for kind in (Clinician, Patient)):
        if not replace:
            raise ArmletError(
                f"{name}: already holds a clinic; give a new --database, or add --replace"
            )
        with snapshots.of_database(engine, folder) as snapshot:
            snapshot.save(backup := snapshots.safety_path(engine, folder, "restore"))
    own = MetaData()
    own.reflect(connection, only=lambda table, _: table in Base.metadata.tables)
    own.drop_all(connection)
    connection.execute(text("DROP TABLE alembic_version"))
    return backup


def _fill(
    connection: Connection,
    snapshot: Snapshot,
    path: Path,
    secret: Secret,
    is_lost: bool,
    warnings: list[str],
) -> bool:
    """Make the backup's own format, fill it, and migrate it. Says if that format seals keys."""
    facts = snapshot.facts
    upgrade(connection, secret, facts.format)
    tables, has_sealing = rows.tables_in(connection), ids_of(connection) is not None
    if has_sealing:
        connection.execute(tables[Clinic.__tablename__].delete())
    warnings += [
        f"the table {name} is not Armlet's, and is left out"
        for name in facts.counts.keys() - tables.keys()
    ]
    for batch in snapshot.counted(path):
        if facts.secret_id and not has_sealing:
            batch = rows.with_keys(batch, stand_in if is_lost else partial(unseal, secret.cipher))
        try:
            if batch["table"] in tables:
                rows.write_rows(connection, tables[batch["table"]], batch)
        except (DataError, IntegrityError) as error:
            raise ArmletError(
                f"{path}: its table {batch['table']} does not fit the database "
                f"({engines.cause_of(error)}), so nothing was restored"
            ) from error
    rows.go_on_from(connection, tables.values(), facts.last_ids)
    upgrade(connection, secret)
    return has_sealing


def _doubt_links(db: Session, keep_links: bool) -> str:
    unknown = "no ledger here says what was withdrawn after this backup"
    if keep_links:
        return f"{unknown}; revoke such links again, and check who can sign in"
    db.execute(update(Patient).values(link_hash=None))
    return (
        f"{unknown}, so every patient's link is revoked; make new ones, or restore again with "
        "--replace --keep-links. Check who can sign in"
    )


def _describe(db: Session, facts: Facts, replaced: Path | None, warnings: list[str]) -> Restored:
    patients, links = db.execute(select(func.count(), func.count(Patient.link_hash))).one()
    able = select(Clinician.name).where(~Clinician.removed, Clinician.password_hash != "")
    return Restored(
        database=engines.name_of(db.get_bind().engine),
        made=datetime.fromtimestamp(facts.made_s, UTC).isoformat(timespec="seconds"),
        patients=patients,
        links=links,
        clinicians=sorted(db.scalars(able)),
        replaced=str(replaced) if replaced else None,
        warnings=warnings,
    )
