"""A patient's record as a FHIR bundle: valid, whole, and no one else's."""

import base64
import time
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
from urllib.parse import unquote

import pytest
from fhirclient.models.fhirabstractbase import FHIRValidationError
from pydantic import ValidationError
from sqlalchemy import select, update

from armlet.clinic import forms, patients
from armlet.clinic.fhir import bundle as writing
from armlet.clinic.serving import opened
from armlet.clinic.tables import (
    Clinic,
    Clinician,
    Correction,
    ExerciseSet,
    Media,
    Patient,
    Repetition,
    Share,
    TaughtExercise,
    Total,
)
from tests.armlet.clinic.fhir_rules import by_fhir_resources, by_fhirclient, by_the_rules
from tests.armlet.clinic.histories import History
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import Admitted, ok

NAME, ODD_LABEL, PHOTO = 'Zoë "Z" <O\'Neil> 李', "grip  & <let> go", bytes(range(256))
on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@pytest.fixture
def busy(client, database):
    """A patient with some of everything."""
    patient = Admitted(client, code(2**255 // 7), NAME, "Asia/Kolkata")
    journal = Journal(int(time.time()) - 3 * 86_400)
    journal.exercise("curl", 8)
    journal.runs(("walk", 20), ("stand_up", 4), ("unknown", 20))
    journal.exercise("=press", 6)
    ok(patient.upload(journal.batch(), live={"state": 0}))
    ok(client.put(f"{patient.api}/band", json={"code": str(code(1))}))
    with opened(database) as db:
        history, row = History(db, patient.id), db.get(Patient, patient.id)
        row.born, row.record_number = date(1950, 2, 28), "MRN 007"
        row.absences = [["2025-01-02", "2025-02-03"]]
        other = db.scalar(select(Clinician.id).filter_by(name="other"))
        db.add(Share(patient_id=row.id, clinician_id=other))
        history.teach(9, "raise", 80)
        history.teach(9, "lift", 30, lift=True)
        db.add(photo := Media(patient_id=row.id, type="image/png", added_s=10**9, content=PHOTO))
        db.flush()
        targets = {"range_share": 0.57, "hold_s": 0, "rest_s": 0, "arm": "left", "media": photo.id}
        item = forms.Item(
            label="raise", device="phone", sets=3, reps=5, days=[0, 6], how="Up.\nDown.", **targets
        )
        patients.prescribe_one(db, row, item, patients.today(row) - timedelta(5))
        history.prescribe(4, ODD_LABEL, device="self")
        history.do(2, "raise", 70, ("good", "too_fast", "too_small", "off_path"))
        history.do(2, "lift", 25)  # in the same second
        lost = update(Repetition).filter_by(verdict="off_path").values(set_id=None)
        db.execute(lost)
        history.say(1, "did", label=ODD_LABEL, reps=4)
        history.say(1, "skip", label="raise")
        history.say(1, "feeling", pain=0, effort=6)
        wrong = db.scalar(select(ExerciseSet).filter_by(label="=press"))
        why = {"clinician": "leaver", "corrected_s": 1_790_000_000, "reason": "I saw it"}
        original = {"original_label": wrong.label, "original_reps": wrong.reps}
        db.add(Correction(set_id=wrong.id, patient_id=row.id, **original, **why))
        wrong.label, wrong.reps = "curl", 7
    return patient


class Export:
    """`of` has the resources by type, but the observations by Armlet's code."""

    def __init__(self, patient):
        self.response = patient.client.get(f"{patient.api}/fhir")
        self.bundle = ok(self.response)
        self.by_url = {entry["fullUrl"]: entry["resource"] for entry in self.bundle["entry"]}
        self.of = defaultdict(list)
        for one in self.by_url.values():
            kind = one["resourceType"]
            self.of[code_of(one["code"]) if kind == "Observation" else kind].append(one)

    def follow(self, reference):
        return self.by_url[reference["reference"]]

    def check(self):
        for check in (by_fhirclient, by_fhir_resources, by_the_rules):
            check(self.bundle)
        return self


def code_of(concept):
    return unquote(concept["coding"][-1]["code"])


def value_of(element):
    if "valueQuantity" in element:
        return element["valueQuantity"]["value"]
    if "valueCodeableConcept" in element:
        return code_of(element["valueCodeableConcept"])
    return element.get("valueString") or element.get("valueDateTime")


def parts(observation, *codes):
    found = {code_of(one["code"]): value_of(one) for one in observation["component"]}
    return tuple(found.get(code) for code in codes)


def members(observation):
    return len(observation.get("hasMember", ()))


def start_s(observation):
    return datetime.fromisoformat(observation["effectiveDateTime"]).timestamp()


def test_the_bundle_is_valid_and_has_what_the_database_has(busy, client, database):
    Admitted(client, code(3), "Neighbour")
    export = Export(busy).check()
    of = export.of
    assert export.response.headers["content-type"] == "application/fhir+json"
    with opened(database) as db:
        sets, repetitions = (
            db.scalars(select(ExerciseSet)).all(),
            db.scalars(select(Repetition)).all(),
        )
        sizes = Counter(one.set_id for one in repetitions)
        assert Counter(
            (start_s(o), value_of(o), members(o), *parts(o, "exercise", "day", "tempo", "range"))
            for o in of["set"]
            if o["status"] != "entered-in-error"
        ) == Counter(
            (s.start_s, s.reps, sizes[s.id], s.label, str(s.day), s.tempo_s, s.tilt_degrees)
            for s in sets
        )
        assert Counter(
            (start_s(o), value_of(o), *parts(o, "exercise", "duration", "range", "hold"))
            for o in of["repetition"]
        ) == Counter(
            (r.start_s, r.verdict, r.label, r.duration_s, r.range_degrees, r.hold_s)
            for r in repetitions
        )
        assert Counter(
            (o["effectiveDateTime"], *parts(o, "exercise", "credited", "time-spent", "movements"))
            for o in of["daily-total"]
        ) == Counter(
            (str(t.day), t.label, t.done, t.seconds, t.times) for t in db.scalars(select(Total))
        )
        taught = db.scalars(select(TaughtExercise.reference).order_by(TaughtExercise.id)).all()
        link_hash = db.get(Patient, busy.id).link_hash
    assert (len(sets), len(repetitions), len(of["daily-total"]) >= 7) == (4, 8, True)
    assert {parts(o, "exercise", "range-share") for o in of["repetition"]} == {
        ("raise", 87.5),
        ("lift", 83.333333),
    }
    assert [base64.b64decode(*parts(o, "reference")) for o in of["demonstration"]] == taught
    assert [parts(o, "range", "travel") for o in of["demonstration"]] == [(80, None), (5, 30)]
    said = [value_of(*of[code]) for code in ("reported-done", "reported-skip", "pain", "effort")]
    assert said == [4, "raise", 0, 6]
    assert parts(*of["reported-done"], "exercise") == (ODD_LABEL,)
    assert of["pain"][0]["effectiveDateTime"].endswith("T12:00:00+05:30")

    (person,) = of["Patient"]
    assert (person["name"], person["birthDate"]) == ([{"text": NAME}], "1950-02-28")
    assert person["identifier"][1]["value"] == "MRN 007"
    team = [export.follow(one["member"])["name"] for one in of["CareTeam"][0]["participant"]]
    assert team == [[{"text": "physio"}], [{"text": "other"}]]
    assert [one["status"] for one in of["Device"]] == ["inactive", "active"]
    assert export.follow(of["set"][0]["device"]) == of["Device"][0]
    key = busy.code.key
    for secret in (key.hex(), base64.b64encode(key).decode(), link_hash, "Neighbour", "HTEST"):
        assert secret not in export.response.text


@on_sqlite
def test_plans_and_corrections_keep_their_history(busy):
    export = Export(busy)
    plans = export.of["CarePlan"]
    assert [(one["status"], len(one["activity"])) for one in plans] == [
        ("revoked", 1),
        ("revoked", 2),
        ("revoked", 2),
        ("active", 3),
    ]
    assert [export.follow(*one["replaces"]) for one in plans[1:]] == plans[:-1]
    assert plans[2]["period"]["end"] < plans[3]["period"]["start"]
    request = export.follow(plans[-1]["activity"][0]["reference"])
    repeat, reps = request["occurrenceTiming"]["repeat"], request["quantityRatio"]["numerator"]
    assert (repeat["frequency"], reps["value"], repeat["dayOfWeek"]) == (3, 5, ["mon", "sun"])
    assert (request["patientInstruction"], code_of(*request["bodySite"])) == (
        "Up.\nDown.",
        "arm-left",
    )
    shown, photo = map(export.follow, request["supportingInfo"])
    assert (shown, base64.b64decode(photo["content"]["data"])) == (
        export.of["demonstration"][0],
        PHOTO,
    )
    targets = export.follow(*plans[-1]["goal"])["target"]
    assert [(t["detailQuantity"]["value"], t["detailQuantity"]["code"]) for t in targets] == [
        (57, "%"),
        (0, "s"),
    ]

    (change,) = export.of["Provenance"]
    both = export.follow(change["entity"][0]["what"]), export.follow(*change["target"])
    assert [(o["status"], *parts(o, "exercise"), value_of(o)) for o in both] == [
        ("entered-in-error", "=press", 6),
        ("corrected", "curl", 7),
    ]
    assert export.follow(change["agent"][0]["who"])["name"] == [{"text": "leaver"}]
    assert (change["reason"], change["recorded"]) == (
        [{"text": "I saw it"}],
        "2026-09-21T19:43:20+05:30",
    )


@pytest.mark.thorough
@on_sqlite
def test_ids_outlast_changes_and_only_clinicians_are_shared(busy, client, database):
    before = Export(busy).by_url.keys()
    with opened(database) as db:
        History(db, busy.id).say(0, "feeling", pain=2)
        from_band = update(ExerciseSet).filter_by(band_id=busy.band)
        db.execute(from_band.values(start_s=ExerciseSet.start_s + 60))
        db.execute(update(Repetition).values(id=Repetition.id + 100))
        db.execute(update(Patient).values(name="Renamed", zone="UTC", discharged=date.today()))
        db.delete(db.scalar(select(Media)))
    after = Export(busy).check()
    assert (len(before - after.by_url.keys()), len(after.by_url.keys() - before)) == (1, 1)
    assert (after.of["Patient"][0]["active"], after.of["CarePlan"][-1]["status"]) == (
        False,
        "completed",
    )
    neighbour = Export(Admitted(client, code(3)))
    shared = sorted(
        neighbour.by_url[url]["resourceType"] for url in before & neighbour.by_url.keys()
    )
    assert shared == ["CodeSystem", "Practitioner"]
    with opened(database) as db:
        db.execute(update(Clinic).values(id="another"))
    assert len(before & Export(busy).by_url.keys()) == 1


@on_sqlite
def test_a_new_patient_of_a_demo_is_valid_and_tagged_as_test_data(app, patient, database):
    app.state.demo = True
    ok(patient.prescribe())
    with opened(database) as db:  # an offset with seconds in it, from a phone with no date
        db.execute(update(Patient).values(zone="Africa/Monrovia"))
        History(db, patient.id).say((date.today() - date(1971, 1, 1)).days, "feeling", pain=2)
    export = Export(patient).check()
    tags = {one["meta"]["security"][0]["code"] for one in (export.bundle, *export.by_url.values())}
    assert tags == {"HTEST"}


def test_an_upload_during_the_export_is_wholly_left_out(patient, monkeypatch):
    journal = Journal(int(time.time()) - 600)
    journal.exercise("curl", 8)

    def upload(db, subject):
        ok(patient.upload(journal.batch()))
        yield from ()

    monkeypatch.setattr(writing, "_PARTS", (writing._PARTS[0], upload, *writing._PARTS[1:]))
    assert [len(Export(patient).of["set"]) for _ in range(2)] == [0, 1]


@pytest.mark.thorough
@on_sqlite
def test_each_check_can_fail(busy):
    export = Export(busy)
    first_set, plan = export.of["set"][0], export.of["CarePlan"][0]
    libraries = {by_fhirclient: FHIRValidationError, by_fhir_resources: ValidationError}
    rules = {by_the_rules: AssertionError}
    for resource, name, wrong, checks in [
        (first_set, "status", None, libraries),
        (first_set, "valueQuantity", {"value": "eight"}, libraries),
        (first_set, "component", {}, libraries),
        (first_set, "invented", 1, libraries),
        (first_set, "status", "done", rules),
        (first_set, "note", [], rules),
        (first_set, "device", {"reference": "Device/1"}, rules),
        (first_set, "device", first_set["subject"], rules),
        (first_set, "id", plan["id"], rules),
        (plan, "title", " ", rules),
        (plan, "period", {"start": "2026-02-02", "end": "2026-02-01"}, rules),
    ]:
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(resource, name, wrong)
            alone = export.bundle | {"entry": [{"resource": resource}]}
            for check, error in checks.items():
                with pytest.raises(error):
                    check(export.bundle if checks is rules else alone)
