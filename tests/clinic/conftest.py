import os
import secrets

import pytest
from sqlalchemy import make_url, text

from armlet.clinic.database import open_database
from tests.conftest import need

POSTGRESQL = os.environ.get("ARMLET_TEST_POSTGRESQL")


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    """A new, empty one of each kind."""
    if request.param == "sqlite":
        yield str(tmp_path / "clinic.db")
        return
    need(POSTGRESQL, "ARMLET_TEST_POSTGRESQL names no server")
    name, engine = f"armlet_{secrets.token_hex(6)}", open_database(POSTGRESQL)
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text(f"CREATE DATABASE {name}"))
        yield make_url(POSTGRESQL).set(database=name).render_as_string(hide_password=False)
        connection.execute(text(f"DROP DATABASE {name} WITH (FORCE)"))
    engine.dispose()
