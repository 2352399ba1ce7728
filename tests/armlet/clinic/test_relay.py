"""The page's relay and devices in Chromium, without the page's own view; and a hub's lessons."""

import threading
from contextlib import contextmanager

import numpy as np
import pytest

import armlet
from armlet.link.lessons import Recording
from armlet_export.modelfile import encode_taught
from tests import wearer
from tests.armlet.clinic.browser import browser, give_radio, noon_zone, open_page  # noqa: F401
from tests.armlet.clinic.motion import dispatch
from tests.armlet.clinic.parts import Admitted, ok
from tests.armlet.link.parts import enrolled_band, until
from tests.band.running import UNTRAINED

pytestmark = [pytest.mark.thorough, pytest.mark.parametrize("database", ["sqlite"], indirect=True)]

START = """async (token) => {
    const [{ Relay }, { Store }] = [await import("./relay.js"), await import("./store.js")];
    window.relay = new Relay(token, await Store.open(), () => {});
    window.heard = [];
    for (const device of [relay.band, relay.phone])
        device.onRepetition = (one) => heard.push([one.verdict, relay.done()[one.label]]);
    await relay.recall();
    relay.serveClinic();
}"""
SHOWN = np.concatenate([wearer.rest("raise", 3), wearer.doing("raise", 3), wearer.rest("raise", 3)])
STILL = wearer.rest("raise", 600)


@pytest.fixture
def page(browser):  # noqa: F811
    faults = []
    page = open_page(browser, faults, 390, 780)
    page.route("**/phone/bare", lambda route: route.fulfill(content_type="text/html", body=""))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def band(micropython):
    with enrolled_band(STILL[:32], UNTRAINED, speed=4, heap_bytes=256 << 10) as band:
        yield band


def start(page, patient):
    address, _, token = patient.link.partition("#")
    page.goto(address + "bare")
    page.evaluate(START, token)


def wait(page, condition):
    page.wait_for_function(f"() => {condition}", polling=50)


def ask_for_lesson(patient, device):
    body = {"label": "raise", "device": device}
    lessons = f"{patient.api}/lessons"
    return f"{lessons}/{ok(patient.client.post(lessons, json=body))['id']}"


@contextmanager
def hub(patient, band):
    stop, reports = threading.Event(), []
    thread = threading.Thread(
        target=lambda: reports.extend(armlet.sync(patient.link, band.port, stop=stop))
    )
    thread.start()
    try:
        yield reports
    finally:
        stop.set()
        thread.join()


def test_a_band_is_held_paused_recorded_and_given_up_for_lost(page, band, client):
    patient = Admitted(client, band.code, zone=noon_zone())
    ok(patient.teach(encode_taught(wearer.taught("raise", "swing"))))
    ok(patient.prescribe(("raise", 1, 2), ("swing", 1, 2)))
    give_radio(page, band)
    page.clock.install()
    start(page, patient)
    wait(page, "relay.briefing")
    page.evaluate("relay.connectBand()")
    wait(page, "relay.band.hasPlan")
    page.evaluate("relay.band.guide('raise')")
    moves = [wearer.doing("raise", 2), wearer.doing("raise", 1, 45), wearer.astray("raise")]
    band.play(np.concatenate([STILL[:64], *moves, STILL[: 24 * 32]]))
    wait(page, "relay.band.live.gauge > 0.5")
    wait(page, "heard.length === 4")
    assert page.evaluate("[heard, relay.band.live.guiding]") == [
        [["good", 1], ["good", 2], ["too_small", 3], ["off_path", 3]],
        "raise",
    ]
    page.evaluate("relay.band.end()")
    assert page.evaluate("relay.band.live") is None

    page.evaluate("async () => { window.recording = await relay.band.record(); }")
    band.play(np.concatenate([SHOWN, STILL]))
    wait(page, "recording.seconds > 48")
    codes = np.reshape(page.evaluate("async () => [...await recording.stop()]"), (-1, 3))
    rises = np.diff((codes[:, 0] > 42).astype(int)).clip(0).nonzero()[0]
    assert (1 + sum(np.diff(rises) > 64), page.evaluate("recording.lostSeconds")) == (3, 0)
    assert page.evaluate("relay.done()") == patient.briefing()["done"] == {"raise": 3}

    page.evaluate("window.carry = async () => null")
    wait(page, "relay.band.state === 'seeking'")
    page.clock.fast_forward(31_000)
    wait(page, "relay.band.state === 'none'")


def test_a_phone_is_taught_and_counts_offline_and_reports_arrive_once(page, patient):
    lesson = ask_for_lesson(patient, "phone")
    start(page, patient)
    wait(page, "relay.phone.state === 'connected'")
    page.evaluate("async () => { window.recording = await relay.phone.record(); }")
    for second, at in enumerate(range(0, len(SHOWN), 32)):
        dispatch(page, SHOWN[at : at + 32])
        wait(page, f"recording.seconds > {second}")
    page.evaluate("async () => relay.sendLesson(relay.briefing.lesson.id, await recording.stop())")
    assert len(ok(patient.client.get(lesson))["repetitions"]) == 3
    ok(patient.client.post(f"{lesson}/accept", json={"sets": 1, "reps": 9}))
    wait(page, "relay.phone.hasPlan")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/api/**", lose_the_answer)
    page.evaluate("relay.phone.guide('raise')")
    dispatch(page, SHOWN)
    wait(page, "heard.length === 3")
    page.evaluate("relay.report({kind: 'did', label: 'raise', reps: 2})")
    until(lambda: page.wait_for_timeout(50) or patient.briefing()["reported"])
    start(page, patient)
    assert page.evaluate("[relay.done(), relay.onPhone]") == [{"raise": 5}, True]
    page.unroute("**/api/**")
    wait(page, "relay.briefing.done.raise === 5 && !relay.onPhone")
    assert page.evaluate("relay.done()") == patient.briefing()["done"] == {"raise": 5}


def test_what_a_released_page_left_unsent_is_still_there(page, patient):
    page.goto(patient.link.partition("#")[0] + "bare")
    batch = {"band": 7, "asked": 3, "end": 9, "batch": "AAAA"}
    found = page.evaluate(
        """async (batch) => {
            const request = indexedDB.open("armlet", 1);
            request.onupgradeneeded = () => {
                const keyPath = ["band", "asked"];
                request.result.createObjectStore("batches", { keyPath }).put(batch);
                request.result.createObjectStore("notes").put("secret", "token");
            };
            await new Promise((resolve) => (request.onsuccess = resolve));
            const store = await (await import("./store.js")).Store.open();
            return Promise.all([store.batches(7), store.recall("token"), store.reports()]);
        }""",
        batch,
    )
    assert found == [[batch], "secret", []]


def test_a_hub_records_a_lesson_and_sends_it_when_the_clinician_is_done(band, client, monkeypatch):
    recordings, fetch = [], Recording.fetch
    monkeypatch.setattr(
        "armlet.link.lessons.Recording.fetch", lambda *how: (fetch(*how), recordings.append(how[0]))
    )
    patient = Admitted(client, band.code)
    lesson = ask_for_lesson(patient, "band")
    with hub(patient, band) as reports:
        until(lambda: recordings)
        band.play(np.concatenate([SHOWN, STILL]))
        until(lambda: len(recordings[0].codes) > SHOWN.size + 3 * 160)
        ok(client.post(f"{lesson}/stop"))
        found = until(lambda: (now := ok(client.get(lesson)))["state"] != "stopping" and now)
    assert (found["state"], len(found["repetitions"])) == ("found", 3)
    assert found["range_degrees"] == pytest.approx(80, abs=6)
    assert not any(report.trouble for report in reports)
