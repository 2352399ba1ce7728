"""The whole loop in Chromium. Only the radio is replaced.

With ARMLET_SCREENSHOTS=docs/pictures, it renews the pictures in the docs.
"""

import os
import re
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import armlet
from armlet.clinic.app import FOLDER
from armlet.clinic.demo import WEARER, workout
from armlet.clinic.demo_radio import STAND_IN, Call, carry
from tests import wearer
from tests.armlet.clinic.parts import PASSWORD, Admitted, client_for, served
from tests.armlet.clinic.parts import sign_in as sign_in_client
from tests.armlet.link.parts import client_of, enrolled_band
from tests.band.running import UNTRAINED
from tests.conftest import need, quick, real_dataset

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
NAME = "Test <b>patient</b>"
expect.set_options(timeout=45_000)


@pytest.fixture
def browser(micropython):
    need(shutil.which("chromium"), "there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=FLAGS.split()
        )


def open_page(browser, faults, width, height):
    page = browser.new_context(viewport={"width": width, "height": height}).new_page()
    page.on("pageerror", faults.append)
    page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
    page.on("dialog", lambda dialog: dialog.accept())
    return page


def picture(page, name, full_page=True):
    if folder := os.environ.get("ARMLET_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=full_page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def give_radio(phone, band):
    phone.expose_function("carry", lambda call: carry(band.air, Call(**call)))
    script = STAND_IN.read_text().partition("export ")[0]
    phone.add_init_script(script + "standIn((call) => window.carry(call));")


def sign_in(page, url, name="physio", password=PASSWORD):
    page.goto(url)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")


def prescribe(page, version, **items):
    page.get_by_role("link", name="Plan", exact=True).click()
    for label, (sets, reps) in items.items():
        item = page.locator(f"[data-label={label}]")
        item.locator("[name=chosen]").check()
        item.get_by_label("Sets").fill(str(sets))
        item.get_by_label("Repetitions").fill(str(reps))
    press(page, "Save plan")
    expect(page.locator("#plan")).to_have_attribute("data-replaces", str(version))


def test_a_plan_goes_to_the_band_and_what_was_done_comes_back(browser, tmp_path):
    data, faults = real_dataset("shoulder"), []
    model = armlet.train(data, quick("mlp", windows=20_000), people=set(data.subjects) - {WEARER})
    noon = f"Etc/GMT{time.gmtime().tm_hour - 12:+}"  # so that no day ends meanwhile
    with (
        served(str(tmp_path / "clinic.db")) as server,
        enrolled_band(workout(data, ("ABD", "ROW", "FEL")), model, speed=12) as band,
    ):
        desk, phone = open_page(browser, faults, 1100, 700), open_page(browser, faults, 390, 780)
        sign_in(desk, server.url)
        desk.get_by_label("Time zone").fill(noon)
        desk.get_by_label("Name").fill(
            "Test patient" if "ARMLET_SCREENSHOTS" in os.environ else NAME
        )
        press(desk, "Add patient")
        desk.get_by_label("Band code").fill(str(band.code)[:-5])
        press(desk, "Use this band")
        expect(desk.get_by_role("alert")).to_contain_text("not a whole band code")
        desk.get_by_label("Band code").fill(str(band.code))
        press(desk, "Use this band")
        expect(desk.get_by_text("It counts:")).to_be_visible()
        expect(desk.locator("h1 b")).to_have_count(0)
        press(desk, "Make a new link")
        expect(desk.locator("output")).to_contain_text("/phone/#")
        link = desk.locator("output").inner_text()
        prescribe(desk, 1, ABD=(9, 20), FEL=(9, 20))
        assert desk.locator(".item").count() == 7
        expect(desk.get_by_text("Plan 1 has not reached the band")).to_be_visible()

        give_radio(phone, band)
        phone.goto(link)
        expect(phone.locator("h1")).to_have_text("Side raise")
        expect(phone.locator("#how")).to_contain_text("out to the side")
        picture(phone, "phone-start", False)
        press(phone, "Connect band")
        expect(desk.get_by_text("The band has plan 1")).to_be_visible()
        picture(desk, "plan")
        desk.get_by_role("link", name="Progress").click()
        expect(phone.locator("#done")).to_have_text(re.compile(r"^(7|8|9|1\d)$"))
        picture(phone, "phone-counting", False)
        expect(phone.get_by_role("alert")).to_have_text("That is a different exercise.")
        sets = desk.locator("#sets tr")
        expect(sets.filter(has_text=re.compile(r"Row\s*(18|19|20|21|22)"))).not_to_have_count(0)
        expect(desk.locator("#today")).to_contain_text(re.compile(r"[1-9]\d of 180"))
        expect(desk.get_by_text("Now: ")).to_be_visible()
        picture(desk, "patient")

        server.stop(hard=True)
        phone.reload()
        press(phone, "Connect band")
        expect(phone.get_by_role("status")).to_contain_text("Saved on this phone")
        before = phone.locator("#plan").inner_text()
        expect(phone.locator("#plan")).not_to_have_text(before, use_inner_text=True)
        picture(phone, "phone-offline", False)
        expect(desk.get_by_role("alert")).to_contain_text("not up to date")
        phone.reload()  # and the band is not connected again, so what follows was on the phone
        expect(phone.get_by_role("status")).to_contain_text("Saved on this phone")
        shown = desk.locator("#today").inner_text()
        server.start()
        expect(phone.get_by_role("status")).not_to_contain_text("Saved on this phone")
        band.air.disconnect()
        press(phone, "Connect band")
        expect(desk.locator("#today")).not_to_have_text(shown, use_inner_text=True)

        prescribe(desk, 2, ROW=(1, 5), ABD=(1, 5), FEL=(1, 5))
        expect(desk.get_by_text("The band has plan 2")).to_be_visible()
        expect(phone.locator("#plan")).to_have_text(re.compile("(.*Done){3}", re.DOTALL))
        expect(phone.get_by_role("status")).to_have_text("The clinic has all your finished sets.")

        desk.get_by_role("link", name="Settings").click()
        press(desk, "Revoke the link")
        expect(phone.get_by_role("alert")).to_contain_text("This link does not work")
        press(desk, "Delete this patient")
        expect(desk.get_by_text("You have no patients yet")).to_be_visible()
        phone.close()
    assert faults == []


@pytest.mark.thorough
def test_taught_exercises_are_uploaded_and_an_offline_phone_delivers_them(browser, tmp_path):
    names, faults = ("raise", "raise forward", "swing", "swing back", "stretch"), []
    armlet.save_model(wearer.taught(*names), tmp_path / "taught.armlet")
    with (
        served(str(tmp_path / "clinic.db")) as server,
        enrolled_band(wearer.rest("raise", 1), UNTRAINED, speed=8, heap_bytes=256 << 10) as band,
        client_for(server.url) as client,
    ):
        noon = f"Etc/GMT{time.gmtime().tm_hour - 12:+}"
        patient = Admitted(sign_in_client(client), band.code, "Test patient", noon)
        desk, phone = open_page(browser, faults, 1100, 700), open_page(browser, faults, 390, 780)
        sign_in(desk, server.url)
        desk.get_by_role("link", name="Test patient").click()
        desk.get_by_role("link", name="Plan", exact=True).click()
        desk.get_by_label("Taught model").set_input_files(tmp_path / "taught.armlet")
        press(desk, "Add exercises")
        expect(desk.locator(".item")).to_have_count(len(names))
        for box in desk.locator("[name=chosen]").all():
            box.check()
        desk.get_by_label("Range to reach").first.fill("80")
        desk.get_by_label("Hold to reach").last.fill("12.5")
        press(desk, "Save plan")
        expect(desk.locator("#plan")).to_have_attribute("data-replaces", "1")
        expect(desk.get_by_label("Range to reach").first).to_have_value("80")
        expect(desk.get_by_label("Hold to reach").last).to_have_value("12.5")
        assert len(patient.briefing()["plan"]["messages"]) > 1

        give_radio(phone, band)
        phone.goto(patient.link)
        expect(phone.locator("h1")).to_have_text("Raise")
        server.stop(hard=True)
        press(phone, "Connect band")
        with client_of(band) as relay:
            while not relay.status().plan:
                phone.wait_for_timeout(100)  # the stand-in radio works only while Playwright waits
            relay.start_exercise()
        moves = [wearer.doing("raise", 4), wearer.doing("raise", 2, degrees=55)]
        moves += [
            wearer.astray("raise"),
            wearer.rest("raise", 3),
            wearer.doing("raise", 1, 80, 1.4),
        ]
        band.play(np.concatenate([*moves, wearer.rest("raise", 3600)]))
        expect(phone.locator("#done")).to_have_text("7")
        server.start()
        expect(desk.get_by_text("The band has plan 1")).to_be_visible()
        picture(desk, "plan-taught")
        desk.get_by_role("link", name="Progress").click()
        verdicts = re.compile(r"4 good\s+1 too fast\s+2 too small\s+1 off path")
        expect(desk.locator("#sets")).to_contain_text(verdicts)
        picture(desk, "patient-taught")
        phone.close()
    assert faults == []


@pytest.mark.thorough
def test_the_demo_says_how_to_sign_in_and_that_it_is_one(browser):
    faults = []
    with served(None, "--demo") as server:
        desk, phone = open_page(browser, faults, 1100, 700), open_page(browser, faults, 390, 780)
        sign_in(desk, server.url, server.said["name"], server.said["password"])
        desk.get_by_role("link", name="Demonstration patient").click()
        expect(desk.get_by_text("This is not a patient's data")).to_be_visible()
        expect(desk.get_by_text("The band has plan 1")).to_be_visible()
        phone.goto(server.said["link"])
        expect(phone.get_by_text("Demonstration")).to_be_visible()
        press(phone, "Connect band")
        expect(phone.get_by_role("status")).to_have_text("The clinic has all your finished sets.")
        assert ",data\n" in desk.request.get(f"{server.url}/api/patients/1/days.csv").text()
    assert (faults, server.process.returncode) == ([], 0)


def test_the_phone_keeps_a_copy_of_every_file():
    kept = set(re.findall(r'^  "(.+)",$', (FOLDER / "phone/worker.js").read_text(), re.MULTILINE))
    assert kept ^ {path.name for path in (FOLDER / "phone").iterdir()} == {
        "./",
        "index.html",
        "worker.js",
    }
