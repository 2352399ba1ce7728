"""A band that was put down, against one that is worn and still."""

import numpy as np
import pytest

import armlet
from armlet.recognisers.fitting import fit
from armlet.simulator.replay import differing_windows, replay
from armlet.simulator.soak import soak
from armlet_export.stages.idle import quiet_blocks
from tests import synthetic
from tests.conftest import quick, real_dataset


def put_down(seconds, noise_codes=0.65, seed=0):
    noise = np.random.default_rng(seed).normal(0, noise_codes, (seconds * 32, 3))
    return np.rint(np.array([31.5, 33.2, 52.4]) + noise).astype(np.uint8)


def test_it_says_idle_after_the_wait_and_until_it_is_picked_up(method, micropython):
    model = fit(synthetic.dataset(people=1), quick(method, idle_s=20)).model_
    curl = synthetic.movement("curl", seconds=8)
    signal = np.concatenate([curl, put_down(40), curl])
    (run,) = replay(model, [signal], micropython, trace=True, block_samples=13)
    assert differing_windows(model, signal, run) == 0
    idle = np.array(model.window_ends_s(len(run.answers)))[
        run.answers == model.labels.index("idle")
    ]
    assert idle[0] == 28
    assert 48 <= idle[-1] < 52
    assert soak(model, put_down(40), 120, micropython).allocated_bytes == 0


def test_a_model_that_knows_idle_still_counts(micropython):
    model = fit(synthetic.dataset(people=1), quick("mlp", idle_s=20)).model_
    signal = np.concatenate([put_down(30), synthetic.movement("curl", seconds=20), put_down(30)])
    (run,) = replay(model, [signal], micropython)
    assert run.events == model.events(signal)
    sets = [(event.label, event.reps) for event in run.events if event.reps]
    assert sets == [("curl", pytest.approx(10, abs=1))]


@pytest.mark.thorough
def test_the_activity_set_gets_idle_and_nobody_wearing_it_is_called_so():
    data = real_dataset("activity-arm")
    model = armlet.train(data, "c45")
    assert model.labels == (*data.labels, "idle")
    for example in data.with_labels(["still"]).examples:
        assert "idle" not in model.predict_windows(example.signal())
    assert model.predict(put_down(400)) == "idle" != model.predict(put_down(350))
    assert "idle" not in armlet.train(data, quick("c45", idle_s=0)).labels


@pytest.mark.parametrize("noise_codes", [0, 0.3, 0.65])
def test_sensor_noise_is_quiet_and_a_slow_turn_is_not(noise_codes):
    signal = put_down(900, noise_codes)
    assert quiet_blocks(signal)[-1] == 225
    signal[:, 0] += (np.arange(len(signal)) // (60 * 32)).astype(np.uint8)
    assert quiet_blocks(signal).max() <= 15
