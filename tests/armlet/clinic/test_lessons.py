"""Teaching from the browser, phones beside bands, and what the patient's page is told."""

import base64
import struct
import time
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import numpy as np
import pytest
from sqlalchemy import func, select

import armlet
from armlet.clinic import forms, lessons, patients
from armlet.clinic.records import self_reports
from armlet.clinic.serving import opened
from armlet.clinic.tables import Base, ExerciseSet, Patient, SelfReport, TaughtExercise
from armlet.clinic.views.briefing import make_briefing
from armlet.link.signing import derive, link_key, verified
from tests import wearer
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import Admitted, ok

on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
DAY_S = 24 * 3600
CURL = {"label": "curl", "sets": 1, "reps": 8}
SQUEEZE = {"label": "squeeze", "device": "self", "sets": 2, "reps": 5, "starter": "blade_squeeze"}


def shown(exercise="raise", reps=3, **how):
    rest = wearer.rest(exercise, 3)
    return np.concatenate([rest, wearer.doing(exercise, reps, **how), rest])


def post(patient, path, body):
    return patient.client.post(f"/api/link{path}", json=body, headers=patient.bearer)


def send(patient, lesson_id, samples):
    return post(patient, f"/lessons/{lesson_id}", {"samples": base64.b64encode(samples).decode()})


def ask(patient, label="raise", device="phone", **more):
    body = {"label": label, "device": device, **more}
    return patient.client.post(f"{patient.api}/lessons", json=body)


def outcome(patient, codes, **lesson):
    lesson_id = ok(ask(patient, **lesson))["id"]
    ok(send(patient, lesson_id, codes.tobytes()))
    return lesson_id, ok(patient.client.get(f"{patient.api}/lessons/{lesson_id}"))


def accept(patient, lesson_id, **targets):
    body = {"sets": 1, "reps": 10, **targets}
    return patient.client.post(f"{patient.api}/lessons/{lesson_id}/accept", json=body)


def teach(patient, codes, targets=(), **lesson):
    return ok(accept(patient, outcome(patient, codes, **lesson)[0], **dict(targets)))["version"]


def prescribe(patient, *items):
    return patient.client.put(f"{patient.api}/plan", json={"items": items})


def report(patient, *reports):
    stamped = [{"id": str(uuid4()), "time_s": time.time()} | one for one in reports]
    return post(patient, "/reports", {"reports": stamped})


class Phone:
    def __init__(self, patient, time_s):
        self.patient, self.journal = patient, Journal(int(time_s))
        self.facts = ok(post(patient, "/phone", {}))
        self.key = base64.b64decode(self.facts["key"])

    def do_set(self, percents, time_s=None):
        """Of `raise`, with a hold of 2 s. Under 80% of the range is too small."""
        each = [(64, (2 << 14 if p < 80 else 0) | 32, 64, 8 * p, p) for p in percents]
        packed = b"".join(struct.pack("<5H", *one) for one in each)
        facts = {"label": "raise", "reps": len(each)}
        self.journal.note("did", time_s, **facts)
        texts = {"each": packed, "path": bytes(48)}
        facts |= {name: base64.b64encode(text).decode() for name, text in texts.items()}
        self.journal.note("set", samples=96, ago=0, tilt=80, **facts)

    def upload(self, *batches):
        signed = [batch.signed(self.key) for batch in batches or [self.journal.batch()]]
        texts = [base64.b64encode(one).decode() for one in signed]
        return ok(post(self.patient, "/records", {"band": self.facts["id"], "batches": texts}))


def references_of_sets(database):
    with opened(database) as db:
        taught = list(db.scalars(select(TaughtExercise.id).order_by(TaughtExercise.id)))
        sets = db.scalars(select(ExerciseSet.reference_id).order_by(ExerciseSet.start_s))
        return [one and 1 + taught.index(one) for one in sets]


def test_a_lesson_goes_from_the_clinicians_asking_to_the_plan(patient, client):
    lesson_id = ok(ask(patient, "stretch", reps=3, starter="abd"))["id"]
    url, asked = f"{patient.api}/lessons/{lesson_id}", patient.briefing()["lesson"]
    assert (asked["title"], asked["state"], asked["device"]) == ("Stretch", "asked", "phone")
    assert "out to the side" in asked["how"]
    assert accept(patient, lesson_id).status_code == 409
    ok(client.post(f"{url}/stop"))
    assert patient.briefing()["lesson"]["state"] == ok(client.get(url))["state"] == "stopping"

    assert ok(send(patient, lesson_id, shown("stretch", hold_s=5).tobytes()))["lesson"] is None
    ok(send(patient, lesson_id, b""))  # a second one changes nothing
    seen = ok(client.get(url))
    assert (seen["state"], seen["warnings"], seen["unit"]) == ("found", [], "degrees")
    assert (seen["range_degrees"], max(seen["curve"])) == pytest.approx((80, 80), abs=4)
    assert len(seen["curve"]) / seen["rate_hz"] == 36
    assert [one["start_s"] for one in seen["repetitions"]] == pytest.approx([3, 13, 23], abs=1)

    assert ok(accept(patient, lesson_id, arm="left", rest_s=30)) == {"version": 1}
    (item,) = patient.briefing()["items"]
    assert item["target_hold_s"] == seen["hold_s"] == pytest.approx(5, abs=1.2)
    facts = [item[key] for key in ("device", "taught", "arm", "rest_s", "starter", "how")]
    assert facts == ["phone", True, "left", 30, "abd", asked["how"]]
    assert accept(patient, lesson_id).status_code == 404


@on_sqlite
def test_a_lesson_gives_the_advice_of_teaching(patient):
    lesson_id, still = outcome(patient, wearer.rest("raise", 9))
    assert (still["state"], len(still["curve"])) == ("failed", 72)
    assert still["trouble"].startswith("the phone hardly moved")
    assert accept(patient, lesson_id).status_code == 409
    assert "under a second" in outcome(patient, shown()[:0])[1]["trouble"]
    assert (
        "5 repetitions were expected and 3" in outcome(patient, shown(), reps=5)[1]["warnings"][0]
    )
    teach(patient, shown(), device="band")
    (warning,) = outcome(patient, shown(), label="lift", device="band")[1]["warnings"]
    assert warning.startswith("lift and raise look alike")


@on_sqlite
def test_a_lift_is_drawn_as_its_speed(patient):
    """Three times 40 cm up and down in 2 s, which peaks at 63 cm/s."""
    g = np.zeros((96, 3))
    g[:64, 2] = 0.2 * np.pi**2 * np.cos(np.arange(64) * np.pi / 32) / 9.81
    g = np.pad(np.tile(g, (3, 1)), ((96, 96), (0, 0))) + np.array([0, 0, 1])
    seen = outcome(patient, armlet.to_codes(g, 32))[1]
    assert (seen["unit"], seen["range_text"][-3:], len(seen["repetitions"])) == ("cm/s", " cm", 3)
    assert 30 < max(seen["curve"]) < 90


@on_sqlite
def test_lessons_refuse_what_cannot_be_taught(patient, client, monkeypatch):
    first, last = (ok(ask(patient))["id"] for _ in range(2))
    neighbour = Admitted(client, code(1))
    bandless = ok(client.post("/api/patients", json={"name": "B", "zone": "UTC"}))["id"]
    tried = [
        ("that lesson is over", send(patient, first, b"")),
        ("that lesson is over", send(neighbour, last, b"")),
        ("that lesson is over", client.get(f"{neighbour.api}/lessons/{last}")),
        ("cut short", send(patient, last, b"12")),
        ("codes 0..63", send(patient, last, b"abc")),
        ("may last 5 minutes", send(patient, last, bytes(3 * 32 * 301))),
        ("cannot name an exercise", ask(patient, "a\nb")),
        ("choose another name", ask(patient, "Unknown")),
        ("is not a starting point", ask(patient, starter="x")),
        (
            "has no band",
            client.post(f"/api/patients/{bandless}/lessons", json={"label": "a", "device": "band"}),
        ),
    ]
    for cause, response in tried:
        assert (response.is_client_error, cause in response.text) == (True, True), cause
    assert patient.briefing()["lesson"]["id"] == last
    later = time.time() + lessons.WAITS_S
    monkeypatch.setattr(time, "time", lambda: later)
    assert patient.briefing()["lesson"] is None
    assert "no demonstration came" in client.get(f"{patient.api}/lessons/{last}").text
    ok(client.delete(f"{patient.api}/lessons/{last}"))
    assert client.get(f"{patient.api}/lessons/{last}").status_code == 404


@on_sqlite
def test_a_full_plan_keeps_the_lesson_until_there_is_room(patient):
    items = [SQUEEZE | {"label": str(n)} for n in range(10)]
    ok(prescribe(patient, *items))
    lesson_id, _ = outcome(patient, shown())
    assert "take one out" in accept(patient, lesson_id).text
    ok(prescribe(patient, *items[1:]))
    assert ok(accept(patient, lesson_id)) == {"version": 3}


def test_each_device_is_sent_only_its_own_items(patient):
    ok(prescribe(patient, CURL, SQUEEZE))
    teach(patient, shown())
    older, phone = Phone(patient, time.time()), Phone(patient, time.time())
    briefing = patient.briefing()
    assert [item["device"] for item in briefing["items"]] == ["band", "self", "phone"]
    assert (briefing["band"]["id"], briefing["bands"]) == (patient.band, [patient.band])
    assert briefing["phones"] == [older.facts["id"], phone.facts["id"]]
    assert base64.b64decode(briefing["phone"]["key"]) == link_key(phone.key, 1)

    def sent(plan, key, purpose):
        (message,) = map(base64.b64decode, briefing[plan]["messages"])
        labels = [item["label"] for item in briefing[plan]["items"]]
        return labels, verified(derive(key, purpose), message)

    assert sent("plan", patient.code.key, b"plan") == (["curl"], b'[2,[["curl",1,8,127]]]')
    labels, piece = sent("phone_plan", phone.key, b"piece")
    assert (labels, piece[16:].split(b"\n")[0]) == (["raise"], b'[2,[["raise",1,10,127]]]')
    older.do_set([100] * 4)
    assert older.upload()["done"] == {"raise": 4}

    assert "band cannot count 'raise'" in prescribe(patient, CURL | {"label": "raise"}).text
    assert "not been taught on the phone" in prescribe(patient, CURL | {"device": "phone"}).text
    assert "cannot have a range" in prescribe(patient, SQUEEZE | {"range_share": 1}).text


def test_a_set_keeps_its_reference_when_the_exercise_is_taught_again(patient, database):
    teach(patient, shown(degrees=40), {"days": [0, 2], "arm": "right", "range_share": 1.5})
    now = datetime.now(UTC)
    phone = Phone(patient, (now - timedelta(weeks=1)).timestamp())
    phone.journal.note("plan", plan=1)
    phone.do_set([100, 100, 70, 130])
    phone.upload()

    teach(patient, shown(degrees=80), label="RAISE")
    phone.do_set([100], phone.journal.time_s + 1)  # offline, so by the old plan
    phone.journal.note("plan", int(now.timestamp()), plan=2)
    phone.do_set([90, 110], int(now.timestamp()) + 3)
    briefing = phone.upload()
    assert references_of_sets(database) == [1, 1, 2]
    (item,) = briefing["items"]
    kept = [item[key] for key in ("label", "days", "arm", "range_share")]
    assert kept == ["raise", [0, 2], "right", None]
    before, after = briefing["progress"][0]["weeks"]
    assert (before["range_share"], before["good_share"]) == (pytest.approx(0.5, abs=0.04), 0.8)
    monday = str(now.date() - timedelta(now.weekday()))
    assert after == {"start": monday, "range_share": 1, "hold_s": 2, "good_share": 1}
    phone.do_set([70, 70], int(now.timestamp()) + 9)
    assert phone.upload()["progress"][0]["weeks"][1]["good_share"] == 0.5

    ok(report(patient, {"kind": "feeling", "pain": 1}))
    ok(ask(patient))
    ok(patient.client.delete(patient.api))
    with opened(database) as db:
        count = select(func.count()).select_from
        left = {name for name, table in Base.metadata.tables.items() if db.scalar(count(table))}
    assert left <= {"clinic", "clinicians", "sign_ins", "attempts", "accesses"}


def test_a_set_names_no_reference_if_lost_records_may_have_held_a_new_plan(patient, database):
    teach(patient, shown(degrees=40))
    teach(patient, shown(degrees=80))
    phone = Phone(patient, time.time())
    journal = phone.journal
    journal.note("plan", plan=1)
    phone.do_set([100])
    journal.note("plan", plan=2)
    lost = len(journal.records) - 1
    journal.head()
    phone.do_set([100], journal.time_s + 99)
    phone.upload(journal.batch(0, lost), journal.batch(lost + 1, asked=lost))
    assert references_of_sets(database) == [1, None]


def test_a_report_counts_once_and_apart_from_what_devices_saw(patient, database):
    ok(prescribe(patient, CURL, SQUEEZE))
    journal = Journal(int(time.time()) - 10)
    journal.exercise("curl", 3)
    ok(patient.upload(journal.batch()))
    ticked = {"id": str(uuid4()), "kind": "did", "label": "squeeze", "reps": 12}
    missed = {"kind": "did", "label": "curl", "reps": 1, "time_s": 1e15}
    ok(report(patient, ticked, ticked, missed, {"kind": "skip", "label": "curl"}))
    briefing = ok(report(patient, ticked, {"kind": "feeling", "pain": 0, "effort": None}))
    assert briefing["done"] == {"curl": 4, "squeeze": 12}
    assert briefing["reported"] == {"curl": 1, "squeeze": 12}
    assert [(day["done"], day["prescribed"]) for day in briefing["week"]] == [(0, 0)] * 6 + [
        (14, 18)
    ]

    ok(prescribe(patient))
    ok(report(patient, {"kind": "skip", "label": "squeeze"}))  # by the plan that the phone had
    good = {"kind": "feeling", "pain": 9}
    for bad in (good | {"pain": 11}, good | {"id": "1"}, {"kind": "skip", "label": "\0"}, {}):
        assert report(patient, good, bad).status_code == 422
    with opened(database) as db:
        rows = db.execute(select(SelfReport.kind, SelfReport.pain).order_by(SelfReport.id)).all()
    assert rows == [("did", None), ("did", None), ("skip", None), ("feeling", 0), ("skip", None)]


@on_sqlite
def test_a_link_can_add_only_so_many_phones_and_reports(patient, client, monkeypatch):
    monkeypatch.setattr(patients, "MOST_PHONES", 2)
    monkeypatch.setattr(self_reports, "MOST_A_DAY", 2)
    assert [post(patient, "/phone", {}).status_code for _ in range(3)] == [201, 201, 429]
    token = ok(client.post(f"{patient.api}/link"))["url"].partition("#")[2]
    patient.bearer = {"Authorization": f"Bearer {token}"}
    assert ok(post(patient, "/phone", {}))["generation"] == 2

    old = {"kind": "feeling", "pain": 1, "time_s": 0}
    again = old | {"id": str(uuid4())}
    statuses = [report(patient, one).status_code for one in (again, old, old, again)]
    assert statuses == [200, 200, 429, 200]
    later = time.time() + DAY_S
    monkeypatch.setattr(time, "time", lambda: later)
    ok(report(patient, old))


def test_a_history_can_be_made_for_a_patient_who_has_no_band(client, database):
    ok(client.post("/api/patients", json={"name": "Ada", "zone": "Pacific/Auckland"}))
    monday_s = datetime(2026, 6, 7, 20, tzinfo=UTC).timestamp()  # it is still Sunday in UTC
    with opened(database) as db:
        patient = db.scalars(select(Patient)).one()
        for day, reps in ((-9, 1), (-1, 4), (3, 6)):
            now_s = monday_s + day * DAY_S
            lesson = lessons.ask(db, patient, forms.NewLesson(label="up", device="phone"), now_s)
            lessons.conclude(lesson, lessons.look_at(db, patient, lesson, shown()))
            targets = forms.Targets(sets=2, reps=reps, days=[0, 1, 3])
            lessons.accept(db, patient, lesson, targets, now_s)
        did = forms.Did(id=uuid4(), time_s=monday_s, label="up", reps=5)
        self_reports.add_reports(db, patient, [did], monday_s)
        briefing = make_briefing(db, patient, monday_s + 6 * DAY_S)
    assert (briefing.band, briefing.plan, briefing.clinician) == (None, None, "physio")
    assert [day.prescribed for day in briefing.week] == [8, 8, 0, 12, 0, 0, 0]
    assert (str(briefing.week[0].day), briefing.week[0].done) == ("2026-06-08", 5)
