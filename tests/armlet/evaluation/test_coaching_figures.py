"""The figures of the coaching study, on the development people, a little under what it measures."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import armlet
from armlet.evaluation import stress
from armlet.evaluation.wearers import find_wearers

STUDY = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[3] / "host_tools/studies/coaching.py"))
)
PRESSES = {"bb_military_press", "bench_press", "push_press"}


@pytest.fixture(scope="module")
def study(shared, micropython):
    return STUDY.Study(shared, "development")


def test_therapy_is_counted_and_judged_from_one_repetition(study):
    found = study.therapy()
    assert found.sets == 21
    assert found.exact >= 0.92
    assert found.right_verdicts >= 0.93
    assert max(found.delays_s) <= 1


@pytest.mark.thorough
def test_the_gym_is_counted_on_later_days(study):
    found = armlet.evaluate_teaching(study.gym, labels=STUDY.ARM_EXERCISES)
    assert found.guided.count == 216
    assert found.guided.within_1 >= 0.9
    assert found.guided.exact >= 0.69
    assert found.unprompted.within_1 >= 0.8
    assert found.others_good <= 0.05
    assert found.others_good_alone <= 0.13


@pytest.mark.thorough
def test_a_shift_at_work_has_hardly_a_false_set(study):
    three = [wearer.subject for wearer in find_wearers(study.gym)[:3]]
    found = armlet.evaluate_teaching(
        study.gym, labels=STUDY.ARM_EXERCISES, people=three, daily_life=study.shifts
    )
    assert found.false_sets_per_hour <= 0.1


@pytest.mark.thorough
def test_a_weak_and_trembling_arm_is_counted(study):
    shares = [study.weak_and_trembling(severity).within_1 for severity in (1, 2)]
    assert sum(shares) / 2 >= 0.8


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("labels", "alter", "least"),
    [
        (STUDY.TURNS, lambda g, start: stress.at_range(g, 1 / 3, start), 0.8),
        (STUDY.ARM_EXERCISES, lambda g, _: stress.slipped(g, 25), 0.87),
        (STUDY.ARM_EXERCISES, lambda g, _: stress.turned_round(g), 0.76),
    ],
    ids=["a third of the range", "slipped", "turned round"],
)
def test_an_altered_set_is_counted(study, labels, alter, least):
    assert study.altered(labels, alter)[0].within_1 >= least


@pytest.mark.thorough
def test_teaching_warns_of_the_presses_and_hardly_of_anything_else(study):
    gym = study.gym.with_labels(STUDY.ARM_EXERCISES)
    pairs = [
        set(pair)
        for wearer in find_wearers(gym)
        for pair in armlet.teach(gym.with_examples(wearer.shown)).notes["alike"]
    ]
    assert pairs.count({"bb_military_press", "bench_press"}) >= 7
    assert sum(not pair <= PRESSES for pair in pairs) <= 2
