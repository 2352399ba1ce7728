"""The figures and flags on the clinician's pages."""

import html
import re
from contextlib import contextmanager
from datetime import date

import pytest

from armlet.clinic.serving import opened
from armlet.clinic.tables import ExerciseSet, Patient
from armlet.clinic.views.charts import Chart
from armlet.clinic.views.outlook import make_outlook
from armlet.clinic.views.set_view import view_set
from tests.armlet.clinic.histories import History
from tests.armlet.clinic.journals import code
from tests.armlet.clinic.parts import Admitted, ok

on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@contextmanager
def history_of(database, patient):
    with opened(database) as db:
        yield History(db, patient.id)
        db.commit()


def words_on(patient, path=""):
    page = patient.client.get(f"/patients/{patient.id}{path}")
    assert page.status_code == 200, page.text
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.text)).split())


@pytest.mark.parametrize(("lift", "unit"), [(False, "°"), (True, " cm")])
def test_teaching_again_is_marked_and_is_no_fall_in_range(database, patient, client, lift, unit):
    with history_of(database, patient) as history:
        history.teach(27, "reach", 40, lift)
        for ago in range(27, 6, -1):
            history.do(ago, "reach", 40 if ago > 20 else 60, ("good", "too_fast", "off_path"))
        history.prescribe(15, "reach", sets=2)
        history.teach(6, "reach", 80, lift)
        for ago in range(6, -1, -1):
            history.do(ago, "reach", 64, hold_s=2.5)
    words = words_on(patient)
    assert f"Range rising 40{unit} → to 64{unit} 1 s → to 2.5 s 50% → to 100%" in words
    assert ok(client.get("/api/patients"))[0]["falling_range"] == []
    with opened(database) as db:
        (one,) = make_outlook(db, db.get(Patient, patient.id), 42).exercises
    assert list(one.shown_range.values()) == [40, 80]
    assert list(one.changes.values()) == ["plan", "taught"]
    assert f"40{unit} → to 64{unit}" in words_on(patient, "/report")


def test_the_list_flags_rising_pain_and_falling_range_first(database, client):
    lately = {"Sore": (80, 5, 7), "Stiff": (65, 2, 7), "Fine": (76, 3, 7), "Bad day": (40, 9, 1)}
    for seed, (name, (degrees, pain, days)) in enumerate(lately.items()):
        with history_of(database, Admitted(client, code(seed), name)) as history:
            history.teach(20, "reach", 80)
            for ago in (*range(7, 12), *range(days)):
                history.do(ago, "reach", 80 if ago >= 7 else degrees)
                history.say(ago, "feeling", pain=2 if ago >= 7 else pain)
    listed = ok(client.get("/api/patients"))
    assert [(one["name"], one["rising_pain"], one["falling_range"]) for one in listed] == [
        ("Sore", True, []),
        ("Stiff", False, ["reach"]),
        ("Bad day", False, []),
        ("Fine", False, []),
    ]
    page = client.get("/").text
    assert (page.count("Pain rising"), page.count("Range falling: Reach")) == (1, 1)


def test_self_reported_work_counts_and_is_shown_as_such(database, patient, client):
    with history_of(database, patient) as history:
        history.teach(1, "reach", 80)
        history.prescribe(1, "=grip", device="self")
        for ago in (1, 0):
            history.do(ago, "reach", 80, ("good",) * 2)
            history.say(ago, "did", label="reach", reps=9)
            history.say(ago, "did", label="=grip", reps=2)
        history.say(0, "skip", label="=grip")
    today = patient.report(1)["days"][0]
    assert (today["adherence"], today["reported"]) == (0.75, 0.5)
    assert [(task["done"], task["reported"]) for task in today["tasks"]] == [(2, 9), (0, 2)]
    assert "50% self-reported" in client.get("/").text
    assert "2 of 4 2 self-reported skipped" in words_on(patient)
    assert "Self-reported repetitions =grip: 4; Reach: 18." in words_on(patient, "/report")
    assert client.get(f"{patient.api}/self-reports.csv").text.count(",did,'=grip,2,,") == 2


@on_sqlite
def test_a_set_opens_to_its_repetitions_and_the_reference_that_judged_it(database, patient, client):
    with history_of(database, patient) as history:
        history.teach(3, "reach", 50)
        number = history.do(3, "reach", 40, ("good", "too_small"))
        history.teach(3, "reach", 90)
    words = words_on(patient, f"/set?id={number}")
    assert re.search(r"Judged against the demonstration of [^°]*: 50°", words)
    assert "1 good 80% 40° 1.0 s 4.0 s 2 too small" in words
    with opened(database) as db:
        angle, drift = view_set(db, db.get(ExerciseSet, number)).curves
    assert (max(angle.done), max(angle.shown)) == pytest.approx((80, 80), abs=6)
    assert max(map(abs, drift.done)) < 3
    neighbour = Admitted(client, code(1))
    assert client.get(f"/patients/{neighbour.id}/set?id={number}").status_code == 404


@on_sqlite
def test_every_set_can_be_reached(database, patient):
    with history_of(database, patient) as history:
        history.teach(60, "reach", 50)
        numbers = [history.do(ago, "reach", 50) for ago in range(55)]
    pages = [patient.client.get(f"/patients/{patient.id}/sets?page={n}").text for n in (1, 2)]
    assert [int(n) for n in re.findall(r"set\?id=(\d+)", "".join(pages))] == numbers
    assert ["Older" in page for page in pages] == [True, False]


@on_sqlite
def test_a_lesson_that_nobody_answered_says_so(patient, client, monkeypatch):
    ok(client.post(f"{patient.api}/lessons", json={"label": "reach", "device": "phone"}))
    assert "Press Done" in words_on(patient, "/teach")
    monkeypatch.setattr("armlet.clinic.lessons.WAITS_S", -1)
    assert "No demonstration came" in words_on(patient, "/teach")


def test_a_demonstration_is_drawn_from_its_own_day_until_the_next():
    chart = Chart(date(2030, 1, 11), date(2030, 1, 20), 100)
    levels = {date(2030, 1, 1): 10, date(2030, 1, 5): 40, date(2030, 1, 15): 80}
    assert chart.steps(levels) == "0.0,60.0 45.0,60.0 45.0,20.0 100.0,20.0"
