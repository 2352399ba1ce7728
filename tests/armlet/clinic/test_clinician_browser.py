"""The clinician's pages in Chromium. The test itself plays the patient's part, through the API."""

import base64
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from armlet.clinic.serving import opened
from tests import wearer
from tests.armlet.clinic.browser import (
    browser,  # noqa: F401
    is_cut_off,
    noon_zone,
    open_page,
    press,
    serious_violations,
    sign_in,
)
from tests.armlet.clinic.histories import History
from tests.armlet.clinic.journals import code
from tests.armlet.clinic.parts import Admitted, ok

pytestmark = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
LONG = "W" * 198
REVOKES = "The patient's present link will stop working."
HOW = "Sit tall.\nRaise your arm."


def check(page):
    assert (is_cut_off(page), serious_violations(page)) == (False, []), page.url


def test_an_exercise_is_taught_prescribed_and_handed_over(browser, url, client, tmp_path):  # noqa: F811
    patient, faults, asked = Admitted(client, code(), LONG, noon_zone()), [], []
    page = open_page(browser, faults, 390, 780, permissions=["clipboard-read", "clipboard-write"])
    page.on("dialog", lambda dialog: asked.append(dialog.message))

    def demonstrate(*parts):
        press(page, "Done")
        expect(page.get_by_role("status")).to_contain_text("Waiting for the recording")
        samples = base64.b64encode(np.concatenate(parts).astype(np.uint8).tobytes()).decode()
        path = f"/api/link/lessons/{patient.briefing()['lesson']['id']}"
        ok(client.post(path, json={"samples": samples}, headers=patient.bearer))

    sign_in(page, url)
    page.get_by_role("link", name=LONG).click()
    page.get_by_role("link", name="Teach", exact=True).click()
    page.get_by_label("Starting point").select_option(label="Side raise")
    expect(page.get_by_label("What the patient reads")).to_have_value(re.compile("to the side"))
    page.get_by_label("What the patient reads").fill(HOW)
    page.get_by_label("Measured by").select_option("phone")
    press(page, "Teach")
    still = wearer.rest("raise", 3)
    demonstrate(still, still)
    expect(page.get_by_role("alert")).to_be_visible()
    press(page, "Try again")
    demonstrate(still, wearer.doing("raise", 3), still)
    expect(page.locator("rect.found")).to_have_count(3)
    check(page)
    page.get_by_role("combobox", name="Arm").select_option("left")
    page.get_by_label("Range to reach").fill("90")
    press(page, "Accept and add to the plan")

    taught, curl = page.locator("[data-label='Side raise']"), page.locator("[data-label=curl]")
    curl.locator("[name=chosen]").check()
    curl.get_by_label("Sets").fill("99")
    press(page, "Save plan")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("sets: .* 20"))
    curl.locator("[name=chosen]").uncheck()
    Image.new("RGB", (64, 48), "teal").save(tmp_path / "pose.png")
    taught.get_by_label("Photo or short video").set_input_files(tmp_path / "pose.png")
    page.locator("#unseen").get_by_label("Name").fill(LONG)
    press(page, "Add to the plan")
    page.locator(f"[data-label={LONG}]").get_by_label("Rest, s").fill("45")
    press(page, "Save plan")
    expect(taught.locator("img")).to_have_js_property("naturalWidth", 64)
    check(page)
    keys = "label", "device", "arm", "rest_s", "range_share"
    plan = patient.report()["plan"]
    assert [[item.get(key) for key in keys] for item in plan] == [
        ["Side raise", "phone", "left", None, 0.9],
        [LONG, "self", None, 45, None],
    ]
    assert plan[0]["how"] == HOW

    ok(client.delete(f"{patient.api}/link"))
    page.get_by_role("link", name="Settings").click()
    press(page, "Make a new link")
    expect(page.get_by_text("a phone cannot open it")).to_be_visible()
    expect(page.locator(".code svg")).to_be_visible()
    press(page, "Copy the link")
    expect(page.get_by_text("Copied.")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == page.locator("output").inner_text()
    check(page)
    assert asked == []
    with page.expect_response("**/link"):
        press(page, "Make a new link")
    assert (asked, faults) == ([REVOKES], [])


def test_an_open_tab_knows_what_was_done_elsewhere(browser, url, client):  # noqa: F811
    patient, asked = Admitted(client, code()), []
    ok(client.delete(f"{patient.api}/link"))
    page = browser.new_page()
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    sign_in(page, url)
    page.get_by_role("link", name="Patient", exact=True).click()
    page.get_by_role("link", name="Settings").click()
    token = ok(client.post(f"{patient.api}/link"))["url"].partition("#")[2]
    with page.expect_event("dialog"):
        press(page, "Make a new link")
    assert asked == [REVOKES]
    ok(client.get("/api/link", headers={"Authorization": f"Bearer {token}"}))

    page.get_by_role("link", name="Progress").click()
    expect(page.get_by_text("At a glance")).to_be_visible()
    ok(client.delete(patient.api))
    expect(page.get_by_role("alert")).to_contain_text("this patient has been deleted")


@pytest.mark.thorough
@pytest.mark.parametrize("count", [5, 10])
def test_long_names_fit_a_phone_and_the_report_one_sheet(browser, url, client, database, count):  # noqa: F811
    patient, faults = Admitted(client, code(), LONG, noon_zone()), []
    with opened(database) as db:
        history = History(db, patient.id)
        for label in (f"{n}{LONG[:40]}" for n in range(count)):
            history.teach(30, label, 80)
            history.say(1, "did", label=label, reps=2)
            for ago in (20, 18, 2, 0):
                number = history.do(ago, label, 50 + ago)
                history.say(ago, "feeling", pain=9 - ago // 3, effort=4)
        db.commit()
    page = open_page(browser, faults, 390, 780)
    sign_in(page, url)
    expect(page.get_by_text("Pain rising")).to_be_visible()
    check(page)
    for path in ("", "/sets", f"/set?id={number}", "/teach", "/report"):
        page.goto(f"{url}/patients/{patient.id}{path}")
        check(page)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
    assert faults == []
