"""Movements that are told apart by the order of their parts."""

import numpy as np
import pytest

from armlet.recognisers.phasing import advance_of, split_into_phases
from armlet.simulator.replay import differing_windows, replay
from tests import synthetic
from tests.conftest import quick

ORDERS = {"there": ("curl", "press", "twist"), "back": ("twist", "press", "curl")}


def performed(label, seed):
    return np.concatenate([synthetic.movement(part, 5, seed) for part in ORDERS[label]])


@pytest.fixture(scope="module")
def ordered():
    labels = [*ORDERS] * 6
    signals = [performed(label, seed) for seed, label in enumerate(labels)]
    return quick("mlp", kinds="there:once,back:once", windows=6000).fit(signals, labels)


@pytest.mark.parametrize("label", ORDERS)
def test_the_same_parts_in_another_order_are_another_movement(ordered, label):
    signal = performed(label, seed=100)
    assert ordered.model_.predict_windows(signal) == [label] * 6
    assert ordered.model_.scores(signal) / 16384 == pytest.approx(
        ordered.float_scores(signal), abs=0.05
    )


def test_the_band_follows_the_phases_as_the_host_does(ordered, micropython):
    signal = np.concatenate([performed(label, seed=100) for label in ORDERS])
    (run,) = replay(ordered.model_, [signal], micropython, trace=True)
    assert len(run.answers) == 14
    assert differing_windows(ordered.model_, signal, run) == 0


def test_exercises_have_no_phases(model):
    assert "phases" not in [stage.kind for stage in model.stages]


@pytest.mark.parametrize(("seconds", "advance"), [(5, 0), (6, 205), (28, 77), (41, 0)])
def test_a_longer_movement_advances_more_slowly_and_a_state_not_at_all(seconds, advance):
    assert advance_of([np.zeros((32 * seconds, 3))], 128, 64) == advance


def test_a_phase_without_a_window_is_left_out():
    targets, places = np.array([0, 0, 1, 1, 2]), np.array([0.1, 0.9, 0.1, 0.9, 0.5])
    phases, counts = split_into_phases(targets, places, np.array([99, 0, 99]))
    assert (phases.tolist(), counts.tolist()) == ([0, 1, 2, 2, 3], [2, 1, 1])
