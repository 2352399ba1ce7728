"""The way on for a clinic that has lost its secret. Every record stays."""

from sqlalchemy import LargeBinary, delete, select, type_coerce, update
from sqlalchemy.orm import Session

from armlet.clinic.keeping import snapshots
from armlet.clinic.keeping.engines import changing, connected, is_served, name_of
from armlet.clinic.keeping.formats import format_of, ids_of, upgrade
from armlet.clinic.keeping.secret import (
    NoSecretError,
    Secret,
    advice_on,
    load_secret,
    save_secret,
    secrets_folder,
)
from armlet.clinic.tables import Band, Clinic, Clinician, SignIn
from armlet.clinic.tables.sealed import seal_with, stand_in
from armlet_export.errors import ArmletError

CONSEQUENCES = (
    "Every record is kept. Give each band's code again in its patient's Settings: `armlet enrol` "
    "prints it. Clinicians' one-time codes are off."
)


def replace_lost_secret(database: str) -> list[str]:
    """Gives what the person should be told."""
    folder, secret = secrets_folder(), Secret()
    with connected(database, create=False) as engine:
        if is_served(engine):
            raise ArmletError(f"{name_of(engine)}: is in use; stop the server first")
        with changing(engine) as connection:
            format_of(connection, name_of(engine))
            if not (ids := ids_of(connection)):
                raise ArmletError(f"{name_of(engine)}: has no secret yet; its first start makes it")
            try:
                load_secret(folder, ids[1])
            except NoSecretError:
                pass
            else:
                raise ArmletError(f"the clinic's secret is not lost: it is in {folder}")
            saved = save_secret(folder, secret)
            with snapshots.of_database(engine, folder) as snapshot:
                snapshot.save(backup := snapshots.safety_path(engine, folder, "new-secret"))
            upgrade(connection, secret)
            seal_with(engine, lambda: secret.cipher)
            with Session(connection) as db:
                db.execute(update(Clinic).values(secret_id=secret.id))
                give_up_sealed_values(db)
            connection.commit()
    return [
        f"In case the old secret turns up, a backup is {backup}",
        advice_on(saved),
        CONSEQUENCES,
    ]


def give_up_sealed_values(db: Session) -> None:
    """Devices keep their rows, under stand-ins that their real keys will replace."""
    for band, sealed in db.execute(select(Band.id, type_coerce(Band.key, LargeBinary))).all():
        db.execute(update(Band).filter_by(id=band).values(key=stand_in(sealed)))
    db.execute(update(Clinician).values(code_secret=None))
    db.execute(delete(SignIn))
