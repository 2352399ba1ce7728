"""Runs the clinic, and keeps its clinicians."""

import os
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

import uvicorn
from fastapi import FastAPI
from sqlalchemy import Engine, select, text
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from armlet.clinic import accounts
from armlet.clinic.app import create_app
from armlet.clinic.database import migrate, open_database
from armlet.clinic.keeping.engines import connected, is_sqlite
from armlet.clinic.keeping.old_copies import mend_old_copy
from armlet.clinic.routes.phone_files import runtime_warnings
from armlet.clinic.tables import Clinician
from armlet.link.clinic_client import is_loopback
from armlet_export.errors import ArmletError

_VARIABLE = "ARMLET_DATABASE"
_SETTINGS: dict[str, Any] = {"log_level": "warning", "timeout_graceful_shutdown": 5}
_CHECKPOINT_S = 0.25
Tell = Callable[[str], object]


@contextmanager
def opened(database: str, tell: Tell | None = None) -> Iterator[Session]:
    """A session on a database that is up to date. It commits at the end.

    `tell` hears of a new secret, and of the backup that was made before a migration.
    """
    engine = open_database(database)
    try:
        for note in migrate(engine):
            if tell:
                tell(note)
        with Session(engine, expire_on_commit=False) as db:
            yield db
            db.commit()
    finally:
        engine.dispose()


def set_password(
    database: str, name: str, password: str, tell: Tell | None = None, **how: bool
) -> bool:
    with opened(database, tell) as db:
        return accounts.set_password(db, name, password, **how)


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.getaddrinfo(host, port)[0][0] if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise ArmletError(
            f"{host}:{port}: cannot be listened on ({os.strerror(error.errno or 0)}); "
            "give another --host or --port"
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket, scheme: str = "http") -> str:
    host, port = listener.getsockname()[:2]
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}"


def run(app: FastAPI | str, listener: socket.socket, **how: Any) -> None:
    uvicorn.Server(uvicorn.Config(app, **how, **_SETTINGS)).run([listener])


def worker_app() -> FastAPI:
    return create_app(open_database(os.environ[_VARIABLE]))


def serve(
    database: str,
    host: str,
    port: int,
    workers: int,
    certificate: tuple[str, str] | None,
    announce: Callable[[str, list[str]], object],
    tell: Tell | None = None,
) -> None:
    """Until Ctrl-C. `announce` gets the address and any warnings, once the port is open."""
    warnings = runtime_warnings()
    tls: dict[str, Any] = {}
    if certificate:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(*certificate)
        except OSError as error:
            raise ArmletError(
                f"{certificate[0]}: cannot be used with its key ({error}); give both as PEM"
            ) from error
        tls = {"ssl_certfile": certificate[0], "ssl_keyfile": certificate[1]}
    elif not is_loopback(host):
        warnings.append("passwords would travel in the clear, and phones need HTTPS; give --tls")
    with closing(listen(host, port)) as listener:
        with opened(database, tell) as db:
            warnings += mend_old_copy(db)
            if not db.scalar(select(Clinician.id).filter_by(removed=False).limit(1)):
                warnings.append("nobody can sign in yet; run `armlet clinic user NAME`")
        os.environ[_VARIABLE] = database
        app, port = f"{__name__}:worker_app", listener.getsockname()[1]
        with _held_open(database):
            announce(url_of(listener, "https" if tls else "http"), warnings)
            if workers == 1:
                return run(app, listener, factory=True, **tls)
            listener.close()
            how = {"host": host, "port": port, "workers": workers, **tls, **_SETTINGS}
            return uvicorn.run(app, factory=True, **how)


@contextmanager
def _held_open(database: str) -> Iterator[None]:
    """A connection, by which a restore knows that the database is in use."""
    stop = threading.Event()
    with connected(database) as engine:
        engine.connect().close()  # the pool keeps it
        thread = threading.Thread(target=_keep_file_current, args=(engine, stop), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


def _keep_file_current(engine: Engine, stop: threading.Event) -> None:
    """SQLite would leave weeks of a small clinic's work in its log, and out of any plain copy."""
    while is_sqlite(engine) and not stop.wait(_CHECKPOINT_S):
        with suppress(OperationalError), engine.connect() as connection:
            connection.execute(text("PRAGMA wal_checkpoint(PASSIVE)"))
