"""The patient's page in Chromium, against a real clinic, with the phone as its sensor."""

import json
import re
from datetime import date, timedelta
from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from armlet.clinic.app import FOLDER
from tests import wearer
from tests.armlet.clinic.browser import (
    is_cut_off,
    noon_zone,
    open_page,
    overhear,
    picture,
    press,
    serious_violations,
)
from tests.armlet.clinic.motion import as_phone_reads, dispatch
from tests.armlet.clinic.parts import ok

PAGE = FOLDER / "phone"
WORDS = json.loads((PAGE / "words.json").read_text())
LONG_NAME = "Maria <b>Addolorata</b> " + "Pierfrancescangelantonio" * 6
HOW = "Sit tall. Lift your arm out to the side, then lower it slowly."
SQUEEZE = {"label": "Squeeze a ball", "device": "self", "sets": 2, "reps": 5, "arm": "right"}

# A sensor that repeats its latest reading until `dispatch` gives another, while `isSensing`.
_STEADY_SENSOR = """([x, y, z]) => {
    let reading = { x, y, z };
    Object.assign(globalThis, { madeUpMs: 0, isSensing: true });
    addEventListener("devicemotion", (event) => {
        if (event.isTrusted) return event.stopImmediatePropagation();
        const { x, y, z } = event.accelerationIncludingGravity;
        reading = { x, y, z };
    });
    setInterval(() => {
        const init = { accelerationIncludingGravity: reading };
        const event = new DeviceMotionEvent("devicemotion", init);
        Object.defineProperty(event, "timeStamp", { value: madeUpMs });
        if (isSensing) dispatchEvent(event);
        madeUpMs += 1000 / 32;
    }, 1000 / 32);
}"""


@pytest.fixture
def database(tmp_path):
    return str(tmp_path / "clinic.db")


class Patient:
    """One with no band, and their page."""

    def __init__(self, client, browser, name="Test patient", width=390, **context):
        self.client, self.faults = client, []
        made = ok(client.post("/api/patients", json={"name": name, "zone": noon_zone()}))
        self.api = f"/api/patients/{made['id']}"
        self.link = ok(client.post(f"{self.api}/link"))["url"]
        self.page = open_page(browser, self.faults, width, 780, **context)
        self.spoken = overhear(self.page)
        resting = as_phone_reads(wearer.rest("raise", 1))[0].tolist()
        self.page.add_init_script(f"({_STEADY_SENSOR})({resting})")

    def prescribe(self, *items):
        ok(self.client.put(f"{self.api}/plan", json={"items": items}))

    def briefing(self):
        bearer = {"Authorization": "Bearer " + self.link.partition("#")[2]}
        return ok(self.client.get("/api/link", headers=bearer))

    def ask_lesson(self):
        asked = {"label": "Side raise", "device": "phone", "how": HOW}
        return f"{self.api}/lessons/{ok(self.client.post(f'{self.api}/lessons', json=asked))['id']}"

    def photo(self):
        Image.new("RGB", (64, 48), "teal").save(file := BytesIO(), "png")
        headers = {"Content-Type": "image/png"}
        return ok(self.client.post(f"{self.api}/media", content=file.getvalue(), headers=headers))

    def hurry(self, seconds):
        """Puts the page's clock forward, so that a test need not sit out a count-in."""
        script = "ms => { const now = Date.now; Date.now = () => now() + ms; }"
        self.page.evaluate(script, 1000 * seconds)

    def reach(self, screen):
        expect(self.page.locator("body")).to_have_attribute("data-screen", screen)

    def count_in(self, button):
        press(self.page, button)
        self.reach("countIn")
        self.hurry(3)
        self.reach("moving")

    def move(self, *moves):
        dispatch(self.page, np.concatenate([wearer.rest("raise", 2), *moves]))

    def hear(self, text):
        for _ in range(300):
            if text in self.spoken:
                return
            self.page.wait_for_timeout(100)
        pytest.fail(f"{text!r} is not among {self.spoken}")

    def check(self, screen, name=None):
        self.reach(screen)
        if name:
            picture(self.page, f"phone-{name}", full_page=False)
        assert (serious_violations(self.page), is_cut_off(self.page)) == ([], False), screen


def test_every_language_has_every_word_with_the_same_blanks():
    for key, texts in WORDS.items():
        assert list(texts) == ["en", "it", "es"], key
        assert all(texts.values()), key
        assert len({frozenset(re.findall(r"\{\w+\}", text)) for text in texts.values()}) == 1, key


def test_the_catalogue_has_the_words_that_the_page_uses_and_no_others():
    source = "".join(path.read_text() for path in [PAGE / "index.html", *PAGE.rglob("*.js")])
    asked = set(re.findall(r'(?:\bword\(|data-word=|\bkey: )"(\w+)"', source))
    assert asked - set(WORDS) == set()
    assert [key for key in WORDS if "_" not in key and f'"{key}"' not in source] == []


def test_the_icons_are_what_the_manifests_say_and_safari_starts_at_the_link():
    manifest = json.loads((PAGE / "manifest.json").read_text())
    for icon in manifest["icons"]:
        with Image.open(PAGE / icon["src"]) as image:
            assert (image.format, f"{image.width}x{image.height}") == ("PNG", icon["sizes"])
    assert manifest.pop("start_url") == "./"
    assert json.loads((PAGE / "manifest-safari.json").read_text()) == manifest


def test_a_ticked_session_works_offline_and_survives_a_reload(client, browser):
    patient = Patient(client, browser, LONG_NAME)
    page, photo = patient.page, patient.photo()["id"]
    patient.prescribe(SQUEEZE | {"media": photo}, SQUEEZE | {"label": "Open hand"})
    page.goto(patient.link)
    expect(page.locator("#whose")).to_have_text(f"Exercises for {LONG_NAME}")
    page.evaluate("navigator.serviceWorker.ready.then(() => {})")
    page.context.set_offline(True)
    page.goto(patient.link.partition("#")[0])  # as the installed page starts
    press(page, "Start")
    expect(page.locator("#arm")).to_have_text("Right arm")
    press(page, "I did it: whole set")
    expect(page.locator("#eyebrow")).to_have_text("Set 2 of 2")
    page.reload()
    expect(page.locator("#eyebrow")).to_have_text("Set 2 of 2")
    expect(page.locator("#media img")).to_have_js_property("naturalWidth", 64)
    for button in ("I did it: whole set", "Next", "Skip this one", "4 Some", "6 Hard"):
        press(page, button)
    expect(page.get_by_role("status")).to_contain_text("Saved on this phone")
    page.context.set_offline(False)
    expect(page.get_by_role("status")).to_have_text("")
    assert patient.briefing()["reported"] == {"Squeeze a ball": 10}
    assert patient.faults == []


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("language", "width", "name"),
    [("en", 390, "Test patient"), ("it", 390, LONG_NAME)],
    ids=["en", "it"],
)
def test_a_lesson_and_a_coached_session_on_every_screen(client, browser, language, width, name):
    patient = Patient(client, browser, name, width, locale=language)
    page, say = patient.page, lambda key: WORDS[key][language]

    def check(screen, name=None):
        patient.check(screen, language == "en" and name)

    lesson = patient.ask_lesson()
    page.goto(patient.link)
    expect(page.get_by_role("button", name=say("startRecording"))).to_be_visible()
    check("lessonAsked")
    press(page, say("startRecording"))
    patient.hear(say("showNow"))
    check("lesson")
    for _ in range(3):
        for part in np.array_split(wearer.doing("raise", 1), 3):
            dispatch(page, part)
            page.wait_for_timeout(300)  # for the relay to empty the firmware's buffer
    page.wait_for_timeout(2000)
    ok(client.post(f"{lesson}/stop"))
    patient.reach("home")
    assert len(ok(client.get(lesson))["repetitions"]) == 3
    targets = {"sets": 2, "reps": 4, "arm": "left", "how": HOW, "rest_s": 20}
    ok(client.post(f"{lesson}/accept", json=targets))

    expect(page.locator("#plan li")).to_have_count(1)
    press(page, say("start"))
    expect(page.get_by_role("button", name=say("ready"))).to_be_visible()
    check("ready", "ready")
    patient.spoken.clear()
    patient.count_in(say("ready"))
    patient.move(wearer.doing("raise", 1))
    patient.hear("1")
    patient.move(wearer.doing("raise", 1, degrees=45))
    patient.hear(say("further"))
    assert patient.spoken[-4:] == [say("go"), "1", "2", say("further")]
    check("moving", "counting")

    page.reload()
    expect(page.locator("#done")).to_have_text("2")
    expect(page.get_by_role("button", name=say("carryOn"))).to_be_visible()
    check("paused", "paused")
    press(page, say("didOne"))
    press(page, say("yesCount"))
    expect(page.locator("#done")).to_have_text("3")
    patient.count_in(say("carryOn"))
    patient.move(wearer.doing("raise", 1))
    check("rest")
    patient.hurry(15)
    patient.reach("moving")

    for stray_touch in ("pause", "confirmAbove"):
        press(page, say(stray_touch))
    patient.reach("moving")
    press(page, say("yesPause"))
    patient.count_in(say("carryOn"))
    page.evaluate("isSensing = false")
    expect(page.get_by_role("alert")).to_have_text(say("silentSensor"))
    page.evaluate("isSensing = true")
    patient.count_in(say("carryOn"))
    page.evaluate("Object.defineProperty(document, 'hidden', {value: true, configurable: true})")
    expect(page.get_by_role("alert")).to_have_text(say("screenLocked"))
    page.evaluate("delete document.hidden")
    page.evaluate("void (DeviceMotionEvent.requestPermission = async () => 'denied')")
    press(page, say("carryOn"))
    expect(page.get_by_role("alert")).to_have_text(say("denied"))
    check("paused")

    press(page, say("didSet"))
    press(page, say("yesCount"))
    check("exerciseDone")
    press(page, say("next"))
    check("pain", "pain")
    press(page, f"2 {say('pain_2')}")
    check("effort")
    press(page, f"4 {say('effort_4')}")
    expect(page.get_by_role("status")).to_have_text(say("allSent"))
    check("thanks")
    briefing = patient.briefing()
    assert (briefing["done"], briefing["reported"]) == ({"Side raise": 8}, {"Side raise": 5})
    press(page, say("finish"))
    expect(page.locator("h1")).to_have_text(say("allDone"))
    assert patient.faults == []


def with_history(briefing):
    """Made-up weeks, as the clinic would tell of them."""
    days = [str(date.fromisoformat(briefing["day"]) - timedelta(n)) for n in range(6, -1, -1)]
    counts = zip(days, (30, 30, 12, 0, 30, 20, 0), (30, 30, 30, 0, 30, 30, 30), strict=True)
    weeks = [
        {"start": days[0], "range_share": share, "hold_s": 2.5, "good_share": 0.8}
        for share in (0.72, 0.75, 0.74, 0.83, 0.9, 0.96, 1.01, 1.04)
    ]
    return briefing | {
        "week": [{"day": day, "done": done, "prescribed": goal} for day, done, goal in counts],
        "progress": [{"label": "Side raise", "title": "Side raise", "weeks": weeks}],
    }


@pytest.mark.thorough
def test_the_week_progress_reminders_language_and_a_new_link(client, browser):
    patient = Patient(client, browser, service_workers="block")
    page = patient.page
    patient.prescribe(SQUEEZE, SQUEEZE | {"label": "Open hand"})
    page.route("**/api/link", lambda route: route.fulfill(json=with_history(patient.briefing())))
    page.goto(patient.link)
    expect(page.get_by_role("img", name="12 of 30")).to_be_visible()
    patient.check("home", "start")
    press(page, "My progress")
    expect(page.locator("#progress")).to_contain_text("You move further: from 72 to 104.")
    patient.check("progress", "progress")
    page.unroute("**/api/link")
    press(page, "Back")
    press(page, "Settings")
    patient.check("settings")
    page.get_by_label("On exercise days").fill("09:30")
    with page.expect_download() as saved:
        press(page, "Add to my calendar")
    assert "T093000" in saved.value.path().read_text()
    page.get_by_label("Language").select_option("it")
    expect(page.locator("h1")).to_have_text("Oggi")

    link = ok(client.post(f"{patient.api}/link"))["url"]
    expect(page.get_by_role("alert")).to_have_text(WORDS["revoked"]["it"])
    patient.check("unlinked")
    page.get_by_label(WORDS["pasteLink"]["it"]).fill(link)
    press(page, "Apri")
    expect(page.locator("h1")).to_have_text("Oggi")
    assert patient.faults == []


@pytest.mark.thorough
def test_a_clinic_without_the_runtime_is_named_as_the_trouble(client, browser):
    patient = Patient(client, browser, service_workers="block")
    patient.ask_lesson()
    patient.page.route("**/phone/runtime/*", lambda route: route.fulfill(status=404))
    patient.page.goto(patient.link)
    expect(patient.page.get_by_role("alert")).to_have_text(WORDS["noRuntime"]["en"])
