"""A clinic at one moment, as read from a database or from a backup, and as saved to a file."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from itertools import chain, count
from pathlib import Path

from sqlalchemy import URL, Engine, NullPool, create_engine, func, select, text
from sqlalchemy.exc import DBAPIError

from armlet.clinic.keeping import rows
from armlet.clinic.keeping.backup_file import read_backup, write_backup
from armlet.clinic.keeping.engines import cause_of, file_of, frozen, name_of
from armlet.clinic.keeping.formats import check_format, format_of, ids_of
from armlet.clinic.keeping.ledger import BEGINNING, Ledger
from armlet.clinic.keeping.private_files import drafted
from armlet.clinic.keeping.secret import Secret
from armlet_export.errors import ArmletError

_SQLITE_MAGIC = b"SQLite format 3\0"


@dataclass(frozen=True)
class Facts:
    """The first value in a backup. Batches of rows follow it."""

    format: str
    """Of the database."""
    made_s: float
    counts: dict[str, int]
    last_ids: dict[str, int]
    clinic_id: str | None
    secret_id: str | None
    """If it is set, the bands' keys are sealed, even those of a format that did not seal them."""
    mark: str | None = None
    """Its place in the ledger."""
    secret: str | None = field(default=None, repr=False)
    """In hexadecimal, and only in an encrypted backup."""


@dataclass(frozen=True)
class Snapshot:
    facts: Facts
    batches: Iterator[rows.Batch]
    warnings: tuple[str, ...] = ()

    def sealed(self, secret: Secret) -> "Snapshot":
        """Of a clinic that is about to get its first secret, so that no plain key stays behind."""
        facts = replace(self.facts, clinic_id=secret.id, secret_id=secret.id, mark=BEGINNING)
        return Snapshot(facts, (rows.with_keys(batch, secret.seal) for batch in self.batches))

    def save(self, path: Path, passphrase: str | None = None, overwrite: bool = False) -> None:
        try:
            with drafted(path, overwrite) as file:
                write_backup(file, chain([asdict(self.facts)], self.counted(path)), passphrase)
        except OSError as error:
            raise ArmletError(
                f"{path}: cannot be written ({error.strerror}), so no backup was made"
            ) from error

    def counted(self, name: object) -> Iterator[rows.Batch]:
        """The batches, and then an error unless they held every row."""
        seen: Counter[str] = Counter()
        for batch in self.batches:
            seen[batch["table"]] += len(batch["rows"])
            yield batch
        if seen != Counter(self.facts.counts):
            raise ArmletError(f"{name}: some rows could not be read, as the source is damaged")


@contextmanager
def of_database(engine: Engine, folder: Path) -> Iterator[Snapshot]:
    """It is marked in the ledger in `folder`, if that is at hand."""
    with engine.connect() as connection:
        if not format_of(connection, name_of(engine)):
            raise ArmletError(f"{name_of(engine)}: is empty; give the clinic's --database")
        ids = ids_of(connection)
    # The mark comes first, so that whatever the snapshot misses is after it.
    mark = Ledger(folder, ids[0]).mark() if ids else None
    with _reading(engine, name_of(engine), time.time(), mark) as snapshot:
        yield snapshot


@contextmanager
def of_file(path: Path, passphrase: str | None) -> Iterator[Snapshot]:
    """`path` is a backup, or a clinic's own SQLite file. It is only read."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("rb"))
            start = file.read(len(_SQLITE_MAGIC))
        except OSError as error:
            raise ArmletError(f"{path}: cannot be read ({error.strerror})") from error
        if start == _SQLITE_MAGIC:
            yield stack.enter_context(_of_sqlite_file(path))
            return
        values = read_backup(file, path, passphrase)
        facts = next(values)
        check_format(path, facts["format"])
        yield Snapshot(Facts(**facts), values)


def dated_path(folder: Path, stem: str) -> Path:
    """A name that is free, and that sorts by time."""
    stem = f"{stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    paths = (folder / f"{stem}{f'_{n}' if n > 1 else ''}.backup" for n in count(1))
    return next(path for path in paths if not path.exists())


def safety_path(engine: Engine, folder: Path, occasion: str) -> Path:
    """For a backup that nobody asked for: beside a SQLite file, or else in the secrets' folder."""
    if file := file_of(engine.url):
        return dated_path(file.parent, f"{file.name}.before-{occasion}")
    return dated_path(folder, f"postgresql.before-{occasion}")


@contextmanager
def _of_sqlite_file(path: Path) -> Iterator[Snapshot]:
    real = path.resolve()
    has_log = any(Path(f"{real}-{end}").exists() for end in ("wal", "journal"))
    how = {"uri": "true", "mode": "ro"} | ({} if has_log else {"immutable": "1"})
    url = URL.create("sqlite", database=real.as_uri(), query=how)
    doubt = "a copy that was made while the server ran lacks what was still in its -wal file"
    with ExitStack() as stack:
        try:
            with (engine := create_engine(url, poolclass=NullPool)).connect() as connection:
                if connection.scalar(text("PRAGMA integrity_check(1)")) != "ok":
                    raise ArmletError(f"{path}: is damaged; use another copy, or an earlier backup")
            snapshot = stack.enter_context(_reading(engine, path, path.stat().st_mtime, BEGINNING))
        except DBAPIError as error:
            raise ArmletError(
                f"{path}: is damaged ({cause_of(error)}); use another copy, or an earlier backup"
            ) from error
        if not snapshot.facts.counts["patients"]:
            raise ArmletError(f"{path}: has no patients, and is not a backup; {doubt}")
        warning = f"{path} is a database, not a backup; check its latest records, as {doubt}"
        yield replace(snapshot, warnings=() if has_log else (warning,))


@contextmanager
def _reading(engine: Engine, name: object, made_s: float, mark: str | None) -> Iterator[Snapshot]:
    with frozen(engine) as connection:
        if not (found := format_of(connection, name)):
            raise ArmletError(f"{name}: is an empty database, and not a backup")
        tables = list(rows.tables_in(connection).values())
        counts = {
            one.name: connection.scalars(select(func.count()).select_from(one)).one()
            for one in tables
        }
        clinic_id, secret_id = ids_of(connection) or (None, None)
        last_ids = rows.last_ids(connection, tables)
        facts = Facts(found, made_s, counts, last_ids, clinic_id, secret_id, mark)
        with closing(rows.read_rows(connection, tables)) as batches:
            yield Snapshot(facts, batches)
