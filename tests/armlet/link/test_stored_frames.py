"""Link 1, as recorded between release 0.1.0's relay and its virtual band, and with pieces."""

import json

import armlet
from armlet.journal.records import read_segment
from armlet.link.code import BandCode
from armlet.link.session import Session, from_line, to_line
from armlet.link.signing import Batch, link_key, plan_text, signed_pieces, signed_plan
from armlet.simulator.virtual import VirtualBand
from tests.armlet.link.parts import CURLS, client_of
from tests.band.running import on_rig
from tests.conftest import FIXTURES

STORED = json.loads((FIXTURES / "format-1.link").read_text())
CODE = BandCode.parse(STORED["band_code"])
PLAN, SIGNED_PLAN = STORED["plan"].encode(), bytes.fromhex(STORED["signed_plan"])
NONCE_BYTES = 16
TAUGHT = json.loads((FIXTURES / "format-1-taught.link").read_text())


def test_the_relay_sends_the_recorded_frames_and_opens_the_replies(monkeypatch):
    nonce = from_line(STORED["hello"].encode())[-NONCE_BYTES:]
    monkeypatch.setattr("secrets.token_bytes", lambda count: nonce)
    session = Session(link_key(CODE.key, STORED["generation"]), STORED["generation"])
    assert to_line(session.hello).decode() == STORED["hello"]
    assert session.accept(from_line(STORED["greeting"].encode()))
    assert len(STORED["exchanges"]) == 4
    for exchange in STORED["exchanges"]:
        sent = session.seal(bytes.fromhex(exchange["request"]))
        assert to_line(sent).decode() == exchange["sent"]
        assert session.open(from_line(exchange["heard"].encode())).hex() == exchange["reply"]


def test_the_clinic_accepts_the_recorded_batch_and_signs_the_same_plan():
    batch = Batch.checked(CODE.key, bytes.fromhex(STORED["exchanges"][-1]["reply"]))
    records = list(read_segment(batch.first, batch.content))
    assert len(records) == batch.end - batch.first > 0
    assert CODE.exercises == ["curl", "press", "twist"]
    assert plan_text(1, [("curl", 3, 10, [0, 2, 4])]) == PLAN
    assert signed_plan(CODE.key, PLAN) == SIGNED_PLAN


def test_todays_band_takes_the_recorded_plan(micropython, model, monkeypatch):
    with VirtualBand(CURLS, model=model, speed=20) as band:
        with monkeypatch.context() as patch:
            patch.setattr("secrets.token_bytes", lambda count: CODE.key)
            band.code = BandCode.parse(armlet.enrol(band.port).code)
        with client_of(band) as client:
            assert client.send_plan(SIGNED_PLAN) == PLAN
            assert client.status().plan == 1


def test_the_recorded_pieces_are_still_made_and_still_taken(micropython, model):
    key, pieces = bytes.fromhex(TAUGHT["band_key"]), list(map(bytes.fromhex, TAUGHT["pieces"]))
    assert signed_pieces(key, 2, TAUGHT["plan"].encode()) == pieces
    program = f"""
flash.with_model()
with open("key", "wb") as file:
    file.write({key + bytes(8)})
program = Program(board)
for piece in {pieces}:
    say(json.loads(program._link._lines[0]._responder.answer(b"P" + piece) or "null"))
say(program.coaching.guide.coach.labels)
"""
    (first,), (last,), (labels,) = on_rig(micropython, program, model=model)
    assert (first, last) == (None, json.loads(TAUGHT["plan"].splitlines()[0]))
    assert labels == [label for label, _, _, _ in last[1]]  # a reply in the release's form
