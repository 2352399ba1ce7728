"""Runs the clinic, and keeps its clinicians."""

import os
import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import uvicorn
from fastapi import FastAPI
from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic import accounts
from armlet.clinic.app import create_app
from armlet.clinic.database import migrate, open_database
from armlet.clinic.phone_files import runtime_warnings
from armlet.clinic.tables import Clinician
from armlet.link.clinic_client import is_loopback
from armlet_export.errors import ArmletError

_VARIABLE = "ARMLET_DATABASE"
_SETTINGS: dict[str, Any] = {"log_level": "warning", "timeout_graceful_shutdown": 5}


@contextmanager
def opened(database: str) -> Iterator[Session]:
    """A session on a database that is up to date. It commits at the end."""
    engine = open_database(database)
    try:
        migrate(engine)
        with Session(engine, expire_on_commit=False) as db:
            yield db
            db.commit()
    finally:
        engine.dispose()


def set_password(database: str, name: str, password: str) -> bool:
    with opened(database) as db:
        return accounts.set_password(db, name, password)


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
        with opened(database) as db:
            if not db.scalar(select(Clinician.id).limit(1)):
                warnings.append("nobody can sign in yet; run `armlet clinic user NAME`")
        os.environ[_VARIABLE] = database
        app, port = f"{__name__}:worker_app", listener.getsockname()[1]
        announce(url_of(listener, "https" if tls else "http"), warnings)
        if workers == 1:
            return run(app, listener, factory=True, **tls)
    return uvicorn.run(app, factory=True, host=host, port=port, workers=workers, **tls, **_SETTINGS)
