"""Chromium, with stand-ins for the radio and the voice.

With ARMLET_SCREENSHOTS=docs/pictures, `picture` renews the pictures in the docs.
"""

import os
import shutil
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from armlet.clinic.demo.radio import STAND_IN, Call, carry
from tests.armlet.clinic.parts import PASSWORD
from tests.conftest import need

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
AXE = Path(sys.prefix, "node_modules/axe-core/axe.min.js")
expect.set_options(timeout=45_000)


@pytest.fixture
def browser():
    need(shutil.which("chromium"), "there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=FLAGS.split()
        )


def noon_zone():
    """A time zone in which no day ends during a test."""
    return f"Etc/GMT{time.gmtime().tm_hour - 12:+}"


def open_page(browser, faults, width, height, **context):
    """Uncaught errors, and whatever the page's security policy blocks, are added to `faults`."""
    page = browser.new_context(viewport={"width": width, "height": height}, **context).new_page()
    page.on("pageerror", faults.append)
    page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
    page.on("dialog", lambda dialog: dialog.accept())
    return page


def picture(page, name, full_page=True):
    if folder := os.environ.get("ARMLET_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=full_page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def sign_in(page, url, name="physio", password=PASSWORD):
    page.goto(url)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")


def give_radio(phone, band):
    """The stand-in works only while Playwright waits, so never sleep beside it."""
    phone.expose_function("carry", lambda call: carry(band.air, Call(**call)))
    script = STAND_IN.read_text().partition("export ")[0]
    phone.add_init_script(script + "standIn((call) => window.carry(call));")


def overhear(phone):
    """Gives a list that grows by everything that the page says aloud."""
    spoken = []
    phone.expose_function("overhear", lambda text: spoken.append(text))
    phone.add_init_script("speechSynthesis.speak = (words) => void overhear(words.text);")
    return spoken


def serious_violations(page):
    """What axe-core finds on the page as it stands, as (rule, elements)."""
    need(AXE.exists(), "axe-core is not installed")
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text() + ";0")
    found = page.evaluate("axe.run({preload: false, resultTypes: ['violations']})")["violations"]
    return [
        (one["id"], [node["target"] for node in one["nodes"]])
        for one in found
        if one["impact"] in ("serious", "critical")
    ]


def is_cut_off(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")
