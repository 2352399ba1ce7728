"""A clinician corrects a set."""

import csv
import shutil

import pytest
from sqlalchemy import select

from armlet.clinic.records.corrections import correct, undo
from armlet.clinic.serving import opened
from armlet.clinic.tables import ExerciseSet, Patient, Total
from tests.armlet.clinic.histories import History
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import Admitted, ok
from tests.armlet.clinic.test_records import backdate, day, noon
from tests.conftest import FIXTURES

on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@pytest.fixture
def journal(patient, database):
    """Yesterday, 11 curls of which the band credited 10, and 8 presses that were not prescribed."""
    ok(patient.prescribe(("curl", 2, 10)))
    backdate(database, 5)
    journal = Journal(noon(1))
    journal.runs(("curl", 22))
    journal.note("did", label="curl", reps=10)
    journal.note("set", label="curl", reps=11, samples=32 * 22, ago=0, tilt=90)
    journal.runs(("=press", 16))
    journal.note("set", label="=press", reps=8, samples=32 * 16, ago=0, tilt=90)
    ok(patient.upload(journal.batch()))
    return journal


def paths(patient):
    """Of the corrections of the curls, and of the presses."""
    sets = reversed(patient.report()["latest_sets"])
    return [f"{patient.api}/sets/{one['id']}/correction" for one in sets]


def done(patient):
    days = patient.report()["days"]
    return {one["day"]: task["done"] for one in days for task in one["tasks"] if task["done"]}


def test_a_set_under_the_wrong_name_is_credited_under_the_right_one(patient, client, journal):
    before, (_, presses) = patient.report(), paths(patient)
    ok(client.put(presses, json={"label": "curl", "reps": "", "reason": "=I <b>watched"}))
    report = patient.report()
    assert (done(patient), list(report["exercises"])) == ({day(1): 18}, ["curl"])
    assert patient.briefing()["week"][-2]["done"] == 18
    last = list(csv.DictReader(client.get(f"{patient.api}/sets.csv").text.splitlines()))[-1]
    said = [
        last[key] for key in ("label", "original_label", "original_reps", "clinician", "reason")
    ]
    assert said == ["curl", "'=press", "8", "physio", "'=I <b>watched"]
    page = client.get(f"/patients/{patient.id}/set?id={report['latest_sets'][0]['id']}").text
    assert ("The band counted <b>8" in page, "<q>=I &lt;b&gt;watched</q>" in page) == (True, True)
    for _ in range(2):
        ok(client.delete(presses))
        assert patient.report() == before


@on_sqlite
def test_the_original_stays_through_several_corrections(patient, client, journal):
    curls, _ = paths(patient)
    for label, reps, credit in (("=press", 11, 0), ("curl", 14, 14), ("curl", 0, 0)):
        ok(client.put(curls, json={"label": label, "reps": reps}))
        assert sum(done(patient).values()) == credit
        assert patient.report()["latest_sets"][1]["correction"]["original_reps"] == 11
        assert client.get(f"/patients/{patient.id}").is_success
    ok(client.put(curls, json={"label": "curl", "reps": 11}))
    assert (done(patient), patient.report()["latest_sets"][1]["correction"]) == ({day(1): 10}, None)


@on_sqlite
def test_a_correction_goes_with_its_set_when_that_is_dated_again(patient, client, journal):
    _, presses = paths(patient)
    ok(client.put(presses, json={"label": "curl"}))
    journal.note("clock", journal.time_s - 86_400, was=journal.time_s)
    ok(patient.upload(journal.batch()))
    assert done(patient) == {day(2): 18}
    ok(client.delete(presses))
    assert done(patient) == {day(2): 10}


@on_sqlite
def test_a_bad_correction_changes_nothing(patient, client, journal):
    before, (curls, _) = patient.report(), paths(patient)
    assert "give curl, =press" in client.put(curls, json={"label": "jump"}).json()["detail"]
    assert client.put(curls, json={"label": "curl", "reps": -1}).status_code == 422
    elsewhere = curls.replace(patient.api, Admitted(client, code(1)).api)
    assert client.put(elsewhere, json={"label": "curl", "reps": 1}).status_code == 404
    assert patient.report() == before


@on_sqlite
def test_verdicts_against_the_wrong_demonstration_leave_the_trends(patient, client, database):
    with opened(database) as db:
        history = History(db, patient.id)
        history.teach(3, "reach", 50)
        history.teach(3, "lift", 80)
        number = history.do(1, "reach", 50)
    assert [one["label"] for one in patient.briefing()["progress"]] == ["reach"]
    ok(client.put(f"{patient.api}/sets/{number}/correction", json={"label": "lift"}))
    assert patient.briefing()["progress"] == []
    tasks = patient.report()["days"][-2]["tasks"]
    assert {task["label"]: task["done"] for task in tasks} == {"reach": 0, "lift": 4}
    assert client.get(f"{patient.api}/repetitions.csv").text.count(",lift,") == 4
    assert client.get(f"/patients/{patient.id}").is_success


def test_a_set_that_the_release_stored_can_be_corrected(tmp_path):
    with opened(shutil.copy(FIXTURES / "format-1.clinic", tmp_path)) as db:
        patient, one = db.scalars(select(Patient)).one(), db.scalars(select(ExerciseSet)).one()
        credited = select(Total.done).filter_by(label="curl")
        correct(db, patient, one, ("curl", 5), clinician="physio", reason="", now_s=0)
        assert db.scalars(credited).one() == 5
        undo(db, patient, one)
        assert (db.scalars(credited).one(), one.reps) == (8, 8)
