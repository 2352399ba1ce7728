"""Backups, restores and the secret, on both databases."""

import base64
import io
import json
import os
import shutil
import sqlite3
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from sqlalchemy import MetaData, Text, cast, delete, func, select, text, update

from armlet import ArmletError
from armlet.clinic import accounts, patients
from armlet.clinic.keeping import backup_file, rows
from armlet.clinic.keeping.backups import back_up, restore
from armlet.clinic.keeping.engines import connected
from armlet.clinic.keeping.formats import format_of
from armlet.clinic.keeping.old_copies import mend_old_copy
from armlet.clinic.records.intake import take
from armlet.clinic.serving import opened
from armlet.clinic.tables import Band, Clinician, Media, Patient, Share, SignIn
from armlet.clinic.tables.sealed import stands_in_for
from tests.armlet.clinic.conftest import new_database
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import stored_records
from tests.conftest import FIXTURES

PASSPHRASE = "a fixture's passphrase"
on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
KINDS = ["sqlite", pytest.param("postgresql", marks=pytest.mark.thorough)]
sqlite_first = pytest.mark.parametrize("database", KINDS, indirect=True)


@pytest.fixture(autouse=True)
def secrets(tmp_path, monkeypatch):
    monkeypatch.setenv("ARMLET_SECRETS", str(tmp_path / "secrets"))
    return tmp_path / "secrets"


@pytest.fixture
def quick_passphrases(monkeypatch):
    monkeypatch.setitem(backup_file._ARGON2, "memory_cost", 32)


def fill(database):
    """Three clinicians, and four patients with a band each. Gives the tokens of their links."""
    with opened(database) as db:
        for name in ("ann", "bob", "cy"):
            db.add(Clinician(name=name, password_hash=name, is_admin=name != "cy"))
        db.flush()
        db.get(Clinician, 1).code_secret = b"twenty random bytes."
        db.add(SignIn(token_hash="t", clinician_id=1, csrf="c", expires_s=2**40))
        tokens, journal = [], Journal(1_780_000_000)
        journal.exercise("curl", 5)
        for seed in range(1, 5):
            db.add(patient := Patient(clinician_id=1, name=f"Zoë '{seed}'\n", zone="UTC"))
            db.flush()
            band = patients.give_band(db, patient, str(code(seed**90 + 2**255)))
            take(db, band, [journal.batch().signed(band.key)])
            tokens.append(accounts.new_link(patient))
        db.add(Share(patient_id=1, clinician_id=3))
        db.add(Media(patient_id=1, type="image/png", added_s=1, content=bytes(range(256))))
    return tokens


def everything(database):
    """Each row as it is stored, with JSON as its text."""
    with connected(database) as engine, engine.connect() as connection:
        found = MetaData()
        found.reflect(connection)
        return {
            name: connection.execute(
                select(*(cast(c, Text) if str(c.type) == "JSON" else c for c in one.c)).order_by(
                    *one.primary_key
                )
            ).all()
            for name, one in found.tables.items()
        }


def working(database, tokens):
    with opened(database) as db:
        return [bool(accounts.find_patient(db, token)) for token in tokens]


@contextmanager
def refused(message):
    with pytest.raises(ArmletError, match=message):
        yield


@pytest.mark.parametrize("kind", KINDS)
def test_a_clinic_moves_whole_between_any_two_databases(database, kind, tmp_path, monkeypatch):
    monkeypatch.setattr("armlet.clinic.records.recovery.after_restore", lambda *_: 0)
    tokens = fill(database)
    with opened(database) as db:
        db.delete(db.get(Patient, 4))
    saved = back_up(database, tmp_path / "b")
    assert (saved.patients, (tmp_path / "b").stat().st_mode & 0o777) == (3, 0o600)
    with new_database(kind, tmp_path / "other.db") as other:
        restored = restore(tmp_path / "b", other)
        assert (restored.links, restored.clinicians, restored.warnings) == (
            3,
            ["ann", "bob", "cy"],
            [],
        )
        assert everything(other) == everything(database) | {"sign_ins": []}
        with opened(other) as db:
            assert accounts.find_patient(db, tokens[1]).id == 2
            key = code(1 + 2**255).key
            assert db.scalars(select(Band).filter_by(key=key)).one().key == key
            db.add(new := Patient(clinician_id=1, name="New", zone="UTC"))
        assert new.id == 5


@sqlite_first
def test_a_backup_is_of_one_moment_while_others_write(database, tmp_path, monkeypatch):
    fill(database)
    read_rows = rows.read_rows

    def interrupted(connection, tables):
        for batch in read_rows(connection, tables):
            yield batch
            if batch["table"] == "patients":
                with opened(database) as db:
                    db.execute(delete(Patient))

    records = stored_records(database)
    monkeypatch.setattr(rows, "read_rows", interrupted)
    back_up(database, tmp_path / "b")
    copy = str(tmp_path / "copy.db")
    assert restore(tmp_path / "b", copy).patients == 4
    assert (stored_records(database), stored_records(copy)) == ([], records)


@sqlite_first
def test_a_restore_revives_nothing_that_was_withdrawn(database, tmp_path):
    tokens = fill(database)
    with opened(database) as db:  # what was withdrawn and given again before the backup stays
        db.delete(db.get(Share, (1, 3)))
        db.add(Share(patient_id=2, clinician_id=3))
        db.commit()
        db.add(Share(patient_id=1, clinician_id=3))
    back_up(database, tmp_path / "b")
    with opened(database) as db:
        db.get(Patient, 1).link_hash = None
        db.flush()
        db.rollback()
        accounts.new_link(db.get(Patient, 2))
        db.get(Patient, 1).clinician_id = 3
        db.commit()
        db.execute(update(Patient).filter_by(id=3).values(link_hash=None))
        db.commit()
        db.execute(delete(Share).filter_by(patient_id=2))
        db.delete(db.get(Patient, 4))
        ann, bob = db.get(Clinician, 1), db.get(Clinician, 2)
        ann.password_hash, ann.code_secret, ann.is_admin, bob.removed = "new", None, False, True
    before = everything(database)
    with refused("already holds a clinic"):
        restore(tmp_path / "b", database)
    assert everything(database) == before

    restored = restore(tmp_path / "b", database, replace=True)
    assert (restored.patients, restored.clinicians) == (4, ["cy"])
    assert "patient 4 was deleted after the backup" in " ".join(restored.warnings)
    assert working(database, tokens) == [True, False, False, False]
    with opened(database) as db:
        ann, bob = db.get(Clinician, 1), db.get(Clinician, 2)
        assert (ann.code_secret, ann.is_admin, bob.removed) == (None, False, True)
        with refused("the name or the password is wrong"):
            accounts.sign_in(db, "ann", "", "here")
        assert (db.get(Patient, 1).clinician_id, db.scalars(select(Share)).all()) == (3, [])
    assert restore(restored.replaced, str(tmp_path / "undone.db")).clinicians == ["ann", "cy"]


@on_sqlite
def test_a_start_mends_a_copy_that_was_put_back_by_hand(database, tmp_path):
    tokens, trial = fill(database), str(shutil.copy(database, tmp_path / "trial.db"))
    old = Path(database).read_bytes()
    for place, patient in ((database, 1), (trial, 2)):
        with opened(place) as db:
            accounts.new_link(db.get(Patient, patient))
    with opened(database) as db:
        assert mend_old_copy(db) == []
    Path(database).write_bytes(old)
    with opened(database) as db:
        assert "put back by hand" in mend_old_copy(db)[0]
        accounts.new_link(patient := db.get(Patient, 1))
    assert patient.generation > 2
    assert working(database, tokens) == [False, True, True, True]


@on_sqlite
def test_elsewhere_a_backup_needs_its_secret_or_its_passphrase(
    database, tmp_path, secrets, quick_passphrases
):
    tokens, key = fill(database), code(1 + 2**255).key
    (secret,), records = secrets.glob("*.secret"), stored_records(database)
    assert back_up(database, tmp_path / "plain").needs_secret == str(secret)
    assert back_up(database, tmp_path / "locked", PASSPHRASE).needs_secret is None
    content = str(values_in(tmp_path / "plain"))
    assert "Zo" in content
    assert secret.read_text().strip() not in content
    assert base64.b64encode(key).decode()[:40] not in content
    shutil.rmtree(secrets)
    a, b, c = (str(tmp_path / name) for name in "abc")
    with refused("secret is missing.*--new-secret"):
        restore(tmp_path / "plain", a)
    with refused("is encrypted"):
        restore(tmp_path / "locked", a)
    with refused("the passphrase is wrong"):
        restore(tmp_path / "locked", a, PASSPHRASE + "!")
    assert not any(map(os.path.exists, (a, secrets)))

    restore(tmp_path / "plain", a, new_secret=True)
    assert stored_records(a) == records
    restored = restore(tmp_path / "locked", b, PASSPHRASE)
    assert "every patient's link is revoked" in restored.warnings[0]
    restore(tmp_path / "plain", c, keep_links=True)
    assert (working(b, tokens), working(c, tokens)) == ([False] * 4, [True] * 4)
    with opened(a) as lost, opened(c) as kept:
        assert stands_in_for(lost.get(Band, 1).key, kept.get(Band, 1).key)
        assert kept.get(Band, 1).key == key


@on_sqlite
def test_a_bad_file_is_refused_and_leaves_nothing(database, tmp_path):
    fill(database)
    back_up(database, tmp_path / "b")
    good, stored = (tmp_path / "b").read_bytes(), Path(database).read_bytes()
    with closing(sqlite3.connect(tmp_path / "foreign")) as foreign:
        foreign.execute("CREATE TABLE notes (text)")
    backup_file.write_backup(later := io.BytesIO(), [{"format": "99"}], None)
    cases = [
        (b"", "is empty"),
        (b"name,reps\n", "is not a backup of a clinic"),
        ((tmp_path / "foreign").read_bytes(), "is not a clinic's database"),
        (stored[: len(stored) // 2], "is damaged"),
        (good.replace(b"backup 1", b"backup 2"), "needs a newer Armlet"),
        (later.getvalue(), "needs a newer Armlet"),
        (good + b"\0", "is damaged"),
        *((good[:end], "cut short") for end in [*range(14, len(good), 37), -36, -1]),
        *(
            (good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :], "damaged")
            for at in range(15, len(good), 23)
        ),
    ]
    for content, message in cases:
        (tmp_path / "bad").write_bytes(content)
        with refused(message):
            restore(tmp_path / "bad", str(tmp_path / "new.db"))
    assert not list(tmp_path.glob("new.db*"))


@sqlite_first
def test_a_restore_that_fails_at_its_end_changes_nothing(database, tmp_path, monkeypatch):
    fill(database)
    back_up(database, tmp_path / "b")
    before = everything(database)
    monkeypatch.setattr("armlet.clinic.records.recovery.after_restore", lambda *_: 1 / 0)
    for target in (database, str(tmp_path / "new.db")):
        with pytest.raises(ZeroDivisionError):
            restore(tmp_path / "b", target, replace=True)
    assert (everything(database), list(tmp_path.glob("new.db*"))) == (before, [])
    with opened(database) as db, refused("is in use by a clinic"):
        db.get(Patient, 1)
        restore(tmp_path / "b", database, replace=True)


def test_an_upgrade_backs_up_first_and_leaves_no_plain_key(tmp_path, secrets, monkeypatch):
    database = shutil.copy(FIXTURES / "format-1.clinic", tmp_path / "clinic.db")
    with closing(sqlite3.connect(database)) as old:
        old.execute("UPDATE bands SET key = ?", [key := os.urandom(32)])
        old.commit()
    database, said = str(database), []
    with monkeypatch.context() as full, refused("No space.*not upgraded without"):
        full.setattr("armlet.clinic.keeping.snapshots.write_backup", fill_the_disk)
        with opened(database):
            pass
    with connected(database) as engine, engine.connect() as connection:
        assert format_of(connection, "") == "1"
    assert (sorted(os.listdir(tmp_path)), os.listdir(secrets)) == (["clinic.db", "secrets"], [])

    with opened(database, said.append) as db:
        assert db.get(Band, 1).key == key
        assert not any(key in path.read_bytes() for path in tmp_path.glob("clinic.db*"))
    (backup,), (secret,) = tmp_path.glob("*.backup"), secrets.glob("*.secret")
    assert (str(secret) in said[0], str(backup) in said[1]) == (True, True)
    assert secret.stat().st_mode & 0o777 == 0o600
    assert base64.b64encode(key).decode() not in str(values_in(backup))
    assert restore(backup, str(tmp_path / "again.db")).warnings == []
    with opened(str(tmp_path / "again.db")) as db:
        assert db.get(Band, 1).key == key


def fill_the_disk(*_):
    raise OSError(28, "No space left on device")


def values_in(backup):
    with backup.open("rb") as file:
        return list(backup_file.read_backup(file, backup, None))


@sqlite_first
def test_the_sqlite_file_of_a_stopped_release_restores(database, tmp_path):
    source = Path(shutil.copy(FIXTURES / "format-1.clinic", tmp_path / "a copy?.db"))
    restored = restore(source, database, keep_links=True)
    assert (restored.patients, len(stored_records(database))) == (1, 5)
    assert "is a database, not a backup" in restored.warnings[0]
    assert source.read_bytes() == (FIXTURES / "format-1.clinic").read_bytes()
    with closing(sqlite3.connect(source)) as early:
        early.execute("DELETE FROM patients")
        early.commit()
    with refused("has no patients.*while the server ran"):
        restore(source, str(tmp_path / "new.db"))


def test_a_stored_backup_still_restores(tmp_path):
    database = str(tmp_path / "clinic.db")
    restore(FIXTURES / "format-1.backup", database, PASSPHRASE)
    source = str(shutil.copy(FIXTURES / "format-2.clinic", tmp_path))
    assert stored_records(database) == stored_records(source) != []
    with opened(database) as restored, opened(source) as original:
        assert restored.get(Band, 1).key == original.get(Band, 1).key


@sqlite_first
def test_racing_starts_make_one_secret(database, secrets):
    def start():
        with opened(database) as db:
            db.add(Clinician(name=str(threading.get_ident()), password_hash="", code_secret=b"c"))

    threads = [threading.Thread(target=start) for _ in range(2)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    with opened(database) as db:
        assert list(db.scalars(select(Clinician.code_secret))) == [b"c", b"c"]
    assert len(list(secrets.glob("*.secret"))) == 1


@sqlite_first
def test_a_lost_secret_stops_the_start_and_costs_no_record(database, secrets, cli):
    tokens, records = fill(database), stored_records(database)
    assert "is not lost" in cli("clinic", "new-secret", "--database", database)[2]
    (secret,) = secrets.glob("*.secret")
    secret.write_text("00" * 32)
    assert "is not this clinic's secret" in cli("clinic", "--database", database, "--port", 0)[2]
    secret.unlink()
    assert "armlet clinic new-secret" in cli("clinic", "--database", database, "--port", 0)[2]
    assert cli("clinic", "new-secret", "--database", database)[0] == 0
    assert stored_records(database) == records
    assert working(database, tokens) == [True] * 4
    with opened(database) as db:
        assert db.get(Band, 1).key != code(1 + 2**255).key
        again = patients.give_band(db, db.get(Patient, 1), str(code(1 + 2**255)))
        assert (again.id, again.key) == (1, code(1 + 2**255).key)
        assert db.scalar(select(func.count(Clinician.code_secret))) == 0


@sqlite_first
def test_health_fails_with_the_secret_or_the_database(visitor, database, secrets):
    def health():
        answer = client.get("/api/health")
        return answer.status_code, answer.json()

    client = visitor()
    assert health() == (200, {"status": "ok"})
    shutil.rmtree(secrets)
    assert health() == (503, {"status": "failing", "failing": "secret"})
    with connected(database) as engine, engine.begin() as connection:
        connection.execute(text("DROP TABLE alembic_version"))
    assert health() == (503, {"status": "failing", "failing": "database"})


@on_sqlite
def test_the_commands(database, tmp_path, cli, monkeypatch, quick_passphrases):
    def run(*arguments, stdin=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(stdin))
        status, out, err = cli("clinic", *arguments)
        return json.loads(out) if status == 0 else err

    monkeypatch.chdir(tmp_path)
    assert "No such file" in run("backup", "b")
    assert os.listdir() == []
    fill(database)
    Path("phrase").write_bytes(f"{PASSPHRASE}\r\n".encode())
    assert "at least 10" in run("backup", "b", "--encrypt")
    assert run("backup", "b", "--json")["patients"] == 4
    assert "b: exists" in run("backup", "b")
    assert "is not a backup, so" in run("backup", "clinic.db", "--replace")
    assert "no such folder" in run("backup", "nightly/")
    assert run("backup", "b", "--replace", "--passphrase-file", "phrase", "--json")["encrypted"]
    assert len({run("backup", ".", "--json")["file"] for _ in range(2)}) == 2
    assert "is the database itself" in run("restore", "clinic.db")
    assert "is encrypted" in run("restore", "b", "--database", "new.db")
    how = "--database", "new.db", "--secrets", "elsewhere", "--json"
    assert run("restore", "b", *how, stdin=PASSPHRASE + "\n")["patients"] == 4
    assert len(list(Path("elsewhere").glob("*.secret"))) == 1
    assert os.environ["ARMLET_SECRETS"] == str(tmp_path / "secrets")
