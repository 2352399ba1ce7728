"""The link, between the host's client and the real firmware on the virtual band."""

import time
from contextlib import closing

import pytest
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand
from hypothesis import given
from hypothesis import strategies as st

import armlet
from armlet.build.firmware import Target, modules
from armlet.link.code import BandCode
from armlet.link.serial_wire import SerialWire
from armlet.link.session import Session, from_line, to_line
from armlet.link.signing import Batch, derive, link_key, plan_text, signed, signed_plan
from armlet.simulator import air
from tests.armlet.link.parts import AirWire, client_of, enrolled_band, journal_of, until

pytestmark = pytest.mark.usefixtures("micropython")
EVERY_DAY = range(7)


def plan(band, version, *items):
    return signed_plan(band.code.key, plan_text(version, items))


@pytest.mark.parametrize("over", ["serial", "radio"])
def test_a_plan_goes_in_and_records_come_out_in_128k(over, default_model):
    """The firmware's budget is 96 KiB on a 32-bit Cortex-M, which this test does not measure.

    The virtual band does not fit in that: pointers on a 64-bit PC are twice as wide, and its
    virtual hardware shares the heap. So it has a limit of its own.
    """
    items = [(label, 3, 10, EVERY_DAY) for label in default_model.labels[:7]]
    signal = armlet.load_dataset("shoulder", ["ABD"], ["p1"]).signals()[0]
    with (
        enrolled_band(signal, default_model, speed=30, heap_bytes=128 * 1024) as band,
        client_of(band, over) as client,
    ):
        client.set_clock(1_800_000_000, 60)
        assert client.send_plan(plan(band, 1, *items)) == plan_text(1, items)
        until(lambda: client.status().done.get("ABD", 0) >= 10)
        status, records = client.status(), journal_of(band, client)
    kinds = {record.note["kind"] for record in records if record.note}
    assert (status.state, status.plan, status.day) == (1, 1, 1_800_003_600 // 86_400)
    assert (
        {"head", "clock", "plan", "did"} <= kinds <= {"head", "clock", "plan", "did", "set", "time"}
    )


def test_an_eavesdropper_reads_nothing():
    with enrolled_band(speed=20) as band, client_of(band, "radio") as client:
        client.send_plan(plan(band, 1, ("curl", 1, 5, EVERY_DAY)))
        assert any("curl" in str(record.note) for record in journal_of(band, client))
        frames = [from_line(line) for line in client.wire.heard.splitlines()]
    assert len(frames) >= 8
    assert not any(word in frame for frame in frames for word in (b"curl", b"kind", b"[1,"))


def test_forged_and_replayed_frames_get_no_answer():
    with enrolled_band(speed=2) as band, closing(SerialWire(band.port)) as wire:

        def answers(*frames, wait_s=0.5):
            wire.write(b"".join(map(to_line, frames)))
            heard = b""
            while arrived := wire.read(0.1 if heard else wait_s):
                heard += arrived
            return [from_line(line) for line in heard.splitlines() if b"~" in line]

        def greeted(key, generation):
            session = Session(key, generation)
            (greeting,) = answers(session.hello, wait_s=10)
            return session, session.accept(greeting)

        def only_the_last_is_answered(session, *frames):
            (reply,) = answers(*frames, session.seal(b"P"), wait_s=10)
            return session.open(reply)

        stranger, accepted = greeted(bytes(32), 1)
        assert (accepted, answers(stranger.seal(b"S"), stranger.seal(b"R\0\0\0\0"))) == (False, [])

        session, accepted = greeted(link_key(band.code.key, 1), 1)
        first, second = (plan(band, version, ("curl", 1, 5, [0])) for version in (1, 2))
        late, sent = session.seal(b"P" + second), session.seal(b"P" + first)
        (reply,) = answers(sent, wait_s=10)
        unsent = session.seal(b"P" + second)
        flipped = [unsent[:at] + bytes([unsent[at] ^ 1]) + unsent[at + 1 :] for at in (0, 4, 9, 55)]
        tried = [sent, late, reply, *flipped, unsent[:-1], unsent[:5], b""]
        assert (accepted, only_the_last_is_answered(session, *tried)) == (True, first[:-16])

        # Neither a recorded hello nor a stranger's ends the session.
        assert len(answers(session.hello, wait_s=10)) == 1
        stranger, _ = greeted(bytes(32), 1)
        assert only_the_last_is_answered(session, sent, stranger.seal(b"S")) == first[:-16]

        # A relay that repeats its hello may take either greeting.
        unsent, session = session.seal(b"S"), Session(link_key(band.code.key, 1), 1)
        (greeting,) = answers(session.hello, wait_s=10)
        assert answers(session.hello, wait_s=10) == [greeting]
        assert session.accept(greeting)
        assert only_the_last_is_answered(session) == first[:-16]
        assert only_the_last_is_answered(session, unsent) == first[:-16]


def test_a_relay_can_neither_write_a_plan_nor_bring_back_an_old_one():
    with enrolled_band(speed=20) as band, client_of(band) as client:
        old, new = (plan(band, version, ("curl", version, 5, [0])) for version in (1, 2))
        own = signed(link_key(band.code.key, 1), plan_text(9, []))
        kept = [client.send_plan(sent) for sent in (new, old, own, new[:-1], b"")]
        assert kept == [new[:-16]] * 5
        assert [client.ask(request) for request in (b"?", b"R1", b"C")] == [b""] * 3


def test_a_newer_link_shuts_out_the_older_for_good(monkeypatch):
    with enrolled_band(speed=20) as band:
        for generation in (1, 2):
            with client_of(band, generation=generation) as client:
                client.status()
        band.cut_power()
        with client_of(band, generation=2) as client:
            until(lambda: client.status().time_s < 1_700_000_000)
        monkeypatch.setattr("armlet.link.client._GIVE_UP_S", 1)
        with client_of(band) as client, pytest.raises(armlet.ArmletError, match="does not answer"):
            client.status()


def test_a_call_that_was_repeated_to_a_slow_band_does_not_end_the_connection():
    with enrolled_band(speed=20) as band, client_of(band, "air") as client:
        band.air._send(air._CONNECT)
        assert client.status().stored >= band.code.first
        assert band.air.connected


def test_a_stranger_loses_the_connection_and_a_flood_costs_no_samples():
    with enrolled_band(speed=20) as band:
        with client_of(band) as client:
            start_s = client.status().time_s

        def flood():
            wire = AirWire(band.air)
            for _ in range(5000):
                wire.write(to_line(Session(bytes(32), 1).hello) + b"x" * 40)
                wire.read(0.002)

        with pytest.raises(armlet.ArmletError, match="not connected"):
            flood()
        with client_of(band) as client:
            end_s = client.status().time_s
            client.send_plan(plan(band, 1))  # which stores the journal
            records = journal_of(band, client)
    assert sum(s for record in records for _, s in record.runs) >= end_s - start_s - 6 > 20


def test_a_request_that_finds_no_memory_is_dropped_and_its_repeat_answered(micropython):
    program = """
import json
from band.protocol.lines import Line
class Wire:
    sent = b""
    def read(self):
        return HELLO
    def write(self, content):
        self.sent += content
        return len(content)
class Responder:
    generation, keys = bytes(4), [bytes(32), None]
    @property
    def key(self):
        return self.keys.pop() or bytearray(1 << 24)
line = Line(Wire(), Responder())
for _ in range(2):
    line.serve()
    print(json.dumps(line.wire.sent.decode()))
"""
    session = Session(link_key(bytes(32), 1), 1)
    files = modules(["band.protocol.lines"], Target.of(micropython.identity))
    program = f"HELLO = {to_line(session.hello)!r}{program}"
    first, second = micropython.run(program, files, 96 * 1024).lines
    assert first == ""
    assert session.accept(from_line(second.encode()))


def test_enrolling_again_closes_the_old_journal_and_plan_to_the_new_key(tmp_path):
    with enrolled_band(speed=20) as band:
        with client_of(band) as client:
            client.send_plan(plan(band, 1))
        same = armlet.enrol(band.port)
        assert (same.new, same.code, same.exercises) == (
            False,
            str(band.code),
            ["curl", "press", "twist"],
        )
        again = armlet.enrol(band.port, again=True, save_in=tmp_path)
        old, band.code = band.code, BandCode.parse(again.code)
        with client_of(band) as client:
            client.set_clock(time.time() + 99, 0)
            batch = Batch.checked(band.code.key, client.read(0))
            assert client.status().plan == 0
    assert (old.key != band.code.key, batch.first) == (True, band.code.first)
    assert batch.first > old.first


def test_keys_are_derived_by_hkdf():
    assert derive(b"k" * 32, b"plan") == HKDFExpand(SHA256(), 32, b"plan").derive(b"k" * 32)


@given(st.lists(st.text(), max_size=3, unique=True), st.data())
def test_a_band_code_survives_wrapping_and_no_slip(exercises, data):
    code = BandCode(bytes(range(32)), 7, exercises, exercises[1:])
    text = str(code)
    assert BandCode.parse(f' "{text[:30]}\r\n{text[30:]}" ') == code
    at = data.draw(st.integers(0, len(text) - 2))
    with pytest.raises(armlet.ArmletError, match="not a whole band code"):
        BandCode.parse(text[:at] + text[at + 1 :])
