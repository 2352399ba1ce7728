"""Copes, as far as it can, with an old database that was put back by hand and not restored."""

import time

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from armlet.clinic.keeping.ledger import Ledger, all_lines, last_restore
from armlet.clinic.keeping.secret import secrets_folder
from armlet.clinic.keeping.withdrawals import revived, withdraw_again
from armlet.clinic.records import recovery
from armlet.clinic.tables import Clinic, SignIn


def mend_old_copy(db: Session) -> list[str]:
    """It is known by a link, password or code that was withdrawn and works. Gives the warnings."""
    ledger = Ledger(secrets_folder(), db.scalars(select(Clinic.id)).one())
    if not ledger.path.exists():  # it is lost, so one begins here for the backups to come
        ledger.add([])
    lines = all_lines(ledger.folder)
    if not (found := revived(db, lines)):
        return []
    said = withdraw_again(db, ledger.clinic_id, found)
    db.execute(delete(SignIn))
    ledger.add_restore(recovery.after_restore(db, time.time(), last_restore(lines)))
    return [
        "this database is an old copy that was put back by hand; `armlet clinic restore` would "
        "also take back shares and deleted patients",
        *said,
    ]
