"""A returned band's last records reach the clinic of the patient who wore it, exactly once."""

import errno
import json
import os
import stat
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

import armlet
from armlet.device.port import Port
from armlet.link.code import BandCode
from armlet.link.handing_in import HandedIn, hand_in
from armlet.link.returned import Held, load_parts
from tests import synthetic
from tests.armlet.clinic import browser as chromium
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import Admitted, ok, stored_records
from tests.armlet.link.parts import REST, client_of, enrolled_band, until
from tests.conftest import FIXTURES

FIXTURE = FIXTURES / "format-1.returned"
on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


def worn(*reps):
    """A journal with a file for each set, and its files."""
    journal, files = Journal(int(time.time()) - 3600), {}
    for count in reps:
        first = len(journal.records) if files else 0
        journal.head()
        journal.exercise("curl", count)
        files[f"{first:010}"] = b"".join(journal.records[first:])
    return journal, files


def held_by(patient, files):
    return Held.of(patient.code.key, patient.code.first, files)


def reps_of(patient):
    rows = patient.client.get(f"{patient.api}/sets.csv").text.splitlines()[1:]
    return [int(row.split(",")[2]) for row in rows]


def post(patient, part):
    return patient.client.post(f"{patient.api}/returned", json={"batches": part})


def test_what_the_clinic_lacks_comes_once_also_after_another_band(patient, database, cli, tmp_path):
    journal, files = worn(5, 6, 7)
    ok(patient.upload(journal.batch(0, 7)))
    path = held_by(patient, files).save(tmp_path)
    ok(patient.client.put(f"{patient.api}/band", json={"code": str(code(1))}))

    status, said, _ = cli("sync", patient.link, "--file", path, "--json")
    assert (status, json.loads(said)) == (0, {"records": 6, "sets": 2})
    assert ok(post(patient, *load_parts(path))) == {"band": patient.band, "records": 0, "sets": 0}
    assert reps_of(patient) == [5, 6, 7]
    assert [one.number for one in stored_records(database)] == list(range(13))


@on_sqlite
def test_an_earlier_wearers_records_and_a_damaged_end_are_left_out(client, database):
    _, files = worn(5, 6, 7, 8)
    one_file = {"0000000000": files.pop("0000000000") + files.pop("0000000005")}
    files["0000000009"] = files["0000000009"][:-3]
    patient = Admitted(client, code(first=5))
    held = held_by(patient, one_file | files)
    assert hand_in(patient.link, held.parts()) == HandedIn(records=11, sets=2)
    assert (held.sets, reps_of(patient), patient.report()["band"]["missing_records"]) == (
        2,
        [6, 8],
        1,
    )


@on_sqlite
def test_a_full_journal_goes_in_parts_which_must_keep_their_order(patient):
    journal, files = Journal(int(time.time())), {}
    for first in range(1, 257, 2):
        journal.head()
        journal.note("crash", cause="x" * 3800)
        files[f"{first:010}"] = b"".join(journal.records[first:])
    parts = held_by(patient, files).parts()
    assert "earlier records must come before" in post(patient, parts[1]).json()["detail"]
    assert (len(parts), hand_in(patient.link, parts).records) == (4, 256)


@on_sqlite
def test_records_that_are_not_the_patients_own_are_refused(patient, client, database):
    journal, files = worn(5, 6)
    ((first, second),) = held_by(patient, files).parts()
    neighbour = Admitted(client, code(1))
    assert "not from any band that this patient" in post(neighbour, [first]).json()["detail"]
    assert "damaged" in post(patient, [first, second[:-8]]).json()["detail"]
    assert (post(patient, []).status_code, post(patient, [""]).status_code) == (422, 422)
    assert stored_records(database) == []

    ok(patient.upload(journal.batch()))
    (after_erasing,) = held_by(patient, worn(9)[1]).parts()
    assert "journal was erased" in post(patient, after_erasing).json()["detail"]


def test_a_file_is_new_private_and_keyless_or_else_absent(tmp_path, monkeypatch):
    key = bytes(range(32))
    held = Held.of(key, 0, worn(5)[1])
    paths = {held.save(tmp_path), held.save(tmp_path)}
    assert [stat.S_IMODE(path.stat().st_mode) for path in paths] == [0o600, 0o600]
    assert all(load_parts(path) == held.parts() for path in paths)
    assert key not in b"".join(held.batches)

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(armlet.ArmletError, match="No space left"):
        held.save(tmp_path)
    assert set(tmp_path.iterdir()) == paths


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:-40], "not a whole file"),
        (lambda text: "[]", "not a whole file"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "needs a newer Armlet"),
    ],
)
def test_a_file_that_cannot_be_read_is_named(change, cause, tmp_path):
    (tmp_path / "f").write_text(change(FIXTURE.read_text()))
    with pytest.raises(armlet.ArmletError, match=cause):
        load_parts(tmp_path / "f")


def test_a_band_that_only_lay_still_has_nothing_to_hand_in():
    journal = Journal(int(time.time()))
    journal.runs(("unknown", 60))
    journal.note("battery", percent=80, low=False, plugged=True)
    assert not Held.of(bytes(32), 0, {"0000000000": b"".join(journal.records)}).shows_wear
    journal.runs(("walk", 10))
    assert Held.of(bytes(32), 0, {"0000000000": b"".join(journal.records)}).shows_wear


@on_sqlite
def test_a_file_of_format_1_is_taken(patient):
    assert hand_in(patient.link, load_parts(FIXTURE)) == HandedIn(records=9, sets=2)
    assert reps_of(patient) == [8, 6]


def curl_until(band, reps):
    """Gives the repetitions of a set that is still going on."""
    band.play(synthetic.movement("curl", seconds=900, seed=70))
    with client_of(band) as link:
        return until(lambda: (now := link.status().reps) >= reps and now)


@on_sqlite
def test_a_band_that_ran_flat_and_is_unplugged_in_a_set_loses_nothing(
    client, cli, micropython, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with enrolled_band(REST[:32], speed=20) as band:
        patient = Admitted(client, band.code)
        ok(patient.prescribe(("curl", 9, 100)))
        list(armlet.sync(patient.link, band.port, once=True))
        band.cut_power()
        with client_of(band) as link:
            until(lambda: link.status().time_s < time.time() - 86_400)
        seen = curl_until(band, 4)
        status, said, warned = cli("enrol", "--again", "--port", band.port, "--json")
    result = json.loads(said)
    assert (status, BandCode.parse(result["code"]).key != band.code.key) == (0, True)
    assert "holds 1 set of its last wearer's" in warned
    assert Path(result["saved"]).parent.samefile(tmp_path)
    assert hand_in(patient.link, load_parts(Path(result["saved"]))).sets == 1
    (reps,) = reps_of(patient)
    days = client.get(f"{patient.api}/days.csv").text.splitlines()
    assert sum(int(row.split(",")[3]) for row in days[1:]) == reps >= seen


@pytest.mark.thorough
@on_sqlite
def test_the_key_stays_until_the_records_are_safe(client, micropython, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    with enrolled_band(REST[:32], speed=20) as band:
        patient, neighbour = Admitted(client, band.code), Admitted(client, code(1))
        seen = curl_until(band, 4)
        for way in ({"link": neighbour.link}, {"save_in": tmp_path / "taken"}):
            with pytest.raises(armlet.ArmletError, match="keeps its key"):
                armlet.enrol(band.port, again=True, **way)
        with Port(band.port) as port:
            assert port.call("print(list(open('key', 'rb').read(32)))") == [list(band.code.key)]
        result = armlet.enrol(band.port, again=True, link=patient.link)
    assert (result.saved, result.warnings, list(tmp_path.glob("*.json"))) == (None, [], [])
    assert result.handed_in == len(reps_of(patient))
    assert reps_of(patient)[0] >= seen


@pytest.mark.thorough
@on_sqlite
def test_a_clinician_replaces_a_band_and_hands_in_its_file(browser, patient, url, tmp_path):
    faults, asked = [], []
    page = chromium.open_page(browser, faults, 390, 780)
    page.on("dialog", lambda dialog: asked.append(dialog.message))
    chromium.sign_in(page, url)
    page.wait_for_url(f"{url.rstrip('/')}/")
    page.goto(f"{url.rstrip('/')}/patients/{patient.id}/settings")
    page.get_by_label("Band code").fill(str(code(1)))
    with page.expect_navigation():
        chromium.press(page, "Use this band")
    assert "may hold sets that are not here yet" in asked[0]

    (tmp_path / "other.json").write_text("{")
    for path, role, said in (
        (tmp_path / "other.json", "alert", "not a whole file"),
        (FIXTURE, "status", "Sets new to it: 2."),
    ):
        page.get_by_label("Saved records").set_input_files(path)
        chromium.press(page, "Hand in")
        expect(page.locator("#returned").get_by_role(role)).to_contain_text(said)
    chromium.picture(page, "returned")
    assert (reps_of(patient), faults, chromium.is_cut_off(page)) == ([8, 6], [], False)
