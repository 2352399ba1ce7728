"""A relay leads a session and records a lesson, with the whole firmware on real MicroPython."""

import numpy as np
import pytest

from armlet.link.signing import signed_pieces
from tests.band.test_guiding import KEY, wear  # noqa: F401
from tests.wearer import astray, doing, plan, rest

ASKING = """
def live(order=b"", heard=0):
    return json.loads(ask(b"L" + heard.to_bytes(2, "big") + order))
def watch(seconds):
    return [play(0.25) or live() for _ in range(4 * seconds)]
def samples(number):
    reply = ask(b"T" + number.to_bytes(4, "big"))
    return int.from_bytes(reply[:4], "big"), list(reply[4:])
class Sensing(Playback):
    loses = False
    def read(self, elapsed_ms):
        self.gap, self.loses = self.loses, False
        return super().read(elapsed_ms)
board.sensor = Sensing
boot()
program.workout.set_offset(0)  # as a relay's first request does
"""
MODE, GUIDED, PERCENT, HOLD, SERIAL, LATEST = range(6)


def sending(*items, version=1):
    return f"send({signed_pieces(KEY, version, plan(version, *items))})\n"


@pytest.fixture
def lead(wear):  # noqa: F811
    return lambda program, *signals, **how: wear(ASKING + program, *signals, **how)


def test_a_held_band_stays_on_its_exercise_and_tells_each_verdict_once(lead):
    program = sending(("raise", 1, 2), ("swing", 1, 5))
    program += "live(b'hraise'); watch(15); press(0.5); watch(25); say(live(), live(heard=4))"
    moves = [doing("raise", 3), doing("raise", 1, degrees=45), astray("raise")]
    outcome = lead(program, rest("raise", 2), *moves, rest("raise", 30))
    ((whole, unheard),) = outcome.said
    assert (whole[MODE], whole[GUIDED], whole[SERIAL]) == ("h", "raise", 5)
    assert [(verdict, done) for _, verdict, _, done in whole[LATEST]] == [
        *[("good", n) for n in (1, 2, 3)],
        ("too_small", 4),
        ("off_path", 4),
    ]
    assert unheard[LATEST] == [["raise", "off_path", 0, 4]]
    assert outcome.verdicts == [tuple(one[:2]) for one in whole[LATEST]]


@pytest.mark.parametrize(("goal", "top"), [(None, 100), (0.8, 125)])
def test_the_gauge_follows_the_arm_and_times_its_hold(lead, goal, top):
    program = sending(("stretch", 1, 5, goal)) + "live(b'hstretch'); say(*watch(32))"
    moves = [doing("stretch", 1), doing("stretch", 1, hold_s=3)]
    (seen,) = lead(program, rest("stretch", 2), *moves, rest("stretch", 30)).said
    percents = [one[PERCENT] for one in seen]
    assert (percents[6], percents[-1]) == pytest.approx((0, 0), abs=3)
    assert percents[9:17] == sorted(set(percents[9:17]))
    assert percents[24:52] == pytest.approx([top] * 28, abs=6)
    assert max(one[HOLD] for one in seen) / 32 == pytest.approx(10.5, abs=1)
    assert [one[1:3] for one in seen[-1][LATEST]] == [["good", 0], ["too_fast", 1]]


def test_a_paused_band_counts_nothing_and_loses_nothing(lead):
    program = sending(("raise", 3, 10))
    program += """
live(b'hraise'); watch(12); live(b'p'); say(status()[5], status()[2])
watch(20); press(0.5); watch(20); say(status()[5], status()[2], live()[1])
live(b'hraise'); watch(15); say(status()[5])
"""
    moves = [doing("raise", 2), rest("raise", 1), doing("raise", 7), rest("raise", 7)]
    outcome = lead(program, rest("raise", 1), *moves, doing("raise", 2), rest("raise", 30))
    before, paused, after = outcome.said
    assert (before[0], paused[0], paused[2]) == ({"raise": 2}, {"raise": 2}, None)
    assert (after, outcome.sets) == ([{"raise": 4}], [("raise", 2)] * 2)


def test_a_hold_outlasts_a_new_plan_but_not_the_relay(lead):
    program = sending(("raise", 1, 5)) + "say(live(b'hswing')[1])\n"
    program += sending(("raise", 1, 5), ("swing", 1, 5), version=2)
    program += """
say(live()[1]); live(b'p'); play(31)
say([name for name in sys.modules if "remote" in name])
play(45); say(status()[5])
"""
    outcome = lead(program, rest("raise", 33), doing("raise", 7), rest("raise", 30))
    assert outcome.said == [[None], ["swing"], [[]], [{"raise": 7}]]


def test_a_band_with_no_exercise_gives_its_raw_samples_and_shows_a_gap(lead):
    signal = doing("raise", 6)
    program = """
play(1); say(*samples(0)); play(1.5); say(*samples(0)); say(*samples(0)); say(*samples(40))
play(10); say(*samples(48))
program.sensor.loses = True; play(0.25); say(*samples(368)); say(ask(b"T") == ask(b"L") == b"")
"""
    none, some, again, later, overflowed, gapped, ended = lead(program, signal).said

    def codes(first, end):
        return [first, np.ravel(signal[32 + first : 32 + end]).tolist()]

    assert (none, some, again, later) == ([0, []], codes(0, 48), codes(0, 48), codes(40, 48))
    assert overflowed == codes(368 - 256, 368 - 192)
    assert (gapped, ended) == ([369, codes(368, 376)[1]], [True])


def test_a_band_that_is_short_of_heap_declines_and_goes_on(lead):
    program = """
ballast = [None] * 2000
for at in range(2000):
    if gc.collect() or gc.mem_free() > 11_000:
        ballast[at] = bytearray(500)
say(ask(b"L00") == ask(b"T0000") == b"", program.coaching.control)
# The first loading may be what makes MicroPython enlarge its table of names.
ballast[:] = []; gc.collect(); live(); play(31); say(program.coaching.control)
gc.collect(); free = gc.mem_free(); live(); gc.collect()
say(free - gc.mem_free())
"""
    declined, unloaded, (cost_bytes,) = lead(program, heap=700 << 10).said
    assert (declined, unloaded) == ([True, None], [None])
    assert 2 << 10 < cost_bytes < 8 << 10
