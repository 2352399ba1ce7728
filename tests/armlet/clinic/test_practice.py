"""Clinicians, their patients and the access log, on both databases."""

import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pyotp
import pytest
from sqlalchemy import select, text, update

import armlet
from armlet.clinic import accounts, one_time_codes
from armlet.clinic.passwords import check_password
from armlet.clinic.serving import opened
from armlet.clinic.tables import Access, Clinician, Patient, Plan
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import (
    OTHER,
    PASSWORD,
    PHYSIO,
    Admitted,
    hire,
    logged,
    ok,
    postgresql_if_thorough,
    sign_in,
)
from tests.conftest import FIXTURES

NEW = "seven herons wading"


@pytest.fixture
def wait(monkeypatch):
    """Stops the clock that sign-ins, codes and the log read, and moves it on by seconds."""
    now_s = [time.time()]
    monkeypatch.setattr(time, "time", lambda: now_s[0])
    return lambda seconds: now_s.append(now_s.pop() + seconds)


def refusal(response):
    return response.status_code, response.json()["detail"]


def attempt(client, name="physio", password=PASSWORD, **more):
    return client.post("/api/session", json={"name": name, "password": password, **more})


def listed(client, field="id", **which):
    return [one[field] for one in ok(client.get("/api/patients", params=which))]


def deeds(lines):
    return [(one["clinician"], one["kind"], one["what"], one["outcome"]) for one in lines]


def turn_codes_on(client):
    codes = pyotp.parse_uri(
        ok(client.post("/api/account/code", json={"password": PASSWORD}))["uri"]
    )
    ok(client.put("/api/account/code", json={"code": codes.at(int(time.time()))}))
    return codes


@postgresql_if_thorough
def test_removing_a_clinician_signs_them_out_and_keeps_their_patients(client, visitor):
    other = sign_in(visitor(), "other")
    theirs, mine, heir = Admitted(other, code()), Admitted(client, code(1)), hire(client, "Heir")
    ok(other.post(f"{theirs.api}/shares", json={"clinician": heir}))
    ok(client.post(f"{mine.api}/shares", json={"clinician": OTHER}))
    ok(other.put(f"{theirs.api}/discharge"))
    remove = f"/api/clinicians/{OTHER}/remove"
    for form in ({}, {"heir": ""}, {"heir": OTHER}):
        assert "choose who takes them over" in client.post(remove, json=form).text
    assert client.post(remove, json={"heir": 99}).status_code == 409
    assert listed(other) == [mine.id]

    ok(client.post(remove, json={"heir": heir}))
    assert other.get("/api/patients").status_code == 401
    assert refusal(attempt(other, "other")) == (401, "the name or the password is wrong")
    assert ok(sign_in(other, "heir").get(f"{theirs.api}/care")) == {
        "clinician": {"id": heir, "name": "heir"},
        "shared_with": [],
    }
    assert theirs.briefing()["clinician"] == "heir"
    assert deeds(logged(other, theirs.api))[0] == ("other", "change", "Add the patient", "done")
    assert client.put(f"{mine.api}/clinician", json={"clinician": OTHER}).status_code == 409
    assert [one["name"] for one in ok(other.get("/api/colleagues"))] == ["heir", "physio"]

    assert hire(client, "other") == OTHER
    assert listed(sign_in(other, "other")) + listed(other, discharged=True) == []
    assert [line["what"] for line in logged(client, clinician="physio")][-5:-2] == [
        "Share with other",
        "Hand over from other to heir",
        "Remove the clinician other",
    ]


def test_one_administrator_always_stays(client, visitor):
    last = 409, "physio is the last administrator; make another one first"
    assert refusal(client.post(f"/api/clinicians/{PHYSIO}/remove", json={})) == last
    assert refusal(client.put(f"/api/clinicians/{PHYSIO}/role", json={"is_admin": False})) == last
    ok(client.put(f"/api/clinicians/{OTHER}/role", json={"is_admin": True}))
    rivals = {OTHER: client, PHYSIO: sign_in(visitor(), "other")}
    with ThreadPoolExecutor(2) as pool:
        answers = pool.map(lambda n: rivals[n].post(f"/api/clinicians/{n}/remove", json={}), rivals)
        statuses = dict(zip((one.status_code for one in answers), rivals.values(), strict=True))
    assert sorted(statuses) == [204, 401]
    assert [one["is_admin"] for one in ok(statuses[204].get("/api/clinicians"))] == [True]


def test_the_earliest_clinician_administers_a_migrated_clinic(tmp_path):
    database = shutil.copy(FIXTURES / "format-1.clinic", tmp_path)
    with opened(database) as db:
        assert accounts.set_password(db, "new", PASSWORD)
        assert accounts.set_password(db, "deputy", PASSWORD, admin=True)
        roles = db.scalars(select(Clinician.is_admin).order_by(Clinician.id)).all()
    assert roles == [True, False, True]


@pytest.mark.parametrize(
    "password",
    ["password123", "Password123!", "qwertyuiop", "Summer2026!", "ann kowalczyk1", "abc" * 333],
    ids=lambda password: password[:14],
)
def test_a_common_password_is_refused(password):
    with pytest.raises(armlet.ArmletError, match="too common"):
        check_password(password, "ann kowalczyk")


def test_ordinary_passphrases_pass():
    for password in ("only for this run", "her own password", "la mia città è verde", NEW * 50):
        check_password(password, "ann")


@postgresql_if_thorough
def test_passwords_are_changed_and_reset(client, visitor, database):
    with opened(database) as db:
        db.get_one(Clinician, OTHER).password_hash = accounts._HASHER.hash("password123")
    other, elsewhere = (sign_in(visitor(), "other", "password123") for _ in range(2))

    def change(old, new):
        return other.put("/api/account/password", json={"password": old, "new_password": new})

    assert refusal(change("wrong", NEW)) == (422, "your present password is wrong")
    assert "too common" in change("password123", "password1234").text
    ok(change("password123", NEW))
    assert [one.get("/api/patients").status_code for one in (other, elsewhere)] == [200, 401]
    assert [change("guess", NEW).status_code for _ in range(6)] == [422] * 5 + [429]

    form = {"name": "Other", "password": PASSWORD}
    assert client.post("/api/clinicians", json=form).status_code == 409
    assert client.put(f"/api/clinicians/{PHYSIO}/password", json=form).status_code == 403
    ok(client.put(f"/api/clinicians/{OTHER}/password", json=form))
    assert other.get("/api/patients").status_code == 401
    assert [attempt(other, "other", one).status_code for one in (NEW, PASSWORD)] == [401, 200]


def test_the_codes_are_those_of_rfc_6238():
    assert one_time_codes.step_of("081 804", b"12345678901234567890", 1_111_111_109) == 0x23523EC


@postgresql_if_thorough
def test_a_one_time_code_is_confirmed_used_once_and_reset(client, visitor, database, wait):
    door = visitor()
    assert client.put("/api/account/code", json={"code": "123456"}).status_code == 422
    assert client.post("/api/account/code", json={"password": "wrong"}).status_code == 422
    ok(client.post("/api/account/code", json={"password": PASSWORD}))
    assert "code is wrong" in client.put("/api/account/code", json={"code": "é"}).text
    ok(attempt(door))
    codes = turn_codes_on(client)
    assert door.get("/api/patients").status_code == 401

    def now(steps=0):
        return codes.at(int(time.time()) + 30 * steps)

    assert "give the one-time code" in attempt(door).text
    assert "has been used" in attempt(door, code=now()).text
    assert "password is wrong" in attempt(door, password="wrong", code=now(1)).text
    assert attempt(door, code=now(2)).status_code == 401
    wait(901)
    with ThreadPoolExecutor(3) as pool:
        racing = pool.map(lambda one: attempt(one, code=now(-1)), [door, visitor(), visitor()])
        assert sorted(answer.status_code for answer in racing) == [200, 401, 401]
    ok(attempt(door, code=now()))
    assert [attempt(door, code="0").status_code for _ in range(5)] == [401] * 5
    assert attempt(door, code=now(1)).status_code == 429

    with opened(database) as db:
        stored = db.scalar(text("SELECT code_secret FROM clinicians WHERE name = 'physio'"))
    assert codes.byte_secret() not in bytes(stored)
    wait(901)
    ok(client.post("/api/account/code/off", json={"password": PASSWORD}))
    ok(attempt(door))

    other = sign_in(visitor(), "other")
    turn_codes_on(other)
    ok(client.put(f"/api/clinicians/{OTHER}/password", json={"password": PASSWORD}))
    assert attempt(other, "other").status_code == 401
    ok(client.delete(f"/api/clinicians/{OTHER}/code"))
    turn_codes_on(sign_in(other, "other"))
    with opened(database) as db:
        accounts.set_password(db, "other", NEW, reset_code=True)
    ok(attempt(other, "other", NEW))


@postgresql_if_thorough
def test_a_patient_is_shared_and_handed_over(patient, client, visitor):
    other, chosen = sign_in(visitor(), "other"), {"clinician": OTHER}
    for _ in range(2):
        ok(client.post(f"{patient.api}/shares", json=chosen))
    assert (listed(other, "shared_by"), listed(client, "shared_by")) == (["physio"], [None])
    ok(other.put(f"{patient.api}/plan", json={"items": [{"label": "curl", "sets": 1, "reps": 5}]}))
    assert "Delete this patient" not in other.get(f"/patients/{patient.id}/settings").text
    assert "own clinician, physio" in other.delete(patient.api).text
    ok(other.delete(f"{patient.api}/shares/{OTHER}"))
    assert (listed(other), other.get(patient.api).status_code) == ([], 404)

    ok(client.put(f"{patient.api}/clinician", json=chosen))
    assert (listed(client), client.get(patient.api).status_code) == ([], 404)
    assert (ok(other.get(patient.api))["plan_version"], listed(other)) == (1, [patient.id])
    assert patient.briefing()["clinician"] == "other"


@postgresql_if_thorough
def test_a_discharged_patient_keeps_their_record_and_is_not_behind(patient, client, database):
    today = datetime.now(UTC).date()
    ok(patient.prescribe(("curl", 1, 10)))
    with opened(database) as db:
        db.execute(update(Plan).values(day=today - timedelta(5)))
    assert listed(client, "behind") == [True]
    ok(client.put(f"{patient.api}/discharge"))
    assert (listed(client), listed(client, "behind", discharged=True)) == ([], [False])
    assert listed(client, "discharged", discharged=True) == [str(today)]

    journal = Journal(int(time.time()) // 86_400 * 86_400 - 5 * 86_400 + 43_200)
    journal.note("plan", plan=1)
    journal.exercise("curl", 10)
    ok(patient.upload(journal.batch()))
    assert [one["reps"] for one in patient.report()["latest_sets"]] == [10]

    with opened(database) as db:
        db.execute(update(Patient).values(discharged=today - timedelta(4)))
    ok(client.delete(f"{patient.api}/discharge"))
    (back,) = ok(client.get("/api/patients"))
    assert (back["week"], back["today"], back["behind"]) == (1, 0, False)
    assert [day["adherence"] for day in patient.report(6)["days"]] == [1, *[None] * 4, 0]


@postgresql_if_thorough
def test_namesakes_are_told_apart(client, visitor):
    def add(who=client, **more):
        return who.post("/api/patients", json={"name": "Ann Lee", "zone": "UTC", **more})

    first = ok(add(born="1950-02-03", record_number=" Mr-7 "))["id"]
    second, _ = (ok(add(born="", record_number=" "))["id"] for _ in range(2))
    ok(client.put(f"/api/patients/{first}", json={"name": "Ann Lee", "zone": "Europe/Rome"}))
    tabs = "", "/sets", "/teach", "/plan", "/settings", "/access-log", "/report"
    for path in ("/", *(f"/patients/{first}{tab}" for tab in tabs)):
        assert "born 3 Feb 1950, record Mr-7" in client.get(path).text, path
    settings = client.get(f"/patients/{first}/settings").text
    assert "Delete Ann Lee (born 3 Feb 1950, record Mr-7) and all" in settings

    same = {"name": "Bo", "zone": "UTC", "record_number": "mR-\N{FULLWIDTH DIGIT SEVEN}"}
    for twice in (
        add(sign_in(visitor(), "other"), **same),
        client.put(f"/api/patients/{second}", json=same),
    ):
        assert (twice.status_code, "Ann" in twice.text) == (409, False)
    for wrong in ("1899-12-31", "2999-01-01", "3 Feb"):
        assert refusal(add(born=wrong))[1].startswith("born: ")
    assert "cannot be seen" in add(record_number="Mr-7\N{ZERO WIDTH SPACE}").text
    ok(client.put(f"/api/patients/{first}", json=same | {"born": None}))
    assert set(listed(client, "born")) == {None}
    with ThreadPoolExecutor(3) as pool:
        racing = pool.map(lambda number: add(record_number=number), ("x1", "X1", "x1"))
        assert sorted(answer.status_code for answer in racing) == [201, 409, 409]


@postgresql_if_thorough
def test_the_log_tells_reads_exports_changes_and_refusals_apart(client, visitor, database, wait):
    patient, other = Admitted(client, code()), sign_in(visitor(), "other")
    page, skipped = f"/patients/{patient.id}", len(logged(client, patient.api))
    for path in ("/", "/api/patients", page, patient.api, *[f"{patient.api}/sets.csv"] * 2):
        client.get(path).raise_for_status()
    client.get(f"{patient.api}/=anything.csv")
    ok(patient.prescribe(("curl", 1, 5)))
    patient.prescribe(("walk", 1, 5))
    patient.prescribe(("curl", 0, 5))
    client.post(f"{patient.api}/media", content=b"no photo", headers={"Content-Type": "image/png"})
    for _ in range(2):
        other.get(page)
    patient.briefing()
    for _ in range(7):
        wait(9 * 60)
        client.get(f"{page}/progress").raise_for_status()
    client.get(page)
    wait(11 * 60)
    client.get(page)
    assert deeds(logged(client, patient.api))[skipped:] == [
        ("physio", "list", "Patients", "done"),
        ("physio", "read", "Progress", "done"),
        *[("physio", "export", "Sets", "done")] * 2,
        ("physio", "export", "Export", "refused"),
        ("physio", "change", "Save a plan", "done"),
        *[("physio", "change", "Save a plan", "refused")] * 2,
        ("physio", "change", "Add a photo or video", "refused"),
        ("other", "read", "Progress", "refused"),
        *[("physio", "read", "Progress", "done")] * 2,
    ]

    with opened(database) as db:
        db.execute(text("ALTER TABLE accesses RENAME TO away"))
    assert patient.prescribe(("curl", 2, 5)).is_server_error
    with opened(database) as db:
        assert db.scalars(select(Plan.version)).all() == [1], "a change was made with no line"


@postgresql_if_thorough
def test_the_log_outlives_a_patient_without_their_name(client, database):
    person = {"name": "Forget Me", "zone": "UTC", "born": "1950-02-03", "record_number": "=R9"}
    ids = [
        ok(client.post("/api/patients", json=person | more))["id"]
        for more in ({}, {"record_number": "k"})
    ]
    client.get("/")
    assert [
        (one["patient_ids"], one["record_number"]) for one in logged(client, patient="=r9")
    ] == [
        (str(ids[0]), "'=R9"),
        (f"{ids[0]} {ids[1]}", ""),
    ]
    ok(client.delete(f"/api/patients/{ids[0]}"))
    assert [one["what"] for one in logged(client, patient=f"#{ids[0]}")] == [
        "Add the patient",
        "Patients",
        "Delete the patient",
    ]
    assert ", deleted" in client.get("/access-log").text
    assert logged(client, patient="=R9") == logged(client, patient="#" + "9" * 30) == []
    with opened(database) as db:
        kept = str(db.execute(select(Access.__table__)).all())
    assert not any(word in kept for word in ("Forget", "1950-", "R9"))
