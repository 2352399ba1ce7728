"""The coach against its twin, its memory, and its loader."""

import json
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import armlet
from armlet.build.firmware import TAUGHT_FILE, Target, build
from armlet.simulator.coaching import replay_coach
from armlet.teaching.lessons import learn
from armlet_export.coach.reference import REFERENCE_BYTES, Reference
from armlet_export.errors import ArmletError, ModelError
from armlet_export.modelfile import TAUGHT_VERSION, decode_taught, encode_taught, seal
from armlet_export.taught import TaughtModel
from tests import webassembly
from tests.conftest import FIXTURES, need
from tests.limb import YAW, lifts, rest, sensed, turns

EXERCISES = {
    "raise": lambda count: turns(count, hold_s=1),
    "side": lambda count: turns(count, 60, axis=YAW),
    "press": lifts,
    "dip": lambda count: lifts(count, -0.3),
}


@cache
def model():
    lessons = (learn(label, sensed(track(3)), 3) for label, track in EXERCISES.items())
    return TaughtModel(tuple(lesson.reference for lesson in lessons))


def session():
    sets = (np.vstack([track(5), rest(12)]) for track in EXERCISES.values())
    return sensed(*sets, seed=1)


def rough_signal(seed):
    """Wandering, jolts, clipping and long stillness, with exercises among them."""
    random = np.random.default_rng(seed)
    wandering = 32 + np.cumsum(random.normal(0, random.uniform(0.3, 4), (900, 3)), axis=0)
    jolts = np.repeat(random.choice([0, 31, 63], (60, 3)), random.integers(1, 20, 60), axis=0)
    long_hold = sensed(turns(1, hold_s=random.uniform(115, 135)))
    worn = random.choice([0, 180], 3)
    parts = [wandering % 64, jolts, long_hold, sensed(turns(12), lifts(12), worn=worn, seed=seed)]
    order = random.permutation(len(parts))
    return np.vstack([parts[index] for index in order]).astype(np.uint8)[: -random.integers(1, 99)]


def assert_same_as_twin(taught, signals, interpreter, **options):
    goals = [None, *map(taught.goal, taught.labels), taught.goal(taught.labels[0], 1.2, 0.5)]
    cases = [(signal, goal) for signal in signals for goal in goals]
    replays = replay_coach(taught, *zip(*cases, strict=True), interpreter, **options)
    for (signal, goal), replay in zip(cases, replays, strict=True):
        twin = taught.coach(signal, *((goal.label, goal.range_share, goal.hold_s) if goal else ()))
        assert replay.coaching == twin
        assert np.array_equal(replay.coaching.paths, twin.paths)
    return sum(len(replay.coaching.repetitions) for replay in replays)


@pytest.mark.parametrize(("native", "block"), [(True, 1), (True, 37), (False, 64)])
def test_the_band_equals_its_twin_in_blocks_of_any_size(micropython, native, block):
    signals = [session(), rough_signal(block), *(session()[:count] for count in (0, 1, 5))]
    assert (
        assert_same_as_twin(model(), signals, micropython, native=native, block_samples=block) > 60
    )


@settings(max_examples=12)
@given(st.integers(0, 2**32 - 1))
def test_any_reference_that_loads_is_safe_and_equals_the_twin(micropython, seed):
    random = np.random.default_rng(seed)
    content = bytearray(model().references[seed % 4].to_bytes())
    for at in random.integers(1, REFERENCE_BYTES, 6):
        content[at] = random.choice([0, 1, 255, random.integers(256)])
    try:
        altered = TaughtModel((Reference.from_bytes("altered", bytes(content)),))
    except ModelError:
        program = f"from band.coach.reference import Reference\nReference('a', {bytes(content)!r})"
        with pytest.raises(ArmletError, match="ModelError"):
            micropython.run(program, build(model(), Target(None)))
    else:  # bytecode checks every index and every byte's range, which viper does not
        assert_same_as_twin(altered, [session()[::2].copy()], micropython, native=False)


def run_with_the_heap_locked(interpreter):
    program = """
import band, micropython
coach = band.load_coach("taught.armlet")
reported = 0
def count(_):
    global reported
    reported += 1
coach.on_repetition = coach.on_event = count
with open("0.in", "rb") as file:
    samples = file.read()
for label in (None,) + coach.labels:
    micropython.heap_lock()
    coach.expect(label)
    coach.feed(samples)
    coach.finish()
    micropython.heap_unlock()
print(reported)
"""
    signal = np.vstack([session(), rough_signal(0)])
    files = build(model(), Target.of(interpreter.identity)) | {"0.in": signal.tobytes()}
    return interpreter.run(program, files).lines[0]


def test_it_allocates_nothing_in_viper_nor_in_32_bits(micropython):
    """On a 32-bit port, a value of 2^30 or more would be put on the heap."""
    reported = run_with_the_heap_locked(micropython)
    assert reported > 60
    need(webassembly.is_installed(), "`make test` installs the WebAssembly port if npm is there")
    assert run_with_the_heap_locked(webassembly.WebAssembly(ulab=False)) == reported


def test_unprompted_it_names_and_counts_each_set_and_no_pair(micropython):
    signals = [session(), sensed(turns(2, hold_s=1), rest(20), lifts(2))]
    whole, pairs = replay_coach(model(), signals, [None, None], micropython)
    assert [(e.label, e.reps) for e in whole.coaching.events] == [(name, 5) for name in EXERCISES]
    assert not pairs.coaching.events
    for path, reference in zip(whole.coaching.paths, model().references, strict=True):
        assert np.abs(path - reference.path).max() <= 8


def test_a_very_long_set_is_split_and_loses_nothing(micropython):
    signal, goal = sensed(turns(250, stroke_s=1, pause_s=0)), model().goal("raise")
    (replay,) = replay_coach(model(), [signal], [goal], micropython)
    assert [event.reps for event in replay.coaching.events] == [240, 10]


def sealed(references):
    return seal(
        json.dumps({"references": references, "trained": 0}).encode(), b"{}", TAUGHT_VERSION
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content, text: content[:-9], "damaged|truncated"),
        (lambda content, text: content[:40] + b"?" + content[41:], "checksum"),
        (lambda content, text: b"time,x,y,z", "not a"),
        (lambda content, text: sealed([["a", text], ["a", text]]), "different labels"),
        (lambda content, text: sealed([[str(n), text] for n in range(33)]), "32 exercises"),
        (lambda content, text: sealed([["a", text[:-8]]]), "unknown form"),
        (lambda content, text: sealed([["a"]]), "malformed"),
        (lambda content, text: sealed(7), "malformed"),
    ],
)
def test_host_and_band_refuse_a_bad_file_and_say_why(micropython, spoil, cause):
    content = spoil(encode_taught(model()), model().references[0].to_text())
    with pytest.raises(ModelError, match=cause):
        decode_taught(content)
    files = build(model(), Target(None)) | {TAUGHT_FILE: content}
    with pytest.raises(ArmletError, match=f"ModelError.*({cause})"):
        micropython.run(f"import band\nband.load_coach({TAUGHT_FILE!r})", files)


def test_a_stored_taught_model_opens_and_coaches(micropython, tmp_path):
    stored = armlet.load_model(FIXTURES / "taught-format-2.armlet")
    assert stored.labels == tuple(EXERCISES)
    assert stored.trained.labels == armlet.load_model(FIXTURES / "format-1-c45.armlet").labels
    (replay,) = replay_coach(stored, [session()], [stored.goal("raise")], micropython)
    assert [event.reps for event in replay.coaching.events] == [5]
    armlet.save_model(stored, tmp_path / "again.armlet")
    assert (tmp_path / "again.armlet").read_bytes() == (
        FIXTURES / "taught-format-2.armlet"
    ).read_bytes()
