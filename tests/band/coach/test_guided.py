"""What the wearer meets when the band knows which exercise is due, on real MicroPython."""

import numpy as np
import pytest

from armlet.simulator.coaching import replay_coach
from armlet.teaching.lessons import learn
from armlet_export.taught import TaughtModel
from tests.limb import YAW, lifts, move, repetition, rest, sensed, turns


def taught(*tracks, reps=1, **wearing):
    return TaughtModel((learn("due", sensed(*tracks, **wearing), reps).reference,))


@pytest.fixture
def coach(micropython):
    def run(model, codes, **goal):
        goals = [model.goal("due", **goal)]
        return replay_coach(model, [codes], goals, micropython)[0].coaching

    return run


def verdicts(coaching):
    return [one.verdict for one in coaching.repetitions]


def counted(coaching):
    return [one.verdict for one in coaching.repetitions if one.counts]


def test_a_set_may_be_of_one_and_has_its_true_figures(coach):
    found = coach(taught(turns(1, hold_s=5)), sensed(turns(1, 80, hold_s=4), seed=1))
    (one,), (event,) = found.repetitions, found.events
    assert (one.verdict, event.reps) == ("good", 1)
    assert (one.start_s, one.end_s) == pytest.approx((2, 9), abs=0.4)
    assert one.range_degrees == pytest.approx(80, abs=6)
    assert one.range_share == pytest.approx(80 / 90, abs=0.05)
    assert one.hold_s == pytest.approx(4, abs=0.4)


@pytest.mark.parametrize("stroke_s", [0.5, 1.5, 5, 15])
def test_repetitions_of_1_to_30_seconds_count_within_a_second_of_their_end(coach, stroke_s):
    found = coach(taught(turns(2, stroke_s=stroke_s), reps=2), sensed(turns(3, stroke_s=stroke_s)))
    assert verdicts(found) == ["good"] * 3
    for index, one in enumerate(found.repetitions):
        true_end_s = 2 + 2 * stroke_s * (index + 1) + index
        assert true_end_s - stroke_s / 3 <= one.counted_s <= true_end_s + 1


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({"stroke_s": 8}, "good"),
        ({"degrees": 150}, "good"),
        ({"hold_s": 12}, "good"),
        ({"degrees": 45}, "too_small"),
        ({"degrees": 30}, "too_small"),
        ({"hold_s": 1}, "too_fast"),
        ({"hold_s": 0, "stroke_s": 0.7}, "too_fast"),
    ],
    ids=str,
)
def test_each_departure_from_the_demonstration_gets_its_verdict(coach, change, verdict):
    found = coach(taught(turns(1, hold_s=4)), sensed(turns(4, **{"hold_s": 4, **change})))
    assert verdicts(found) == [verdict] * 4


def test_twice_the_pace_is_too_fast_with_no_hold_to_cut(coach):
    found = coach(taught(turns(1, stroke_s=2)), sensed(turns(3, stroke_s=1)))
    assert verdicts(found) == ["too_fast"] * 3


def test_a_range_that_falls_off_within_a_set_is_too_small(coach):
    model = taught(turns(1))
    assert (
        verdicts(coach(model, sensed(turns(3), turns(2, 67)))) == ["good"] * 3 + ["too_small"] * 2
    )
    assert verdicts(coach(model, sensed(turns(2, 67)))) == ["good"] * 2


@pytest.mark.parametrize(
    ("goal", "verdict"),
    [
        ({"range_share": 1.3}, "too_small"),
        ({"range_share": 0.9}, "good"),
        ({"hold_s": 6}, "too_fast"),
        ({"hold_s": 4}, "good"),
    ],
    ids=str,
)
def test_a_goal_takes_the_place_of_the_demonstrations_range_or_hold(coach, goal, verdict):
    same = sensed(turns(2, hold_s=4), seed=1)
    assert verdicts(coach(taught(turns(1, hold_s=4)), same, **goal)) == [verdict] * 2


def test_a_gentler_goal_passes_what_the_demonstration_would_not(coach):
    found = coach(taught(turns(1, hold_s=5)), sensed(turns(2, 40)), range_share=0.35, hold_s=0)
    assert verdicts(found) == ["good"] * 2


@pytest.mark.parametrize("shown_s", [3, 60])
def test_a_stretch_held_for_a_minute_is_timed(coach, shown_s):
    found = coach(taught(turns(1, 40, hold_s=shown_s)), sensed(turns(2, 40, hold_s=60), seed=1))
    assert [one.hold_s for one in found.repetitions] == pytest.approx([60, 60], abs=1)
    assert [event.reps for event in found.events] == [2]


def test_a_set_goes_on_through_a_rest_and_ends_after_a_long_one(coach):
    found = coach(taught(turns(1)), sensed(turns(2), rest(40), turns(3), rest(90), turns(1)))
    assert [event.reps for event in found.events] == [5, 1]
    assert max(one.duration_s for one in found.repetitions) < 4


def test_another_movement_is_off_path_and_does_not_count(coach):
    found = coach(taught(turns(1)), sensed(turns(2), turns(2, axis=YAW), turns(1)))
    assert verdicts(found) == ["good", "good", "off_path", "off_path", "good"]
    assert [event.reps for event in found.events] == [3]


@pytest.mark.parametrize("degrees", [60, 20])
def test_getting_into_position_and_out_of_it_does_not_count(coach, degrees):
    down, home = (0, 0, 0), (70, 0, 0)
    shown, done = (repetition((70 + far, 0, 0), home=home) for far in (60, degrees))
    session = move(2, down, home), rest(1, home), done, done, done, move(2, home, down)
    assert len(counted(coach(taught(shown), sensed(*session)))) == 3


def test_a_wobble_or_a_pause_on_the_way_is_no_repetition(coach):
    home, half, top, dip = ((degrees, 0, 0) for degrees in (0, 45, 90, 66))
    wobble = move(0.6, top, dip), move(0.6, dip, top), rest(1, top)
    halting = move(1, home, half), rest(2, half), move(1, half, top), *wobble, *wobble
    found = coach(taught(turns(1)), sensed(*halting, move(2, top, home), rest(1), turns(1)))
    assert verdicts(found) == ["good"] * 2


@pytest.mark.parametrize(
    "wearing", [{"tremor_g": 0.4}, {"worn": (30, 0, 0)}, {"worn": (0, 0, 180)}], ids=str
)
@pytest.mark.parametrize("degrees", [90, 30])
def test_tremor_and_a_band_that_has_slipped_or_is_turned_round(coach, wearing, degrees):
    found = coach(taught(turns(1, hold_s=2)), sensed(turns(5, degrees, hold_s=2), **wearing))
    assert counted(found) == ["good" if degrees == 90 else "too_small"] * 5


@pytest.mark.parametrize("worn", [(90, 0, 0), (20, 130, -75), (0, -90, 45)], ids=str)
@pytest.mark.parametrize("exercise", [turns, lifts])
def test_any_mounting_will_do_if_it_was_taught_so(coach, exercise, worn):
    model = taught(exercise(3), reps=3, worn=worn)
    assert verdicts(coach(model, sensed(exercise(4), worn=worn, seed=1))) == ["good"] * 4


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({}, "good"),
        ({"stroke_s": 1.5}, "good"),
        ({"metres": 0.7}, "good"),
        ({"metres": 0.22}, "too_small"),
    ],
    ids=str,
)
def test_a_lift_is_judged_by_its_height(coach, change, verdict):
    model = taught(lifts(3), reps=3)
    assert model.references[0].kind == "lift"
    assert verdicts(coach(model, sensed(lifts(4, **change), seed=1))) == [verdict] * 4


def test_a_lift_at_twice_the_pace_is_too_fast(coach):
    found = coach(taught(lifts(3, stroke_s=1.5), reps=3), sensed(lifts(4, stroke_s=0.8)))
    assert verdicts(found) == ["too_fast"] * 4


def test_a_lifts_hold_is_timed(coach):
    found = coach(taught(lifts(2, hold_s=3), reps=2), sensed(lifts(3, hold_s=3), lifts(1), seed=1))
    assert verdicts(found) == ["good"] * 3 + ["too_fast"]
    assert [one.hold_s for one in found.repetitions] == pytest.approx([3, 3, 3, 0], abs=0.8)


def test_circles_count(coach):
    def circles(count):
        phase = np.linspace(0, 2 * np.pi * count, 96 * count)
        return np.c_[25 * (1 - np.cos(phase)), 25 * np.sin(phase), 0 * phase]

    assert counted(coach(taught(circles(3), reps=3), sensed(circles(6), seed=1))) == ["good"] * 6


def test_a_repetition_of_two_parts_counts_once(coach):
    both = np.vstack([repetition((80, 0, 0)), repetition((60, 35, 0)), rest(1)])
    model = taught(both, both, both, reps=3)
    assert verdicts(coach(model, sensed(*[both] * 4, seed=1))) == ["good"] * 4


def test_another_taught_exercise_is_not_taken_for_the_one_that_is_due(coach):
    front, higher = (np.vstack([repetition((90, 0, 0), home=(p, 0, 0))] * 4) for p in (0, 35))
    alone = taught(front, reps=4)
    both = TaughtModel((*alone.references, learn("higher", sensed(higher), 4).reference))
    assert len(counted(coach(alone, sensed(higher, seed=1)))) == 4
    assert len(counted(coach(both, sensed(higher, seed=1)))) <= 1
    assert len(counted(coach(both, sensed(front, seed=1)))) == 4
