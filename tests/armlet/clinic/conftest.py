import os
import secrets
import threading
from contextlib import ExitStack, contextmanager

import pytest
import uvicorn
from argon2 import PasswordHasher
from argon2.profiles import CHEAPEST
from sqlalchemy import make_url, text

from armlet.clinic.accounts import set_password
from armlet.clinic.app import create_app
from armlet.clinic.database import open_database
from armlet.clinic.serving import listen, opened, url_of
from tests.armlet.clinic.browser import browser  # noqa: F401 (a fixture)
from tests.armlet.clinic.journals import code
from tests.armlet.clinic.parts import PASSWORD, Admitted, client_for, sign_in
from tests.conftest import need

POSTGRESQL = os.environ.get("ARMLET_TEST_POSTGRESQL")


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    """A new, empty one of each kind."""
    with new_database(request.param, tmp_path / "clinic.db") as made:
        yield made


@contextmanager
def new_database(kind, file):
    if kind == "sqlite":
        yield str(file)
        return
    need(POSTGRESQL, "ARMLET_TEST_POSTGRESQL names no server")
    name, engine = f"armlet_{secrets.token_hex(6)}", open_database(POSTGRESQL)
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text(f"CREATE DATABASE {name}"))
        try:
            yield make_url(POSTGRESQL).set(database=name).render_as_string(hide_password=False)
        finally:
            connection.execute(text(f"DROP DATABASE {name} WITH (FORCE)"))
    engine.dispose()


@pytest.fixture
def app(database, monkeypatch):
    """With the clinicians physio and other, whose hashes are quick to check."""
    monkeypatch.setattr("armlet.clinic.accounts._HASHER", PasswordHasher.from_parameters(CHEAPEST))
    with opened(database) as db:
        for name in ("physio", "other"):
            set_password(db, name, PASSWORD)
    engine = open_database(database)
    yield create_app(engine)
    engine.dispose()


@pytest.fixture
def url(app):
    """Of `app`, served from a thread."""
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", ws="none", lifespan="off"))
    with listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield url_of(listener)
        server.should_exit = server.force_exit = True
        thread.join()


@pytest.fixture
def visitor(url):
    """Makes clients, each with cookies of its own."""
    with ExitStack() as stack:
        yield lambda: stack.enter_context(client_for(url))


@pytest.fixture
def client(visitor):
    return sign_in(visitor())


@pytest.fixture
def patient(client):
    return Admitted(client, code())
