"""A clinic that has gone back to a backup catches up with bands and phones."""

import base64
import shutil
import time
from contextlib import closing

import pytest
from sqlalchemy import text

import armlet
from armlet.clinic.keeping import backups
from armlet.link.client import BandClient
from armlet.link.serial_wire import SerialWire
from armlet_export.modelfile import encode_taught
from tests import wearer
from tests.armlet.clinic.browser import browser, noon_zone  # noqa: F401
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.motion import dispatch
from tests.armlet.clinic.parts import Admitted, ok, sign_in, stored_records
from tests.armlet.clinic.test_lessons import post, teach
from tests.armlet.clinic.test_relay import SHOWN, page, start, wait  # noqa: F401
from tests.armlet.link.parts import REST, enrolled_band, until

on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
EVERY_DAY = 127


@pytest.fixture
def back_up(app, client, database, tmp_path, monkeypatch):
    """Makes a backup, and gives a function that restores it while the server is idle."""
    monkeypatch.setattr("armlet.clinic.keeping.engines.is_served", lambda _: False)

    def back_up():
        path = backups.back_up(database, tmp_path).file

        def restore():
            disconnect(app)
            backups.restore(path, database, replace=True)
            sign_in(client)

        return restore

    return back_up


def disconnect(app):
    until(lambda: not app.state.engine.pool.checkedout())
    app.state.engine.dispose()


def renew_link(patient):
    patient.link = ok(patient.client.post(f"{patient.api}/link"))["url"]
    patient.bearer = {"Authorization": "Bearer " + patient.link.partition("#")[2]}


def delivery(patient):
    """The report, the list of patients and the page must agree."""
    state = patient.report(1)["delivery"]
    (standing,) = ok(patient.client.get("/api/patients"))
    assert standing["has_plan"] == ("band has plan" in page_of(patient)) == (state == "delivered")
    return state


def page_of(patient):
    return " ".join(patient.client.get(f"/patients/{patient.id}/plan").text.split())


def give_plan(patient, journal, reps):
    version = ok(patient.prescribe(("curl", 1, reps)))["version"]
    journal.note("plan", plan=version, items=[["curl", 1, reps, EVERY_DAY]])
    return version


@pytest.mark.parametrize(
    "database", ["sqlite", pytest.param("postgresql", marks=pytest.mark.thorough)], indirect=True
)
def test_a_band_that_went_on_is_reached_gives_its_records_and_takes_a_gentler_plan(
    micropython, client, database, back_up
):
    def sync():
        list(armlet.sync(patient.link, band.port, once=True))

    def plan_on_band():
        facts = patient.briefing()["band"]
        with closing(SerialWire(band.port)) as wire:
            relay = BandClient(wire, base64.b64decode(facts["key"]), facts["generation"])
            return relay.send_plan(b"").partition(b",")[2]

    with enrolled_band(REST, speed=10) as band:
        patient = Admitted(client, band.code)
        ok(patient.prescribe(("curl", 1, 10)))
        sync()
        restore = back_up()
        for sets in (10, 20):
            renew_link(patient)
            ok(patient.prescribe(("curl", sets, 20)))
            sync()
        before = stored_records(database)

        restore()
        assert client.get("/api/link", headers=patient.bearer).status_code == 401
        assert delivery(patient) == "unconfirmed"
        renew_link(patient)
        sync()
        assert stored_records(database)[: len(before)] == before
        assert (delivery(patient), plan_on_band()) == ("other plan", b'[["curl",20,20,127]]]')
        assert "It asks for Curl 20 \N{MULTIPLICATION SIGN} 20." in page_of(patient)

        for reps in (5, 4):  # each is saved before the band is heard, and at once lost again
            restore()
            renew_link(patient)
            ok(patient.prescribe(("curl", 1, reps)))
            assert delivery(patient) == "waiting"
            sync()
            assert delivery(patient) == "delivered"
            assert plan_on_band() == b'[["curl",1,%d,127]]]' % reps


@pytest.mark.thorough
@on_sqlite
def test_a_hub_that_stays_on_outlasts_the_loss_of_its_band(micropython, client, back_up):
    with enrolled_band(REST, speed=10) as band:
        patient = Admitted(client, code())
        restore = back_up()
        lost = ok(client.put(f"{patient.api}/band", json={"code": str(band.code)}))["id"]
        ok(patient.prescribe(("curl", 1, 10)))
        with closing(armlet.sync(patient.link, band.port)) as hub:
            next(hub)
            restore()
            again = ok(client.put(f"{patient.api}/band", json={"code": str(band.code)}))["id"]
            assert "404" in next(report.trouble for report in hub if report.trouble)
            next(report for report in hub if report.sent)
    assert again > lost
    assert "It asks for Curl 1 \N{MULTIPLICATION SIGN} 10." in page_of(patient)


@on_sqlite
def test_a_restored_plan_is_confirmed_only_once_nothing_can_have_followed_it(
    patient, back_up, time_machine
):
    time_machine.move_to(now_s := int(time.time()))
    journal = Journal(now_s - 60)
    give_plan(patient, journal, 10)
    ok(patient.upload(journal.batch()))
    assert delivery(patient) == "delivered"
    restore = back_up()

    restore()
    for version, state in ((None, "unconfirmed"), (2, "unconfirmed"), (1, "delivered")):
        ok(patient.upload(live={"state": 1, "plan": version}))
        assert delivery(patient) == state

    restore()  # and now with a relay of the release, which names no version
    time_machine.shift(60)
    for time_s, state in ((-30, "unconfirmed"), (9999, "unconfirmed"), (30, "delivered")):
        journal.note("time", now_s + time_s)
        ok(patient.upload(journal.batch(), live={"state": 1}))
        assert delivery(patient) == state

    restore()  # and with a gap, which may have held a plan
    time_machine.shift(60)
    journal.head()
    journal.note("time", now_s + 100)
    ok(patient.upload(journal.batch(len(journal.records) - 2, asked=2)))
    assert delivery(patient) == "unconfirmed"


@on_sqlite
def test_a_database_put_back_by_hand_gets_ahead_when_it_hears_the_band(
    app, patient, database, tmp_path
):
    def copy(source, target):
        with app.state.engine.connect() as connection:
            connection.execute(text("PRAGMA wal_checkpoint(TRUNCATE)"))
        disconnect(app)
        shutil.copy(source, target)

    journal = Journal(int(time.time()))
    give_plan(patient, journal, 10)
    copy(database, tmp_path / "old.db")
    assert [give_plan(patient, journal, reps) for reps in (50, 100)] == [2, 3]
    copy(tmp_path / "old.db", database)
    assert ok(patient.prescribe(("curl", 1, 5))) == {"version": 2}
    for batch in journal.batches(size=1):
        plan = ok(patient.upload(batch))["plan"]
        assert delivery(patient) == "waiting"
    assert (plan["version"], plan["items"][0]["reps"]) == (4, 5)


@on_sqlite
def test_a_plan_whose_note_a_power_cut_took_is_issued_anew(patient):
    journal = Journal(int(time.time()))
    ok(patient.prescribe(("curl", 1, 5)))
    journal.note("did", label="curl", reps=5, plan=1)
    for _ in range(2):
        assert ok(patient.upload(journal.batch()))["plan"]["version"] == 2
    journal.note("plan", plan=2, items=[["curl", 1, 5, EVERY_DAY]])
    ok(patient.upload(journal.batch()))
    assert delivery(patient) == "delivered"


def test_no_id_is_given_twice_and_a_forgotten_phone_and_its_reports_are_taken_back(
    patient, client, back_up
):
    def new_ids():
        other = ok(client.post("/api/patients", json={"name": "New", "zone": "UTC"}))
        lesson = client.post(f"{patient.api}/lessons", json={"label": "raise", "device": "phone"})
        return [other["id"], ok(lesson)["id"], ok(post(patient, "/phone", {}))["id"]]

    restore = back_up()
    phone, given = ok(post(patient, "/phone", {})), new_ids()
    for _ in range(2):
        restore()
        before, given = given, new_ids()
        assert all(new > old for old, new in zip(before, given, strict=True))

    assert patient.upload(band=phone["id"]).status_code == 404
    first, second = (ok(post(patient, "/phone/again", {"key": phone["key"]})) for _ in range(2))
    assert first["phones"] == second["phones"] == [given[2], given[2] + 1]
    for key, status in ((patient.code.key, 409), (b"short", 422)):
        body = {"key": base64.b64encode(key).decode()}
        assert post(patient, "/phone/again", body).status_code == status
    said = {"kind": "did", "id": 32 * "a", "time_s": time.time(), "reps": 4}
    assert post(patient, "/reports", {"reports": [said | {"label": "\0"}]}).status_code == 422
    taken = ok(post(patient, "/reports", {"reports": [said | {"label": "lost"}]}))
    assert (taken["reported"], taken["reports"]) == ({"lost": 4}, 1)


@on_sqlite
def test_what_a_page_held_of_a_replaced_band_is_read_though_earlier_records_are_gone(patient):
    journal = Journal(int(time.time()) - 600)
    for reps in (5, 7):
        journal.exercise("curl", reps)
        journal.runs(("walk", 20))
    ok(patient.upload(journal.batch(0, 1)))
    late = journal.batch(5)
    assert ok(patient.upload(late))["band"]["next"] == 1
    ok(patient.client.put(f"{patient.api}/band", json={"code": str(code(1))}))
    ok(patient.upload(late))
    report = patient.report()
    assert [one["reps"] for one in report["latest_sets"]] == [7]
    assert sum(report["seconds"]["walk"].values()) == 20


@on_sqlite
def test_a_plan_that_the_band_cannot_count_is_refused(patient):
    def refusal(*items):
        response = patient.prescribe(*items)
        assert response.status_code == 422
        return response.text

    journal = Journal(int(time.time()))
    assert "only in sets of 3 or more" in refusal(("curl", 5, 2))
    assert "days" in refusal(("curl", 1, 5, []))
    journal.head(coach="ready", taught=["swing"])
    ok(patient.upload(journal.batch()))
    assert "only in sets of 3 or more" in refusal(("curl", 1, 1))
    ok(patient.prescribe(("curl", 1, 3), ("stand_up", 1, 1), ("swing", 1, 1)))
    model = {"labels": ["curl", "stand_up", "swing"], "kinds": [3, 3, 3], "counts": True}
    journal.note("head", format=1, coach="ready", **model)
    ok(patient.upload(journal.batch()))
    assert delivery(patient) == "short sets"

    ok(patient.teach(encode_taught(wearer.taught("raise", "stretch"))))
    both = ("raise", 1, 1), ("stretch", 1, 1)
    version = ok(patient.prescribe(*both))["version"]
    journal.head(coach="failed")
    journal.note("piece", plan=version, bytes=0)
    ok(patient.upload(journal.batch()))
    assert "too little memory for 2 taught" in refusal(*both)
    ok(patient.prescribe(both[0]))


@pytest.mark.thorough
@on_sqlite
def test_a_page_brings_back_its_phone_its_queue_and_its_reports(page, client, back_up):  # noqa: F811
    def do_a_set(total):
        page.evaluate("relay.phone.guide('raise')")
        dispatch(page, SHOWN)
        wait(page, f"relay.phone.status.done.raise === {total}")
        page.evaluate("relay.phone.end()")

    def has_all(done):
        return page.wait_for_timeout(50) or patient.briefing()["done"] == {"raise": done}

    patient = Admitted(client, code(), zone=noon_zone())
    restore = back_up()
    start(page, patient)
    wait(page, "relay.briefing")
    teach(patient, SHOWN, {"reps": 20})
    start(page, patient)
    wait(page, "relay.phone.hasPlan")
    do_a_set(3)
    page.evaluate("relay.report({kind: 'did', label: 'raise', reps: 2})")
    until(lambda: has_all(5))

    restore_with_phone = back_up()
    do_a_set(6)
    until(lambda: has_all(8))
    page.route("**/api/**", lambda route: route.abort())
    do_a_set(9)
    wait(page, "relay.onPhone")
    restore_with_phone()  # which leaves a gap before the page's queue
    page.unroute("**/api/**")
    until(lambda: has_all(11))

    page.goto("about:blank")
    restore()  # to before the phone, the plan and the report
    renew_link(patient)
    start(page, patient)
    until(lambda: has_all(11))
    wait(page, "!relay.onPhone && relay.briefing.done.raise === 11")
    assert page.evaluate("relay.done()") == {"raise": 11}
    assert [one["reps"] for one in patient.report()["latest_sets"]] == [3, 3, 3]

    page.goto("about:blank")
    restore_with_phone()
    renew_link(patient)
    ok(post(patient, "/phone", {}))  # another takes its place
    start(page, patient)
    until(lambda: has_all(11))
    wait(page, "relay.phone.state === 'foreign'")
