"""Teach, prescribe, exercise offline, sync and review, in Chromium, from real therapy sessions.

After the server has started, everything goes through the two pages. It all takes real time.
"""

import time
from contextlib import ExitStack

import numpy as np
import pytest
from playwright.sync_api import expect

import armlet
from tests.armlet.clinic.browser import give_radio, noon_zone, open_page, picture, press, sign_in
from tests.armlet.clinic.motion import Motion
from tests.armlet.clinic.parts import served
from tests.armlet.link.parts import enrolled_band
from tests.band.running import UNTRAINED

pytestmark = [pytest.mark.thorough, pytest.mark.usefixtures("micropython")]

_OVERHEAR = """
globalThis.spoken = [];
speechSynthesis.speak = (words) => void spoken.push([words.text, Date.now() / 1000]);
"""


def between_rests(codes):
    return np.pad(codes, ((64, 64), (0, 0)), "edge")


@pytest.fixture
def side_raise(shared):
    """The demonstration; and the session's last correct repetition, with its first two hurried."""
    shown, session = (
        armlet.to_codes(np.load(shared / folder / "s1-side_raise.npy") / 1000, 32)
        for folder in ("therapy-shown", "therapy-sessions")
    )
    model = armlet.teach(shared / "therapy-shown", people=["s1"], labels=["side_raise"])
    found = model.coach(session, expect="side_raise").repetitions
    start_s, end_s = (found[8].end_s + found[9].start_s) / 2, found[11].end_s + 0.3
    done = between_rests(session[round(32 * start_s) : round(32 * end_s)])
    return between_rests(shown), done, model.coach(done, expect="side_raise").repetitions


class Hand:
    """Moves the phone."""

    def __init__(self, phone, resting):
        self._motion = Motion(phone, resting)

    def move(self, codes):
        started_s = time.time()
        self._motion.play(codes)
        return started_s


class Wrist:
    """Moves the virtual band, which starts its signal again whenever that runs out."""

    def __init__(self, phone, band):
        self._phone, self._band = phone, band
        give_radio(phone, band)

    def move(self, codes):
        (self._band._folder / "signal.in").write_bytes(b"")
        self._phone.wait_for_timeout(600)
        self._band.play(np.pad(codes, ((0, 32 * 600), (0, 0)), "edge"))
        started_s = time.time()
        self._phone.wait_for_timeout(1000 * len(codes) / 32)
        return started_s


@pytest.mark.parametrize("device", ["phone", "band"])
def test_from_teaching_to_the_verdicts(browser, side_raise, device, tmp_path):
    shown, done, expected = side_raise
    assert [one.verdict for one in expected] == ["good", "too_fast", "too_fast"]
    faults = []
    with ExitStack() as stack:
        server = stack.enter_context(served(str(tmp_path / "clinic.db")))
        desk, phone = open_page(browser, faults, 1100, 800), open_page(browser, faults, 390, 780)
        stack.callback(phone.close)
        phone.add_init_script(_OVERHEAR)
        sign_in(desk, server.url)
        expect(desk.get_by_role("button", name="Add patient")).to_be_visible()
        desk.get_by_label("Name").fill("Test patient")
        desk.get_by_label("Time zone").fill(noon_zone())
        press(desk, "Add patient")
        if device == "band":
            worn = enrolled_band(shown[:1].repeat(32, axis=0), UNTRAINED, heap_bytes=256 << 10)
            band = stack.enter_context(worn)
            desk.get_by_label("Band code").fill(str(band.code))
            press(desk, "Use this band")
            expect(desk.get_by_text("It counts")).to_be_visible()
            arm = Wrist(phone, band)
        else:
            arm = Hand(phone, shown[0])
        press(desk, "Make a new link")
        expect(desk.locator("#shown-link output")).to_contain_text("/phone/#")
        phone.goto(desk.locator("#shown-link output").inner_text())

        desk.get_by_role("link", name="Teach", exact=True).click()
        desk.get_by_label("Starting point").select_option(label="Side raise")
        desk.get_by_label("Measured by").select_option(device)
        press(desk, "Teach")
        if device == "band":
            press(phone, "Connect band")
        press(phone, "Start recording")
        expect(phone.get_by_text("Now do the exercise").first).to_be_visible()
        arm.move(shown)
        press(desk, "Done")
        expect(desk.locator(".tiles b").first).to_have_text("1")
        picture(desk, f"teach-{device}")
        desk.get_by_label("Sets").fill("1")
        desk.get_by_label("Repetitions", exact=True).fill("3")
        press(desk, "Accept and add to the plan")

        expect(phone.locator("#plan li")).to_have_count(1)
        phone.evaluate("navigator.serviceWorker.ready.then(() => {})")
        server.stop(hard=True)
        phone.reload()
        press(phone, "Start")
        if device == "band":
            press(phone, "Connect band")
        press(phone, "I am ready")
        expect(phone.locator("body")).to_have_attribute("data-screen", "moving")
        phone.evaluate("spoken.length = 0")
        started_s = arm.move(done)
        expect(phone.get_by_role("button", name="Next")).to_be_visible()
        spoken = phone.evaluate("spoken")
        words = [text for text, _ in spoken if text != "Go"]
        assert words[:3] == ["Hold", "And slowly back", "1"]
        assert words[words.index("2") + 1] == "Hold a little longer"
        counts = [(text, at) for text, at in spoken if text.isdigit()]
        counted_s = [dict(counts)[count] - started_s for count in "123"]
        delays = [at - one.end_s for at, one in zip(counted_s, expected, strict=True)]
        print(f"{device}: seconds from a repetition's end to its count: {np.round(delays, 2)}")
        for button in ("Next", "4 Some", "6 Hard"):
            press(phone, button)
        expect(phone.get_by_role("status")).to_contain_text("Saved on this phone")

        server.start()
        expect(phone.get_by_role("status")).to_have_text("The clinic has all your finished sets.")
        desk.goto(f"{server.url}/patients/1")
        desk.locator("a[href*='/set?id=']").click()
        expect(desk.locator("#repetitions tbody .tag")).to_have_text(
            ["good", "too fast", "too fast"]
        )
        picture(desk, f"set-{device}")
    assert faults == []
