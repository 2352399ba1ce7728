import numpy as np
import pytest

from armlet.teaching.lessons import learn
from armlet_export.errors import ArmletError
from tests.limb import YAW, lifts, move, repetition, rest, sensed, turns


def fidgeting(seed):
    """From somewhere else, through a few quick and aimless poses, to the exercise's home."""
    random = np.random.default_rng(seed)
    poses = [*(random.uniform(-25, 35, (4, 3)) * [1, 1, 0.002]), (0, 0, 0)]
    return np.vstack([move(random.uniform(0.5, 1), *poses[at : at + 2]) for at in range(4)])


@pytest.mark.parametrize("reps", [1, 2, 10])
@pytest.mark.parametrize("seed", range(4))
def test_fidgeting_before_and_after_is_left_out(reps, seed):
    before, after = fidgeting(seed), fidgeting(seed + 10)[::-1]
    lesson = learn("raise", sensed(before, rest(1), turns(reps, 70, hold_s=3), after), reps)
    reference = lesson.reference
    assert (lesson.reps_found, reference.kind, lesson.advice) == (reps, "turn", ())
    assert reference.range_degrees == pytest.approx(70, abs=8)
    assert (reference.duration_s, reference.hold_s) == pytest.approx((6, 3), abs=0.7)
    assert len(reference.to_bytes()) <= 512


@pytest.mark.parametrize("metres", [0.4, -0.4])
@pytest.mark.parametrize("reps", [1, 5])
def test_a_lift_has_its_height_and_its_first_direction(metres, reps):
    reference = learn("press", sensed(lifts(reps, metres)), reps).reference
    assert reference.lead.lift == np.sign(metres)
    assert reference.travel_cm == pytest.approx(40, abs=10)


def test_the_repetitions_are_found_if_their_number_is_not_given_or_is_wrong():
    codes = sensed(turns(5, axis=YAW))
    assert (learn("side", codes).reps_found, learn("side", codes).advice) == (5, ())
    assert "7 repetitions were expected and 5 found" in learn("side", codes, 7).advice[0]


def test_a_varied_demonstration_has_more_spread():
    varied = [repetition((80, yaw, 0)) for yaw in (-15, 12, 0, 18, -8)]
    spreads = (learn("raise", sensed(*t), 5).reference.spread.sum() for t in ([turns(5)], varied))
    assert 3 * next(spreads) < next(spreads)


@pytest.mark.parametrize(
    ("codes", "advice"),
    [
        (sensed(rest(8)), "hardly moved"),
        (sensed(rest(8), tremor_g=0.3), "hardly moved"),
        (sensed(move(3, (0, 0, 0), (90, 0, 0))), "did not go out and come back"),
        (sensed(rest(1))[:20], "under a second"),
    ],
    ids=["still", "trembling", "one way", "brief"],
)
def test_what_the_sensor_cannot_see_gives_advice_and_no_reference(codes, advice):
    lesson = learn("bend", codes, 1)
    assert lesson.reference is None
    assert advice in lesson.advice[0]


def test_a_whole_session_is_refused_as_a_demonstration():
    with pytest.raises(ArmletError, match="20 minutes"):
        learn("raise", np.full((20 * 60 * 32, 3), 32, np.uint8))
