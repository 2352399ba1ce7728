"""The formats of a clinic's database, and the migrations between them."""

import os
import threading
from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect, select, text

from armlet.clinic.keeping.secret import Secret
from armlet.clinic.tables import Clinic
from armlet_export.errors import ArmletError

_ALEMBIC = threading.Lock()  # it keeps the migration in hand in a global


def latest_format() -> str:
    return _formats()[0]


def check_format(name: object, found: str) -> None:
    if found not in _formats():
        raise ArmletError(f"{name}: needs a newer Armlet; upgrade it")


def format_of(connection: Connection, name: object) -> str | None:
    """None for an empty database. One that this release cannot read is an error."""
    if not (tables := inspect(connection).get_table_names()):
        return None
    if not {"chunks", "alembic_version"} <= set(tables):
        raise ArmletError(f"{name}: is not a clinic's database")
    found = str(connection.scalar(text("SELECT version_num FROM alembic_version")))
    check_format(name, found)
    return found


def ids_of(connection: Connection) -> tuple[str, str] | None:
    """Those of the clinic and of its secret. Formats 1 and 2 have none."""
    if not inspect(connection).has_table(Clinic.__tablename__):
        return None
    clinic_id, secret_id = connection.execute(select(Clinic.id, Clinic.secret_id)).one()
    return clinic_id, secret_id


def upgrade(connection: Connection, secret: Secret, to: str = "head") -> None:
    config = _config()
    config.attributes.update(connection=connection, secret=secret)
    with _ALEMBIC:
        command.upgrade(config, to)


@cache
def _formats() -> list[str]:
    """From the latest to the first."""
    return [step.revision for step in ScriptDirectory.from_config(_config()).walk_revisions()]


def _config() -> Config:
    config, folder = Config(), os.fspath(Path(__file__).parents[1] / "migrations")
    config.set_main_option("script_location", folder.replace("%", "%%"))
    return config
