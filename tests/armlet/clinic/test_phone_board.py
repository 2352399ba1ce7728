"""The phone's board in Chromium. The test plays the relay, and speaks the link to it."""

import base64
import secrets

import numpy as np
import pytest
from playwright.sync_api import Error

import armlet
from armlet.build.phone import find_runtime
from armlet.journal.records import read_segment
from armlet.journal.repetitions import find_repetitions
from armlet.journal.timeline import make_timeline
from armlet.link.client import BandClient
from armlet.link.session import from_line, to_line
from armlet.link.signing import Batch, link_key, plan_text, signed_pieces, with_references
from armlet.teaching.lessons import learn
from armlet_export.coach.results import Goal
from armlet_export.taught import TaughtModel
from tests import wearer
from tests.armlet.clinic.browser import browser, open_page  # noqa: F401
from tests.armlet.clinic.motion import Motion, as_phone_reads, dispatch
from tests.conftest import THOROUGH, need

OPEN = """async ({ token, enrolment, phones }) => {
    const { PhoneBoard } = await import("/phone/board/index.js");
    globalThis.board = await PhoneBoard.open({ token, phones, enrol: async () => enrolment });
    await board.radio.connect();
    return board.id;
}"""
EXCHANGE = """async (frame) => {
    for await (const reply of board.radio.exchange(Uint8Array.from(frame))) return [...reply];
}"""
SENSOR = """async () => {
    const { Sensor } = await import("/phone/board/sensor.js");
    (globalThis.sensor = new Sensor()).start();
}"""
IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_4 like Mac OS X) AppleWebKit/605.1.15"


class Phone:
    """A page with an open board. It is also the wire to that board."""

    name = "the phone"

    def __init__(self, page, token="ann", phones=()):
        self.page, self._heard = page, b""
        key = secrets.token_bytes(32)  # each key is its own id
        enrolment = {"id": key.hex(), "key": base64.b64encode(key).decode()}
        enrolment |= {"generation": 1, "first": 0}
        self.id = page.evaluate(OPEN, {"token": token, "enrolment": enrolment, "phones": phones})
        self.key, self.is_new = bytes.fromhex(self.id), self.id == key.hex()
        self.greet()

    def greet(self):
        self.client = BandClient(self, link_key(self.key, 1), 1)

    def write(self, line):
        reply = self.page.evaluate(EXCHANGE, list(from_line(line)))
        self._heard = to_line(bytes(reply)) if reply else b""

    def read(self, timeout_s):
        heard, self._heard = self._heard, b""
        return heard

    def prescribe(self, reference, version=1):
        text = plan_text(version, [(reference.label, 9, 20, range(7))])
        plan = with_references(text, [(reference.to_text(), Goal(reference.label))])
        for piece in signed_pieces(self.key, version, plan):
            self.client.send_plan(piece)

    def start(self, label):
        self.page.evaluate("board.start()")
        assert self.client.start_exercise(label).guided == label

    def raise_arm(self, reps):
        self.start("raise")
        dispatch(self.page, raising(reps))
        return self.client.status().done

    def records(self):
        content, number, end = b"", 0, self.client.status().stored
        while number < end:
            batch = Batch.checked(self.key, self.client.read(number))
            assert batch.first == number < batch.end
            content, number = content + batch.content, batch.end
        return list(read_segment(0, content))

    def repetitions(self):
        return find_repetitions(make_timeline(self.records()))


def raising(reps):
    still = wearer.rest("raise", 2)
    return np.concatenate([still, wearer.doing("raise", reps), still])


@pytest.fixture
def database(tmp_path):
    return str(tmp_path / "clinic.db")


@pytest.fixture
def page(browser, url):  # noqa: F811
    """At the patient's page's address and under its security policy, but without its scripts."""
    need(find_runtime(), "MicroPython for the browser is not installed")
    faults = []
    page = open_page(browser, faults, 390, 780)
    page.on("dialog", faults.append)
    page.goto(f"{url}/phone/files.json")
    yield page
    assert not faults


@pytest.fixture
def phone(page):
    phone = Phone(page)
    phone.prescribe(wearer.reference("raise"))
    return phone


def test_it_judges_real_sessions_as_simulate_does(page, shared, micropython):
    names = sorted(path.stem for path in (shared / "therapy-sessions").glob("*.npy"))
    for name in names if THOROUGH else ["s1-curl", "s2-side_raise"]:
        shown, done = (
            armlet.to_codes(np.load(shared / folder / f"{name}.npy"), 32, "mg")
            for folder in ("therapy-shown", "therapy-sessions")
        )
        if not (reference := learn(name, shown, 1).reference):
            assert "trunk_bend" in name  # which the ankle can hardly see
            continue
        expected = armlet.simulate(TaughtModel((reference,)), [done], expect=name)[0].repetitions
        phone = Phone(page, token=name)
        phone.prescribe(reference)
        phone.start(name)
        dispatch(page, np.concatenate([done, done[-1:]]))
        page.evaluate("board.stop()")
        found = phone.repetitions()
        assert [one.verdict for one in found] == [one.verdict for one in expected], name
        for fact in ("range_degrees", "range_share", "hold_s"):
            values = [getattr(one, fact) for one in expected]
            assert [getattr(one, fact) for one in found] == pytest.approx(values, abs=0.01)
        counted = sum(one.counts for one in expected)
        assert phone.client.status().done.get(name, 0) == counted
        assert counted >= 20 or "trunk_bend" in name


def test_a_reload_in_the_middle_of_a_set_loses_and_repeats_nothing(phone):
    assert phone.raise_arm(3) == {"raise": 3}
    before = phone.records()
    phone.page.reload()
    again = Phone(phone.page)
    assert not again.is_new
    assert again.raise_arm(2) == {"raise": 5}
    assert again.records()[: len(before)] == before
    assert [one.verdict for one in again.repetitions()] == ["good"] * 5


@pytest.mark.thorough
def test_real_events_are_counted_and_their_absence_is_noticed(phone):
    page = phone.page
    assert page.evaluate("import('./board/index.js').then((m) => m.isAvailable())")
    page.evaluate("board.start()")
    page.wait_for_function("() => board.sensing === 'silent'")
    page.evaluate("board.stop()")
    assert page.evaluate("board.sensing") == "off"
    codes = raising(1)
    motion = Motion(page, codes[0])
    assert page.evaluate("import('./board/index.js').then((m) => m.askPermission())") == "granted"
    phone.start("raise")
    motion.play(codes)
    assert page.evaluate("board.sensing") == "on"
    (one,) = phone.repetitions()
    (expected,) = armlet.simulate(wearer.taught("raise"), [codes], expect="raise")[0].repetitions
    assert one.verdict == expected.verdict == "good"
    assert one.range_degrees == pytest.approx(expected.range_degrees, abs=5)


@pytest.mark.thorough
def test_the_tab_that_the_patient_turns_to_has_the_disk(phone):
    phone.raise_arm(1)
    tab = phone.page.context.new_page()
    tab.goto(phone.page.url)
    other = Phone(tab)
    assert other.raise_arm(2) == {"raise": 3}
    dispatch(phone.page, raising(4))
    with pytest.raises(Error, match=r"another tab|not running"):
        phone.client.status()
    phone.page.evaluate("board.start()")
    phone.greet()
    assert phone.raise_arm(1) == {"raise": 4}
    with pytest.raises(Error, match="another tab"):
        other.client.status()
    assert len(phone.repetitions()) == 4


@pytest.mark.thorough
def test_nothing_is_handed_out_until_it_is_stored(phone):
    phone.start("raise")
    phone.page.evaluate("""() => {
        globalThis.put = IDBObjectStore.prototype.put;
        IDBObjectStore.prototype.put = () => { throw new Error("The quota is used up"); };
    }""")
    dispatch(phone.page, raising(2))
    with pytest.raises(Error, match="quota"):
        phone.client.read(0)
    phone.page.evaluate("() => { IDBObjectStore.prototype.put = put; }")
    assert phone.client.status().done == {"raise": 2}
    phone.page.reload()
    assert len(Phone(phone.page).repetitions()) == 2


@pytest.mark.thorough
def test_cleared_storage_is_written_again_by_an_open_page_or_else_enrolled_again(phone, url):
    page = phone.page

    def clear():
        what = {"origin": url, "storageTypes": "indexeddb"}
        page.context.new_cdp_session(page).send("Storage.clearDataForOrigin", what)

    phone.raise_arm(1)
    clear()
    assert phone.raise_arm(1) == {"raise": 2}
    page.reload()
    assert len(Phone(page).repetitions()) == 2
    page.reload()
    clear()
    fresh = Phone(page)
    assert (fresh.is_new, fresh.client.status().plan) == (True, 0)


@pytest.mark.thorough
def test_each_patient_has_a_disk_which_a_new_link_finds_until_it_is_retired(phone):
    page = phone.page
    phone.raise_arm(1)
    bob = Phone(page, token="bob")
    assert (bob.is_new, bob.client.status().done) == (True, {})
    page.reload()
    ann = Phone(page, token="ann's new link", phones=[phone.id])
    assert (ann.is_new, ann.client.status().done) == (False, {"raise": 1})
    page.evaluate("board.forget()")
    assert Phone(page, token="ann's new link", phones=[phone.id]).is_new


@pytest.mark.thorough
def test_after_a_crash_it_starts_again_from_the_disk_and_notes_the_cause(phone):
    phone.raise_arm(1)
    phone.page.evaluate("() => { crypto.getRandomValues = () => { throw Error('no luck'); }; }")
    phone.greet()
    with pytest.raises(Error, match="no luck"):
        phone.client.status()
    phone.page.evaluate("delete crypto.getRandomValues, board.radio.connect()")
    assert phone.client.status().done == {"raise": 1}
    (crash,) = [one.note for one in phone.records() if one.note["kind"] == "crash"]
    assert "no luck" in crash["cause"]


@pytest.mark.thorough
def test_the_clinics_time_outlasts_a_reload(phone):
    ahead_s = phone.client.status().time_s + 7200
    phone.client.set_clock(ahead_s, 0)
    phone.page.reload()
    assert 0 <= Phone(phone.page).client.status().time_s - ahead_s < 600


def test_any_event_rate_gives_the_same_signal_and_a_pause_is_a_gap(page):
    def wave(rate_hz):
        phases = (np.arange(10 * rate_hz + 2) + 0.5) / rate_hz
        return 31.5 + 40 * np.sin(phases[:, None] + [0, 1, 2])

    page.evaluate(SENSOR)
    for rate_hz in (25, 60, 200):
        dispatch(page, wave(rate_hz), rate_hz)
        (run,) = page.evaluate("madeUpMs += 600, sensor.take()")
        codes = np.reshape(run["codes"], (-1, 3))
        assert (len(codes) // 2, run["afterGap"]) == (160, rate_hz != 25)
        assert np.abs(codes[:320] - np.clip(wave(32)[:320], 0, 63)).max() < 1.2


@pytest.mark.thorough
def test_an_iphones_opposite_sign_is_undone(browser, url):  # noqa: F811
    page = open_page(browser, [], 390, 780, user_agent=IPHONE)
    page.goto(f"{url}/phone/files.json")
    page.evaluate(SENSOR)
    pose = np.array([[40, 20, 50]] * 2)
    assert (as_phone_reads(63 - pose) == -as_phone_reads(pose)).all()
    dispatch(page, 63 - pose)
    assert page.evaluate("sensor.take()")[0]["codes"] == [40, 20, 50]


@pytest.mark.thorough
def test_a_locked_screen_ends_the_signal_and_the_wake_lock_is_taken_again(page):
    page.evaluate("""() => {
        globalThis.locks = [];
        navigator.wakeLock.request = async () => {
            const at = locks.push("held") - 1;
            return { release: () => (locks[at] = "released") };
        };
        globalThis.hide = (value) => {
            Object.defineProperty(document, "hidden", { value, configurable: true });
            document.dispatchEvent(new Event("visibilitychange"));
        };
    }""")
    page.evaluate(SENSOR)
    dispatch(page, wearer.rest("raise", 1))
    assert page.evaluate("hide(true), sensor.state") == "hidden"
    assert [run["afterGap"] for run in page.evaluate("sensor.take()")] == [False, True]
    page.evaluate("hide(false)")
    assert page.evaluate("locks") == ["released", "held"]
    page.evaluate("sensor.stop()")
    assert page.evaluate("locks") == ["released", "released"]
