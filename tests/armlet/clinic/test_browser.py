"""The patient's page with a band, in Chromium. Only the radio is replaced."""

import re
import time

import numpy as np
import pytest
from playwright.sync_api import expect

import armlet
from tests import wearer
from tests.armlet.clinic.browser import (
    give_radio,
    noon_zone,
    open_page,
    overhear,
    picture,
    press,
    serious_violations,
)
from tests.armlet.clinic.journals import Journal, code
from tests.armlet.clinic.parts import Admitted, client_for, ok, served
from tests.armlet.clinic.parts import sign_in as sign_in_client
from tests.armlet.link.parts import enrolled_band
from tests.band.running import UNTRAINED
from tests.conftest import quick, real_dataset

WEARER = "p1"
pytestmark = [pytest.mark.thorough, pytest.mark.usefixtures("micropython")]


def workout(dataset, labels):
    """A set of each of `labels` by the wearer, each after a rest in the pose that it starts in."""
    sets = [dataset.with_people([WEARER]).with_labels([label]).signals()[0] for label in labels]
    return np.concatenate([np.pad(one, ((12 * 32, 0), (0, 0)), "edge") for one in sets])


def until(page, condition):
    """The stand-in radio works only while Playwright waits."""
    for _ in range(300):
        if condition():
            return
        page.wait_for_timeout(200)
    pytest.fail("it never happened")


def test_a_plan_goes_to_the_band_and_what_was_done_comes_back(browser, tmp_path):
    data, faults = real_dataset("shoulder"), []
    model = armlet.train(data, quick("mlp", windows=20_000), people=set(data.subjects) - {WEARER})
    with (
        served(str(tmp_path / "clinic.db")) as server,
        enrolled_band(workout(data, ("ABD", "ROW", "FEL")), model, speed=12) as band,
        client_for(server.url) as client,
    ):
        patient = Admitted(sign_in_client(client), band.code, "Test patient", noon_zone())
        ok(patient.prescribe(("ABD", 9, 20), ("FEL", 9, 20)))
        phone = open_page(browser, faults, 390, 780)
        give_radio(phone, band)
        phone.goto(patient.link)
        press(phone, "Start")
        expect(phone.locator("h1")).to_have_text("Side raise")
        press(phone, "Connect band")
        press(phone, "I am ready")
        expect(phone.locator("#goal")).to_have_text("of 20")
        expect(phone.get_by_role("alert")).to_have_text("That is a different exercise.")
        until(phone, lambda: patient.briefing()["done"].get("ABD", 0) >= 18)
        for button in ("Pause", "Stop for now", "Leave this out", "Leave this out", "Finish"):
            press(phone, button)

        at_clinic = patient.briefing()["done"]
        server.stop(hard=True)
        phone.reload()
        press(phone, "Connect band")
        expect(phone.get_by_role("status")).to_contain_text("Saved on this phone")
        before = phone.locator("#plan").inner_text()
        expect(phone.locator("#plan")).not_to_have_text(before, use_inner_text=True)
        phone.wait_for_timeout(2000)  # for the set's records
        phone.reload()  # and the band is not connected again, so what follows was on the phone
        expect(phone.get_by_role("status")).to_contain_text("Saved on this phone")
        server.start()
        expect(phone.get_by_role("status")).not_to_contain_text("Saved on this phone")
        band.air.disconnect()
        press(phone, "Connect band")
        until(phone, lambda: patient.briefing()["done"] != at_clinic)

        ok(patient.prescribe(("ROW", 1, 5), ("ABD", 1, 5), ("FEL", 1, 5)))
        expect(phone.locator("#plan")).to_have_text(re.compile("(.*Done){3}", re.DOTALL))
        expect(phone.get_by_role("status")).to_have_text("The clinic has all your finished sets.")
        ok(client.delete(f"{patient.api}/link"))
        expect(phone.get_by_role("alert")).to_contain_text("This link does not work")
        phone.close()
    assert faults == []


def test_a_band_is_coached_offline_and_its_verdicts_reach_the_clinic(browser, tmp_path):
    names, faults = ("raise", "raise forward", "swing", "swing back", "stretch"), []
    armlet.save_model(wearer.taught(*names), tmp_path / "taught.armlet")
    with (
        served(str(tmp_path / "clinic.db")) as server,
        enrolled_band(wearer.rest("raise", 1), UNTRAINED, speed=3, heap_bytes=256 << 10) as band,
        client_for(server.url) as client,
    ):
        patient = Admitted(sign_in_client(client), band.code, "Test patient", noon_zone())
        ok(patient.teach((tmp_path / "taught.armlet").read_bytes()))
        others = [(name, 1, 5) for name in names[1:-1]]
        ok(patient.prescribe(("raise", 1, 7, list(range(7)), 0.8), ("stretch", 1, 1), *others))
        assert len(patient.briefing()["plan"]["messages"]) > 1

        phone = open_page(browser, faults, 390, 780)
        give_radio(phone, band)
        spoken = overhear(phone)
        phone.goto(patient.link)
        press(phone, "Start")
        expect(phone.locator("h1")).to_have_text("Raise")
        server.stop(hard=True)
        press(phone, "Connect band")
        press(phone, "I am ready")
        expect(phone.get_by_role("meter")).to_be_visible()
        assert serious_violations(phone) == []
        spoken.clear()
        moves = [
            wearer.rest("raise", 3),
            wearer.doing("raise", 4),
            wearer.doing("raise", 2, degrees=55),
        ]
        moves += [
            wearer.astray("raise", width=4),
            wearer.rest("raise", 3),
            wearer.doing("raise", 1, 80, 1.4),
        ]
        band.play(np.concatenate([*moves, wearer.rest("raise", 600)]))
        until(phone, lambda: "2" in spoken)
        phone.wait_for_selector("#gauge.reached")
        picture(phone, "phone-gauge", full_page=False)
        press(phone, "Next")
        assert spoken[:7] == [*"12345", "A little further", "6"]
        assert spoken[spoken.index("7") + 1] == "Well done. That one is finished."

        server.start()
        until(phone, lambda: patient.briefing()["done"] == {"raise": 7})
        verdicts = {"good": 4, "too_fast": 1, "too_small": 2, "off_path": 1}
        until(phone, lambda: patient.report()["latest_sets"])
        assert [one["verdicts"] for one in patient.report()["latest_sets"]] == [verdicts]
        phone.close()
    assert faults == []


def test_the_button_comes_back_when_the_band_stays_away(browser, tmp_path):
    faults = []
    with (
        served(str(tmp_path / "clinic.db")) as server,
        enrolled_band() as band,
        client_for(server.url) as client,
    ):
        patient = Admitted(sign_in_client(client), band.code)
        phone = open_page(browser, faults, 390, 780)
        phone.add_init_script("""
            const forgotten = { gatt: { connect: () => Promise.reject("gone"), disconnect() {} } };
            const value = { getDevices: async () => [forgotten] };
            Object.defineProperty(navigator, "bluetooth", { value });
        """)
        phone.goto(patient.link)
        expect(phone.get_by_role("status")).to_contain_text("Looking for your band")
        expect(phone.get_by_role("button", name="Connect band")).to_have_count(0)
        phone.evaluate("() => { const now = Date.now; Date.now = () => now() + 60_000; }")
        expect(phone.get_by_role("button", name="Connect band")).to_be_visible()
    assert faults == []


def test_the_page_asks_for_a_low_battery_to_be_charged(browser, tmp_path):
    faults, journal = [], Journal(int(time.time()))
    journal.note("battery", percent=12, low=True, plugged=False)
    with served(str(tmp_path / "clinic.db")) as server, client_for(server.url) as client:
        patient = Admitted(sign_in_client(client), code())
        ok(patient.upload(journal.batch()))
        phone = open_page(browser, faults, 390, 780)
        phone.goto(patient.link)
        expect(phone.get_by_role("alert")).to_contain_text("battery is low. Please charge it.")
        expect(phone.locator("#battery")).to_have_text("Your band's battery: 12%.")
        picture(phone, "battery")
        phone.close()
    assert faults == []
