"""From uploads to pages, on both databases."""

import csv
import io
import random
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select, text, update

import armlet
from armlet.clinic.serving import opened
from armlet.clinic.tables import Base, Patient, Plan
from armlet.clinic.views.report import make_report, set_rows
from armlet.journal.records import read_segment
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import Admitted, ok, stored_records
from tests.conftest import FIXTURES

TODAY = datetime.now(UTC).date()
UNSET_S = 1_609_459_200


def noon(days_ago):
    return int(time.time()) // 86_400 * 86_400 + 43_200 - 86_400 * days_ago


def day(days_ago):
    return str(TODAY - timedelta(days_ago))


def backdate(database, days):
    with opened(database) as db:
        db.execute(update(Plan).values(day=TODAY - timedelta(days)))


def test_racing_repeated_and_overlapping_uploads_store_each_record_once(patient, database):
    journal = Journal(noon(1))
    for _ in range(150):
        journal.exercise("curl", 10)
        journal.runs(("unknown", 10), ("stand_up", 2))
        journal.runs(("stand_up", 2), ("walk", 20))

    def relay(seed):
        rng, number = random.Random(seed), 0
        while number < len(journal.records):
            first = max(number + rng.randint(-30, 5), 0)
            batches = journal.batches(first, rng.randint(5, 40))[:3]
            number = ok(patient.upload(*batches, *batches[:1]))["band"]["next"]

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(relay, range(4)))
    assert stored_records(database) == list(read_segment(0, journal.batch().content))
    report = patient.report()
    assert report["exercises"]["curl"]["reps"] == {day(1): 1500}
    assert (report["seconds"]["walk"], report["movements"]) == (
        {day(1): 3000},
        {"stand_up": {day(1): 150}},
    )
    assert report["band"]["missing_records"] == 0


def test_what_a_full_band_dropped_is_still_taken_from_a_phone_that_held_it(patient, database):
    journal = Journal(noon(1))
    for _ in range(3):
        journal.exercise("curl", 10)
        journal.head()
    ok(patient.upload(journal.batch(0, 2), journal.batch(8, asked=2)))
    assert patient.report()["band"]["missing_records"] == 6
    ok(patient.upload(journal.batch(1, 10)))
    assert stored_records(database) == list(read_segment(0, journal.batch().content))
    report = patient.report()
    assert (report["band"]["missing_records"], len(report["latest_sets"])) == (0, 3)


def test_records_that_the_band_did_not_sign_are_refused(patient, database):
    journal = Journal(noon(0))
    assert patient.upload(replace(journal.batch(), end=2)).status_code == 422
    patient.code = code(9)
    assert "not signed by the patient's band" in patient.upload(journal.batch()).json()["detail"]
    assert stored_records(database) == []


def test_records_from_an_unset_clock_wait_to_be_dated(patient):
    journal = Journal(noon(3))
    journal.exercise("curl", 5)
    journal.time_s = UNSET_S
    journal.head()
    journal.exercise("curl", 7)
    ok(patient.upload(journal.batch()))
    assert patient.report()["exercises"]["curl"]["reps"] == {day(3): 5}
    journal.note("clock", noon(1), was=UNSET_S + 86_400)
    ok(patient.upload(journal.batch(8)))
    assert patient.report()["exercises"]["curl"]["reps"] == {day(3): 5, day(2): 7}


def test_days_are_the_patients_own(client):
    zone = ZoneInfo("Pacific/Auckland")
    patient = Admitted(client, code(), zone=zone.key)
    midnight = datetime.combine(TODAY - timedelta(2), datetime.min.time(), zone)
    journal = Journal(int(midnight.timestamp()) - 30)
    journal.runs(("walk", 100))
    journal.exercise("curl", 5)
    ok(patient.upload(journal.batch()))
    report = patient.report()
    assert report["seconds"]["walk"] == {day(3): 30, day(2): 70}
    assert report["latest_sets"][0]["start"] == (midnight + timedelta(seconds=70)).isoformat()


def test_adherence_and_who_is_falling_behind(client, database):
    keen, slack, _ = (Admitted(client, code(n), name) for n, name in enumerate("ABC"))
    weekday = (TODAY - timedelta(1)).weekday()
    for patient, reps in ((keen, 20), (slack, 5)):
        ok(patient.prescribe(("curl", 2, 10), ("=press", 1, 10, [weekday])))
        journal = Journal(noon(2))
        for days_ago in (2, 1):
            journal.note("plan", noon(days_ago), plan=int(patient is keen))
            journal.exercise("curl", reps, tempo_s=2, tilt=60)
            journal.exercise("curl", reps, tempo_s=4, tilt=80)
        ok(patient.upload(journal.batch()))
    backdate(database, 2)
    ranked = [
        (p["name"], p["week"], p["behind"], p["has_plan"]) for p in ok(client.get("/api/patients"))
    ]
    assert ranked == [("B", 0.4, True, False), ("A", 0.8, False, True), ("C", None, False, None)]
    report = keen.report(4)
    assert [d["adherence"] for d in report["days"]] == [None, 1, pytest.approx(2 / 3), 0]
    assert [series[day(1)] for series in report["exercises"]["curl"].values()] == [40, 3, 70]
    ok(keen.prescribe())
    assert [d["adherence"] for d in keen.report(3)["days"]] == [1, pytest.approx(2 / 3), None]


def test_users_text_stays_text(client):
    patient = Admitted(client, code(), "<script>'x'</script>")
    journal = Journal(noon(1))
    journal.exercise("=press", 5)
    ok(patient.upload(journal.batch(), live={"state": 1, "label": "<script>"}))
    item = {"label": "=press", "sets": 1, "reps": 5, "how": "</textarea><script>"}
    ok(client.put(f"{patient.api}/plan", json={"items": [item]}))
    for path in ("/", *(f"/patients/{patient.id}{p}" for p in ("", "/plan", "/settings"))):
        page = client.get(path).text
        assert ("&lt;script&gt;" in page, "<script>" in page) == (True, False)
    days, sets = (
        list(csv.reader(client.get(f"{patient.api}/{table}.csv").text.splitlines()))
        for table in ("days", "sets")
    )
    assert days[1:] == [
        [day(1), "'=press", "0", "5", "10", "0"],
        [day(0), "'=press", "5", "0", "0", "0"],
    ]
    assert sets[1][1:] == ["'=press", "5", "2.0", "90", "set"]


def test_a_replaced_band_can_still_hand_in_its_records(patient, client):
    journal = Journal(noon(1))
    journal.exercise("curl", 5)
    new = ok(client.put(f"{patient.api}/band", json={"code": str(code(1, first=40))}))["id"]
    briefing = ok(patient.upload(journal.batch()))
    assert (briefing["band"]["id"], briefing["band"]["next"]) == (new, 40)
    assert len(patient.report()["latest_sets"]) == 1


def test_deleting_a_patient_leaves_nothing_of_them(client, database):
    patient, journal = Admitted(client, code(), "Forget Me"), Journal(noon(1))
    journal.exercise("curl", 5)
    ok(patient.prescribe(("curl", 1, 5)))
    ok(patient.upload(journal.batch()))
    ok(client.delete(patient.api))
    with opened(database) as db:
        tables = Base.metadata.tables
        left = {
            name for name in tables if db.scalar(select(func.count()).select_from(tables[name]))
        }
    assert left - {"accesses"} == {"clinic", "clinicians", "sign_ins"}
    files = [] if "://" in database else Path(database).parent.glob("clinic.db*")
    assert not any(b"Forget Me" in path.read_bytes() for path in files)
    assert Admitted(client, code()).id != patient.id


def test_the_migrations_make_the_tables_and_a_later_format_is_refused(database):
    with opened(database) as db:
        assert compare_metadata(MigrationContext.configure(db.connection()), Base.metadata) == []
        db.execute(text("UPDATE alembic_version SET version_num = '99'"))
    with pytest.raises(armlet.ArmletError, match="needs a newer Armlet"), opened(database):
        pass


def test_a_stored_database_still_opens(tmp_path):
    database = shutil.copy(FIXTURES / "format-1.clinic", tmp_path)
    with opened(database) as db:
        patient = db.scalars(select(Patient)).one()
        report = make_report(db, patient, (TODAY - date(2026, 1, 1)).days)
        assert list(set_rows(db, patient))[1] == [
            "2026-06-01T14:00:00+02:00",
            "curl",
            8,
            2,
            90,
            "set",
        ]
    assert (report.name, report.plan[0]["reps"], report.band.plan) == ("Fixture", 8, 1)
    assert len(stored_records(database)) == 5


def test_the_commands_name_what_is_wrong(cli, tmp_path, monkeypatch):
    (tmp_path / "notes.txt").write_text("mine " * 99)
    monkeypatch.setattr(
        "sys.stdin", io.StringIO("long enough now\nshort\n" + "long enough now\n" * 3)
    )
    tried = [
        (tmp_path / "c.db", 0, "ann can sign in"),
        (tmp_path / "c.db", 1, "the password needs 10 to"),
        (tmp_path / "notes.txt", 1, "file is not a database"),
        (tmp_path / "no/c.db", 1, "cannot be opened"),
        ("mysql://x/y", 1, "--database is not understood"),
    ]
    for database, status, said in tried:
        result = cli("clinic", "--database", database, "user", "ann")
        assert (result[0], said in "".join(result[1:])) == (status, True), result
    assert (tmp_path / "c.db").stat().st_mode & 0o077 == 0
    assert (tmp_path / "notes.txt").read_text() == "mine " * 99


def test_the_latest_battery_level_reaches_the_patient_and_the_clinician(patient, client):
    journal = Journal(noon(1))
    journal.note("battery", percent=60, low=False, plugged=False)
    journal.note("battery", noon(1) + 60, percent=12, low=True, plugged=False)
    low = {"percent": 12, "low": True, "plugged": False, "time_s": noon(1) + 60}
    assert ok(patient.upload(journal.batch()))["band"]["battery"] == low
    assert patient.report()["band"]["battery"] == low
    assert "Battery low, 12% at" in client.get(patient.api.removeprefix("/api")).text
    assert "battery low" in client.get("/").text

    journal.note("battery", noon(1) + 120, percent=None, low=False, plugged=True)
    ok(patient.upload(journal.batch()))
    assert "Battery on its cable at" in client.get(patient.api.removeprefix("/api")).text
    assert "battery low" not in client.get("/").text
