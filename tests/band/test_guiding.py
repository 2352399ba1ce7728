"""The whole firmware with taught exercises, on real MicroPython and real littlefs."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from armlet.build.bundle import BOARDS
from armlet.journal.events import find_events
from armlet.journal.repetitions import find_repetitions, mean_path
from armlet.journal.timeline import make_timeline
from armlet.link.signing import derive, plan_text, signed, signed_pieces, signed_plan
from armlet.teaching.lessons import learn
from armlet_export.taught import TaughtModel
from tests import synthetic
from tests.band.running import PLAYBACK, UNTRAINED, on_rig, records_of
from tests.conftest import THOROUGH, real_dataset, trained_on
from tests.wearer import astray, doing, plan, reference, rest, taught

KEY, NOON, BUTTON = bytes(32), 1_800_273_600, 37
START = f"""
{PLAYBACK}
board.sensor, World.clock_s = Playback, {NOON}
del board.radio
disk, cues = flash.with_model(212), []
def boot(enrolled=True):
    global program
    if enrolled:
        with open("key", "wb") as file:
            file.write(bytes(40))
    program = Program(board)
    play = program.cue.play
    def listen(pattern, aloud):
        cues.extend([(World.now_ms / 1000, pattern)] * aloud)
        play(pattern, aloud)
    program.cue.play = listen
def ask(request):
    return program._link._lines[0]._responder.answer(request)
def status():
    return json.loads(ask(b"S"))
def play(seconds):
    for _ in range(int(4 * seconds)):
        program.step()
        time.sleep_ms(250 - World.now_ms % 250)
def press(seconds):
    Bench.levels[{BUTTON}] = 0
    Bench.handlers[{BUTTON}](None)
    play(seconds)
    Bench.levels[{BUTTON}] = 1
    play(0.5)
def send(pieces):
    for piece in pieces:
        ask(b"P" + piece)
"""
TEN = [(f"{shown} {n}", 3, 10) for shown in ("raise", "swing") for n in range(5)]


class Outcome(NamedTuple):
    said: list
    cues: list
    records: list

    @property
    def timeline(self):
        return make_timeline(self.records)

    @property
    def verdicts(self):
        return [(one.label, one.verdict) for one in find_repetitions(self.timeline)]

    @property
    def sets(self):
        return [(event.label, event.reps) for event in find_events(self.timeline)]

    def notes(self, kind):
        return [r.note for r in self.records if r.note and r.note["kind"] == kind]

    def credited(self, label):
        return sum(note["reps"] for note in self.notes("did") if note["label"] == label)


@pytest.fixture
def wear(micropython):
    def run(program, *signals, model=UNTRAINED, **how):
        codes = np.concatenate(signals or [rest("raise", 60)]).tobytes()
        program = START + program + "\nprogram.close()\nsay(cues, flash.journal_files())"
        *said, (cues, files) = on_rig(
            micropython, program, "m5stickc-plus2", model, b"\0" * 6, {"codes": codes}, **how
        )
        return Outcome(said, cues, records_of(files))

    return run


def pieces(version, *items):
    return signed_pieces(KEY, version, plan(version, *items))


def given(*items):
    return f"boot()\nsend({pieces(1, *items)})\n"


def test_each_verdict_is_cued_at_once_and_journalled_and_off_path_does_not_count(wear):
    moves = doing("raise", 1), doing("raise", 1, moving_s=1.4), doing("raise", 1, degrees=40)
    pause = rest("raise", 4)
    signal = [part for move in (*moves, astray("raise")) for part in (pause, move)]
    outcome = wear(given(("raise", 1, 10)) + "press(1)\nplay(34)\nsay(status())", *signal, pause)
    expected = ["good", "too_fast", "too_small", "off_path"]
    assert outcome.verdicts == [("raise", verdict) for verdict in expected]
    assert outcome.said[0][0][5:] == [{"raise": 3}, "raise", 3, "raise", "off_path"]
    assert (outcome.credited("raise"), outcome.sets) == (3, [("raise", 3)])
    times_s, patterns = zip(*outcome.cues[-4:], strict=True)
    assert len(set(patterns)) == 4

    coached = taught("raise").coach(np.concatenate([*signal, pause]), "raise")
    found = find_repetitions(outcome.timeline)
    for kept, one, cued_s in zip(found, coached.repetitions, times_s, strict=True):
        assert kept.start.timestamp() - NOON == pytest.approx(one.start_s, abs=1.3)
        assert cued_s == pytest.approx(one.counted_s, abs=0.3)
        for figure in ("duration_s", "range_degrees", "range_share", "hold_s"):
            assert getattr(kept, figure) == getattr(one, figure)
    assert mean_path(outcome.notes("set")[0]["path"]) == coached.paths[0].tolist()


def test_with_no_button_it_listens_and_then_works_through_the_plan(wear):
    program = given(("stretch", 1, 1), ("raise", 1, 8), ("swing", 1, 1))
    program += "".join(f"play({s})\nsay(status()[8])\n" for s in (30, 45, 20, 25))
    outcome = wear(
        program,
        *(rest("raise", 10), doing("raise", 8), rest("raise", 25)),
        *(doing("stretch", 1), rest("raise", 5)),
        *(rest("swing", 10), doing("swing", 1), rest("swing", 20)),
    )
    assert outcome.said == [[None], ["stretch"], ["swing"], [None]]
    assert outcome.sets == [("raise", 8), ("stretch", 1), ("swing", 1)]
    assert [outcome.credited(label) for label in ("raise", "stretch", "swing")] == [8, 1, 1]


def test_after_minutes_of_nothing_a_single_movement_no_longer_counts(wear):
    program = given(("raise", 3, 10)) + "press(1)\nplay(280)\nsay(status()[8])"
    one = doing("raise", 1)
    outcome = wear(program, rest("raise", 5), one, rest("raise", 250), one, rest("raise", 20))
    assert (outcome.said, outcome.credited("raise")) == ([[None]], 1)


@pytest.mark.parametrize(("rest_s", "guided"), [(20, "raise"), (70, None)])
def test_a_slow_wearer_keeps_a_session_going_but_the_odd_movement_does_not(wear, rest_s, guided):
    signal = [rest("raise", rest_s), doing("raise", 1)] * 40
    outcome = wear(given(("raise", 1, 99)) + "press(1)\nplay(800)\nsay(status()[8])", *signal)
    assert outcome.said == [[guided]]


@pytest.mark.parametrize(("between_s", "verdicts"), [(10, ["good", "too_fast"]), (120, [])])
def test_one_good_stretch_wakes_the_band_at_any_time_and_the_next_counts(wear, between_s, verdicts):
    pause, good = rest("stretch", 10), doing("stretch", 1)
    brief, idle = (doing("stretch", 1, hold_s=hold_s) for hold_s in (2, 40))
    before = rest("stretch", 245), idle, pause, brief, pause
    signal = *before, good, rest("stretch", between_s), good, pause, brief, pause
    outcome = wear(given(("stretch", 2, 1)) + f"play({380 + between_s})", *signal)
    assert [verdict for _, verdict in outcome.verdicts] == verdicts
    assert outcome.credited("stretch") == sum(reps for _, reps in outcome.sets) == len(verdicts)


@pytest.mark.parametrize(("wait_s", "counted"), [(20, 1), (260, 0)])
def test_a_single_quick_movement_is_awaited_only_at_first(wear, wait_s, counted):
    signal = rest("raise", wait_s), doing("raise", 1), rest("raise", 10)
    outcome = wear(given(("raise", 1, 1)) + f"play({wait_s + 14})", *signal)
    assert outcome.credited("raise") == counted


@pytest.mark.parametrize("start", ["press(1)\n", ""], ids=["guided", "unprompted"])
@pytest.mark.parametrize(
    ("goal", "verdict"), [((1.3,), "too_small"), ((None, 3), "too_fast"), ((0.5,), "good")]
)
def test_a_plan_sets_its_own_range_and_hold(wear, start, goal, verdict):
    signal = rest("raise", 5), doing("raise", 8), rest("raise", 20)
    outcome = wear(given(("raise", 1, 20, *goal)) + start + "play(60)", *signal)
    assert outcome.verdicts == [("raise", verdict)] * 8


def test_the_button_starts_skips_and_ends_and_a_tremor_is_one_press(wear):
    program = given(("raise", 1, 9), ("swing", 1, 9), ("stretch", 1, 9)) + (
        "play(1)\nfor seconds, wait in ((0, 0), (0.25, 2), (2, 2), (5, 2), (5, 2)):\n"
        "    press(seconds)\n"
        "    play(wait)\n"
        "    say(status()[8])"
    )
    assert wear(program).said == [["raise"], ["raise"], ["swing"], [None], ["raise"]]


def test_a_relay_starts_skips_and_ends_and_may_repeat_itself(wear):
    program = given(("raise", 1, 9), ("swing", 1, 9), ("stretch", 1, 9)) + (
        "for request in (b's', b'kraise', b'sother', b's\\xff', b'', b'sstretch', b'e'):\n"
        "    say(*[json.loads(ask(b'G' + request))[8] for _ in range(2)])\n"
        "    play(1)"
    )
    guided = ["raise", "swing", "swing", "swing", "swing", "stretch", None]
    assert wear(program).said == [[label, label] for label in guided]


@pytest.mark.parametrize("enrolled", [False, True])
def test_with_no_plan_it_finds_flashed_exercises_unprompted(wear, enrolled):
    signal = rest("swing", 5), doing("swing", 8), rest("swing", 30)
    program = f"boot({enrolled})\nplay(75)\nsay(program.state, program.coaching.guide.label)"
    outcome = wear(program, *signal, model=taught())
    assert (outcome.said, outcome.sets) == ([[1, None]], [("swing", 8)])
    assert outcome.verdicts == [("swing", "good")] * 8


def test_the_plans_reference_wins_until_a_plan_without_it_comes(wear):
    flashed = TaughtModel((replace(reference("raise"), extent=2 * reference("raise").extent),))
    plain = signed_plan(KEY, plan_text(2, [("raise", 1, 9, range(7))]))
    program = given(("raise", 1, 9)) + f"press(1)\nplay(15)\nsend([{plain}])\npress(1)\nplay(15)"
    signal = [rest("raise", 6), doing("raise", 1), rest("raise", 6)] * 2
    outcome = wear(program, *signal, model=flashed)
    assert outcome.verdicts == [("raise", "good"), ("raise", "too_small")]
    assert outcome.credited("raise") == 2


def test_a_label_that_both_models_know_is_credited_and_journalled_once(wear, model):
    curls, presses = (synthetic.movement(label, 24, seed=70) for label in ("curl", "press"))
    both = TaughtModel((learn("curl", curls[:320], 5).reference,), model)
    text = plan_text(1, [("curl", 1, 50, range(7)), ("press", 1, 50, range(7))])
    program = f"boot()\nsend([{signed_plan(KEY, text)}])\npress(0)\nplay(80)"
    signal = curls, np.repeat(curls[-1:], 320, 0), presses, np.repeat(presses[-1:], 700, 0)
    outcome = wear(program, *signal, model=both)
    assert sorted(label for label, _ in outcome.sets) == ["curl", "press"]
    assert 10 <= outcome.credited("curl") == dict(outcome.sets)["curl"] <= 12
    assert outcome.credited("press") == dict(outcome.sets)["press"] >= 20


def test_a_gap_in_the_samples_ends_the_set_and_keeps_its_times(wear):
    program = given(("raise", 1, 9)) + "press(1)\nplay(15)\n"
    program += "Playback.gap = True\nplay(0.25)\nPlayback.gap = False\nplay(15)"
    outcome = wear(program, *[rest("raise", 5), doing("raise", 2)] * 2, rest("raise", 5))
    starts = [one.start.timestamp() - NOON for one in find_repetitions(outcome.timeline)]
    assert outcome.sets == [("raise", 2)] * 2
    assert starts == pytest.approx([5, 10, 20, 25], abs=1.5)


def test_a_power_cut_loses_no_more_than_four_repetitions_or_a_minute(wear):
    program = given(("raise", 2, 10)) + "press(1)\nplay(36)\nsay(flash.journal_files())\n"
    program += "play(56)\nsay(flash.journal_files())\nboot()\nsay(status())"
    outcome = wear(program, rest("raise", 2), doing("raise", 7), rest("raise", 60))
    (soon,), (later,), (status,) = outcome.said
    kept = [len(find_repetitions(make_timeline(records_of(files)))) for files in (soon, later)]
    assert (kept, status[3], status[5]) == ([5, 7], 1, {"raise": 5})


def test_pieces_are_taken_only_whole_genuine_and_of_one_plan(wear):
    ours, other = pieces(2, *TEN), pieces(2, *TEN[::-1])
    altered = ours[1][:40] + bytes([ours[1][40] ^ 1]) + ours[1][41:]
    wrong_key = signed(derive(KEY, b"link\0\0\0\1"), ours[1][:-16])
    tries = [
        ours[:-1],
        [ours[0], *other[1:]],
        [ours[0], altered, wrong_key, *ours[2:]],
        ours[::-1][:-1],
        [piece for piece in ours for _ in range(2)],
        pieces(1, ("swing", 1, 1)) + other,
    ]
    program = given(("raise", 1, 9)) + f"for pieces in {tries}:\n    send(pieces)\n"
    outcome = wear(program + "    say(status()[3], program.coaching.guide.coach.labels)")
    assert len(ours) > 2
    assert outcome.said == [[1, ["raise"]]] * 4 + [[2, [label for label, _, _ in TEN]]] * 2


def test_a_power_cut_at_any_write_leaves_the_old_plan_or_the_new_whole(wear):
    program = given(("raise", 1, 9)) + f"disk.start_log(lambda: None)\nsend({pieces(2, *TEN)})\n"
    program += f"for _ in disk.cuts({1 if THOROUGH else 7}):\n    boot(False)\n"
    program += "    say(program.workout.version, len(program.coaching.guide.coach.labels))"
    assert {tuple(line) for line in wear(program, heap=4 << 20).said} == {(1, 1), (2, 10)}


def test_too_little_heap_is_noted_and_the_band_goes_on_with_its_old_plan(wear, model):
    plain = signed_plan(KEY, plan_text(1, [("curl", 1, 9, range(7))]))
    program = f"""
boot()
send([{plain}])
import band.coaching
real, band.coaching.gc = gc, type("gc", (), dict(
    collect=gc.collect, threshold=gc.threshold, mem_free=lambda: 4000))
for _ in range(3):
    send({pieces(2, *TEN)})
    play(5)
loaded = [name for name in sys.modules if ".coach." in name]
say(status()[:4:3], program.coaching.guide is None, loaded)
band.coaching.gc = real
boot()
send({pieces(2, *TEN)})
say(status()[:4:3])
"""
    outcome = wear(program, model=model)
    assert outcome.said == [[[1, 1], True, []], [[1, 2]]]
    assert [note["cause"] for note in outcome.notes("no coach")] == [
        "the taught exercises do not fit the heap"
    ]
    states = [note["coach"] for note in outcome.notes("head")]
    assert (states[0], states[-1], "failed" in states) == ("ready", "ready", True)


def test_a_damaged_file_of_references_is_a_fault_that_a_plan_mends(wear):
    program = "open('taught.armlet', 'wb').close()\nboot()\nplay(1)\nsay(program.state)\n"
    program += f"send({pieces(1, ('raise', 1, 9))})\nplay(1)\nsay(program.state)"
    outcome = wear(program, model=taught())
    assert outcome.said == [[3], [1]]
    assert "taught.armlet" in outcome.notes("no coach")[0]["cause"]


def test_a_band_loads_the_coach_only_once_it_has_references(wear):
    look = "play(1)\nsay(program.state, 'band.coach.coach' in sys.modules)\n"
    outcome = wear(f"boot()\n{look}send({pieces(1, ('raise', 1, 9))})\n{look}")
    assert outcome.said == [[1, False], [1, True]]


@pytest.mark.parametrize("start", ["press(1)\n", ""], ids=["guided", "unprompted"])
def test_coaching_allocates_nothing_while_nothing_is_reported(wear, start):
    program = (
        given(("raise", 3, 10), ("swing", 1, 5))
        + start
        + (
            "play(1)\nbefore = used = _ = 0\ngc.collect()\ngc.disable()\nbefore = gc.mem_alloc()\n"
            "for _ in range(100):\n"
            "    program.coaching.guide.step(program.sensor, program.sensor.read(250), 250)\n"
            "    program.workout.step(None, 250)\n"
            "    program._show()\n"
            "used = gc.mem_alloc() - before\ngc.enable()\nsay(used)"
        )
    )
    outcome = wear(program, doing("stretch", 3, degrees=20, hold_s=1), rest("raise", 30))
    assert (outcome.said, outcome.verdicts) == ([[0]], [])


@pytest.mark.thorough
@pytest.mark.parametrize("beside", [False, True], ids=["alone", "beside a trained model"])
def test_fourteen_days_of_a_busy_plan_fit(wear, beside):
    """Eight exercises a day of three sets of ten, with one in ten more off the path.

    Beside them, a trained model's decisions on sixteen hours a day of wrist-adl's trials.
    """
    items = [(f"raise elbow_no_{n}", 3, 10) for n in range(8)]
    said, labels = b"", ()
    if beside:
        model = trained_on("wrist-adl")
        scores = model.scores(np.concatenate(real_dataset("wrist-adl").signals()))
        said, labels = scores.argmax(axis=1).astype("u1").tobytes(), model.labels
    program = (
        given(*items)
        + f"""
from band.coach.sets import Repetition
disk.fill()
said, guide, one, event, hop = {said!r}, program.coaching.guide, Repetition(), band.Event(), 0
if said:
    program.journal.describe({labels!r}, 64, kinds=[1] * {len(labels)}, lag=96, counts=False)
def wait(seconds):
    global hop
    for _ in range(seconds // 2):
        World.clock_s, hop = World.clock_s + 2, hop + 1
        guide.coach.samples_seen += 64
        if said:
            awake = hop % 43_200 < 28_800
            program.journal.decide(said[hop % len(said)] if awake else 0, time.time())
        program.recorder.step(2000, program.sensor)
for day in range(14):
    program.recorder.read_clock()
    program.workout.step(None, 250)
    for label in guide.coach.labels:
        for _ in range(3):
            guide.start(label)
            event.label, event.reps, event.tilt_degrees = label, 10, 100
            event.start = guide.coach.samples_seen
            for verdict in ["off_path"] + ["good"] * 10:
                one.label, one.verdict, one.start = label, verdict, guide.coach.samples_seen
                wait(8)
                one.end = event.end = guide.coach.samples_seen
                guide.coach.on_repetition(one)
            wait(80)
            guide.coach.on_event(event)
    wait(86_400 - 2 * hop % 86_400)
say(len(os.listdir("journal")), board.JOURNAL_BYTES)
"""
    )
    outcome = wear(program)
    print(outcome.said)
    assert outcome.records[0].number == 0
    assert len(outcome.verdicts) == 14 * 8 * 3 * 11
    assert outcome.credited(items[0][0]) == 14 * 30
    assert 4096 * (outcome.said[0][0] + 4) <= least_journal_bytes()


def least_journal_bytes():
    """Of the built-in boards, with the pyboard on its card."""
    sizes = [
        int(re.search(r"JOURNAL_BYTES = \(?(\d+)", path.read_text())[1])
        for path in BOARDS.glob("*/board.py")
    ]
    return 1024 * min(sizes)
