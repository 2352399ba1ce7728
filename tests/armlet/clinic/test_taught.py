"""Taught exercises at the clinic: uploaded, prescribed, delivered, and their repetitions stored."""

import base64
import csv
import json
import shutil
import time
from dataclasses import replace

import numpy as np
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, select

import armlet
from armlet.clinic.app import FOLDER
from armlet.clinic.database import open_database
from armlet.clinic.serving import opened
from armlet.clinic.tables import Base, Patient
from armlet.clinic.views.report import make_report, repetition_rows
from armlet.journal.records import split_records
from armlet.link.signing import Batch, derive, plan_hash, verified
from armlet.teaching.lessons import learn
from armlet_export.modelfile import encode, encode_taught
from armlet_export.taught import TaughtModel
from tests import wearer
from tests.armlet.clinic.journals import Journal
from tests.armlet.clinic.parts import Admitted, ok, stored_records
from tests.armlet.link.parts import client_of, enrolled_band, until
from tests.band.running import UNTRAINED
from tests.conftest import FIXTURES

DAILY = list(range(7))
TEN = [f"raise {n}" for n in range(10)]
on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


def file_of(*labels):
    return encode_taught(wearer.taught(*labels))


def page_of(patient, path=""):
    return patient.client.get(f"/patients/{patient.id}{path}").text


def test_uploaded_exercises_can_be_prescribed_with_a_range_and_a_hold(patient):
    assert "cannot count 'raise'" in patient.prescribe(("raise", 1, 5)).text
    assert ok(patient.teach(file_of())) == {"labels": ["raise", "swing", "stretch"]}
    assert "needs a reference" in patient.prescribe(("curl", 1, 5, DAILY, 1.2)).text
    assert patient.prescribe(("raise", 1, 5, DAILY, 0)).status_code == 422
    ok(patient.prescribe(("raise", 2, 5, DAILY, 1.2), ("stretch", 1, 1, DAILY, None, 20)))
    (message,) = map(base64.b64decode, patient.briefing()["plan"]["messages"])
    piece = verified(derive(patient.code.key, b"piece"), message)
    assert piece.endswith(wearer.plan(1, ("raise", 2, 5, 1.2), ("stretch", 1, 1, None, 20)))
    assert verified(derive(patient.code.key, b"plan"), message) is None  # so an old band ignores it
    assert patient.report()["taught"]["stretch"]["hold_s"] == pytest.approx(10, abs=1.5)


@on_sqlite
def test_a_file_without_usable_exercises_is_refused(patient, model):
    tried = {
        b"": "no taught exercises",
        b"time,x,y,z": "no taught exercises",
        encode(model): "no taught exercises",
        file_of()[:-9]: "truncated",
        file_of("raise", "swing \0"): "cannot name an exercise",
    }
    for content, cause in tried.items():
        response = patient.teach(content)
        assert (response.status_code, cause in response.text) == (422, True)
    assert patient.report()["taught"] == {}


@on_sqlite
def test_teaching_again_changes_no_plan_until_it_is_saved(patient):
    label = "raise <b>"
    ok(patient.teach(file_of(label)))
    ok(patient.prescribe((label, 1, 5)))
    before = patient.briefing()["plan"]
    ok(patient.teach(encode_taught(TaughtModel((replace(wearer.reference(label), extent=99),)))))
    assert patient.briefing()["plan"] == before
    page = page_of(patient, "/plan")
    assert ("newer demonstration" in page, "<b>" in page) == (True, False)
    ok(patient.prescribe((label, 1, 5)))
    assert "newer demonstration" not in page_of(patient, "/plan")


@on_sqlite
def test_it_never_says_that_a_band_has_a_plan_that_it_cannot_run(patient, client):
    def delivery_after(**head):
        journal.head(**head)
        ok(patient.upload(journal.batch()))
        delivery = patient.report()["delivery"]
        is_claimed = delivery == "delivered"
        assert ok(client.get("/api/patients"))[0]["has_plan"] == is_claimed
        assert ("The band has plan" in page_of(patient)) == is_claimed
        return delivery

    ok(patient.teach(file_of("raise")))
    ok(patient.prescribe(("raise", 1, 5)))
    journal = Journal(int(time.time()))
    assert delivery_after(coach="ready") == "waiting"
    digest = plan_hash(wearer.plan(1, ("raise", 1, 5))).hex()
    journal.note("plan", plan=1, items=[["raise", 1, 5, 127]])
    assert delivery_after(coach="ready") == "unconfirmed"
    journal.note("plan", plan=1, items=[["raise", 1, 5, 127]], hash=digest)
    assert delivery_after(coach="ready") == "delivered"
    assert delivery_after(coach="failed") == "no heap"
    assert delivery_after(coach="ready", taught=["swing"]) == "delivered"
    ok(patient.prescribe(("swing", 1, 5)))
    journal.note("plan", plan=2, items=[["swing", 1, 5, 127]])
    assert delivery_after(coach="ready", taught=["swing"]) == "delivered"
    assert delivery_after(coach="ready", taught=[]) == "unknown exercise"


@on_sqlite
def test_a_band_of_the_release_is_known_to_have_no_coach(patient):
    ok(patient.teach(file_of("raise")))
    ok(patient.prescribe(("raise", 1, 5)))
    recorded = json.loads((FIXTURES / "format-1.link").read_text())["exchanges"][-1]["reply"]
    ok(patient.upload(Batch.unchecked(bytes.fromhex(recorded))))
    assert patient.report()["delivery"] == "no coach"
    assert "flash the band again" in patient.prescribe(("raise", 2, 5)).text


@pytest.mark.parametrize("size", [1, 99])
def test_a_stored_journal_gives_the_same_sets_however_it_is_cut_up(patient, size):
    records = split_records((FIXTURES / "format-1-taught.journal").read_bytes())
    for first in range(0, len(records), size):
        part = records[first : first + size]
        for _ in range(2):
            ok(patient.upload(Batch(first, first, first + len(part), b"".join(part))))
    sets = [(s["label"], s["reps"], s["verdicts"]) for s in patient.report()["latest_sets"]]
    assert sets == [
        ("stretch", 1, {"good": 1, "too_fast": 0, "too_small": 0, "off_path": 0}),
        ("raise", 7, {"good": 5, "too_fast": 1, "too_small": 1, "off_path": 1}),
    ]
    assert len(patient.client.get(f"{patient.api}/repetitions.csv").text.splitlines()) == 1 + 9
    assert "1 off path" in page_of(patient)
    ok(patient.client.delete(patient.api))


def test_a_database_of_the_release_is_migrated_whole(database):
    source, engine = create_engine(f"sqlite:///{FIXTURES}/format-1.clinic"), open_database(database)
    released, config = MetaData(), Config()
    config.set_main_option("script_location", str(FOLDER / "migrations"))
    with source.connect() as old, engine.begin() as new:
        config.attributes["connection"] = new
        command.upgrade(config, "1")
        released.reflect(new)
        tables = [table for table in released.sorted_tables if table.name != "alembic_version"]
        rows = {table: old.execute(select(table)).mappings().all() for table in tables}
        for table in filter(rows.get, tables):
            new.execute(table.insert(), rows[table])
    source.dispose()
    engine.dispose()
    with opened(database) as db:
        for table in tables:
            now = db.execute(select(Base.metadata.tables[table.name])).mappings()
            for before, after in zip(rows[table], now, strict=True):
                assert {**after, **before} == {**before, **after}
        report = make_report(db, db.scalars(select(Patient)).one(), 1)
    assert (report.delivery, report.band.coach, report.taught) == ("delivered", None, {})
    assert [(one["reps"], one["verdicts"]) for one in report.latest_sets] == [(8, None)]


def test_a_stored_database_of_format_2_opens(tmp_path):
    database = shutil.copy(FIXTURES / "format-2.clinic", tmp_path)
    with opened(database) as db:
        patient = db.scalars(select(Patient)).one()
        report, rows = make_report(db, patient, 1), list(repetition_rows(db, patient))
    assert (report.delivery, list(report.taught)) == ("delivered", ["raise", "stretch"])
    assert (report.latest_sets[1]["verdicts"]["good"], len(rows)) == (5, 1 + 9)


@on_sqlite
def test_a_hub_delivers_ten_references_through_a_power_cut_and_directs_the_band(
    micropython, client, cli, database
):
    with enrolled_band(wearer.rest("raise", 9), UNTRAINED, speed=10, heap_bytes=256 << 10) as band:
        patient, way = Admitted(client, band.code), ("--port", band.port)
        assert "no taught exercise" in cli("guide", "start", "--link", patient.link, *way)[2]
        ok(patient.teach(file_of(*TEN)))
        ok(patient.prescribe(*[(label, 1, 9) for label in TEN]))
        for _ in armlet.sync(patient.link, band.port):
            if any(r.note and r.note["kind"] == "piece" for r in stored_records(database)):
                break
        band.cut_power()
        assert patient.report()["delivery"] == "waiting"
        last = list(armlet.sync(patient.link, band.port, once=True))[-1]
        assert (last.plan, patient.report()["delivery"]) == (1, "delivered")

        for words, guided in ((["start"], TEN[0]), (["skip"], TEN[1]), (["end"], None)):
            _, out, _ = cli("guide", *words, "--link", patient.link, *way, "--json")
            assert json.loads(out)["guided"] == guided
        assert "not been taught" in cli("guide", "start", "x", "--link", patient.link, *way)[2]
        with client_of(band) as relay:
            band.press_button()
            until(lambda: relay.status().guided == TEN[0])


@on_sqlite
def test_a_real_demonstration_goes_to_the_band_and_its_verdicts_come_back(
    micropython, shared, client, tmp_path
):
    """The session is ten correct repetitions, ten that are too fast, and ten that are too small."""

    def recorded(folder):
        return armlet.to_codes(np.load(shared / folder / "s1-side_raise.npy") / 1000, 32)

    model = TaughtModel((learn("side_raise", recorded("therapy-shown"), 1).reference,))
    session = recorded("therapy-sessions")
    with enrolled_band(
        session[:1].repeat(32, 0), UNTRAINED, speed=60, heap_bytes=256 << 10
    ) as band:
        patient = Admitted(client, band.code, zone=f"Etc/GMT{time.gmtime().tm_hour - 12:+}")
        ok(patient.teach(encode_taught(model)))
        ok(patient.prescribe(("side_raise", 3, 10)))
        list(armlet.sync(patient.link, band.port, once=True))
        with client_of(band) as relay:
            assert relay.start_exercise().guided == "side_raise"
            band.play(np.pad(session, ((0, 3600 * 32), (0, 0)), "edge"))
            until(lambda: (now := relay.status()).done and not now.guided and not now.label)
        list(armlet.sync(patient.link, band.port, once=True))
        pulled = armlet.pull(tmp_path / "journal.csv", band.port)
    report = patient.report()
    assert (report["delivery"], report["days"][-1]["adherence"]) == ("delivered", 1)
    sets = [one["verdicts"] for one in report["latest_sets"]]
    counts = {name: sum(one[name] for one in sets) for name in ("good", "too_fast", "too_small")}
    assert counts == pytest.approx(dict.fromkeys(counts, 10), abs=1)
    with (tmp_path / "journal-repetitions.csv").open() as file:
        verdicts = [row["verdict"] for row in csv.DictReader(file)]
    assert {name: verdicts.count(name) for name in counts} == counts
    assert pulled.repetitions == len(verdicts)
