"""A practice's pages, in Chromium."""

import re
import time

import pyotp
import pytest
from playwright.sync_api import expect

from tests.armlet.clinic.browser import (
    is_cut_off,
    open_page,
    press,
    serious_violations,
    sign_in,
)

FIRST, OWN = "seven herons wading", "a kettle of my own"
ANN = "Ann Lee (born 3 Feb 1950, record R-1042)"


def go(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    page.wait_for_selector("body.wired")


def inspect(page, name):
    page.wait_for_selector("body.wired")
    assert (serious_violations(page), is_cut_off(page)) == ([], False), name


@pytest.mark.thorough
@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_colleague_joins_covers_and_leaves(browser, url):
    faults, asked = [], []
    desk, phone = open_page(browser, faults, 1100, 700), open_page(browser, faults, 360, 740)
    desk.on("dialog", lambda dialog: asked.append(dialog.message))
    sign_in(desk, url)
    go(desk, "Clinicians")
    desk.get_by_label("Name to sign in with").fill("Bo")
    desk.get_by_label("First password").fill("password123")
    press(desk, "Add clinician")
    expect(desk.get_by_role("alert")).to_contain_text("too common")
    inspect(desk, "clinicians")
    desk.get_by_label("First password").fill(FIRST)
    press(desk, "Add clinician")
    expect(desk.get_by_role("link", name="bo", exact=True)).to_be_visible()

    sign_in(phone, url, "bo", FIRST)
    go(phone, "Account")
    phone.locator("#password").get_by_label("present password").fill(FIRST)
    phone.get_by_label("New password").fill(OWN)
    press(phone, "Change password")
    expect(phone.get_by_role("status")).to_contain_text("Changed")
    phone.locator("#codes").get_by_label("present password").fill(OWN)
    press(phone, "Set up codes")
    codes = pyotp.TOTP(phone.locator("output").inner_text())
    inspect(phone, "account")
    phone.get_by_label("The code that the app shows").fill(codes.now())
    press(phone, "Turn codes on")
    expect(phone.get_by_role("button", name="Turn codes off")).to_be_visible()
    press(phone, "Sign out")
    phone.wait_for_url("**/sign-in")
    sign_in(phone, url, "bo", OWN)
    expect(phone.get_by_role("alert")).to_contain_text("Give the one-time code")
    phone.get_by_label("One-time code").fill(codes.at(int(time.time()) + codes.interval))
    press(phone, "Sign in")

    phone.get_by_label("Birth date").fill("1950-02-03")
    phone.get_by_label("Name").fill("Ann Lee")
    phone.get_by_label("Record number").fill("R-1042")
    press(phone, "Add patient")
    phone.get_by_label("Share with").select_option(label="physio")
    press(phone, "Share")
    expect(phone.locator("#care")).to_contain_text("physio")
    inspect(phone, "settings")
    go(desk, "Patients")
    expect(desk.locator("#patients")).to_contain_text(re.compile(r"record R-1042\s*shared by bo"))
    go(desk, "Ann Lee")
    go(phone, "Log")
    expect(phone.locator("#log")).to_contain_text(re.compile(r"physio\s+Read Progress"))
    inspect(phone, "patient-log")

    go(desk, "Clinicians")
    go(desk, "bo")
    inspect(desk, "clinician")
    desk.get_by_label("Who takes over").select_option(label="physio")
    press(desk, "Remove this clinician")
    desk.wait_for_url("**/clinicians")
    phone.reload()
    expect(phone.get_by_role("heading", name="Sign in")).to_be_visible()
    desk.goto(f"{url}/patients/1/settings")
    press(desk, "Discharge this patient")
    expect(desk.get_by_role("button", name="Readmit this patient")).to_be_visible()
    go(desk, "Patients")
    go(desk, "Discharged")
    expect(desk.locator("#patients")).to_contain_text("Ann Lee")
    go(desk, "Access log")
    desk.get_by_label("record number").fill("r-1042")
    press(desk, "Show")
    desk.wait_for_url("**patient=r-1042")
    expect(desk.locator("#log")).to_contain_text("Hand over from bo to physio")
    inspect(desk, "log")
    assert (faults, asked) == ([], ["Remove bo from the clinic?", f"Discharge {ANN}?"])
