"""The `phases` stage: its twin, and its kernel on real MicroPython."""

from dataclasses import replace

import numpy as np
import pytest

from armlet.simulator.replay import differing_windows, replay
from armlet_export.errors import ModelError
from armlet_export.modelfile import decode
from armlet_export.stages.dense import network_stages
from armlet_export.stages.phases import Phases
from tests import synthetic, tampering
from tests.band.test_modelfile import load_each


def phases(counts, advances, gain=1):
    return Phases(gain, np.array(counts, np.uint8), np.array(advances, np.uint8))


def followed(rows):
    """The scores of two labels of two phases each, and of a third that is whole."""
    return phases([2, 2, 1], [200, 200, 0]).follow(16384 * np.array(rows)) / 16384


def with_phases(model, counts, sharpness=1):
    """`model` with a random classifier, whose labels have these counts of phases."""
    rng = np.random.default_rng(0)
    weights = sharpness * rng.normal(0, 0.2, (112, sum(counts)))
    layer, softmax = network_stages(
        [weights], [np.zeros(sum(counts))], rng.integers(0, 256, (50, 112))
    )
    last = phases(counts, np.linspace(255, 0, len(counts)), softmax.gain)
    labels = tuple(f"label{index}" for index in range(len(counts)))
    return replace(model, labels=labels, kinds=(), trust=0, stages=(*model.stages[:3], layer, last))


@pytest.mark.parametrize(("beginning", "label"), [([1, 0, 0, 0, 0], 0), ([0, 0, 1, 0, 0], 1)])
def test_an_end_that_two_labels_share_goes_to_the_one_that_began(beginning, label):
    assert followed([beginning, [0, 0.5, 0, 0.5, 0]])[1, label] > 0.97


def test_an_end_without_its_beginning_counts_for_nothing():
    assert followed([[0, 0.9, 0, 0, 0.1]])[0, 2] > 0.97


def test_a_label_with_phases_is_on_equal_terms_with_a_whole_one():
    assert followed([[0.25, 0.25, 0, 0, 0.5]] * 4) == pytest.approx(
        np.tile([0.5, 0, 0.5], (4, 1)), abs=0.002
    )


@pytest.mark.parametrize(("counts", "sharpness"), [([3, 1, 2, 3], 1), ([3] * 64, 9), ([1, 3], 9)])
def test_the_band_gives_the_twins_scores(micropython, model, counts, sharpness):
    model = with_phases(model, counts, sharpness)
    signals = [np.concatenate(synthetic.dataset(people=1).signals()), *synthetic.awkward_signals()]
    runs = replay(model, signals, micropython, trace=True)
    assert len(runs[0].answers) == 35
    assert not any(differing_windows(model, *pair) for pair in zip(signals, runs, strict=True))


@pytest.mark.parametrize("count", [0, 2, 4])
def test_counts_that_do_not_cover_the_inputs_are_refused(micropython, model, count):
    model = with_phases(model, [3, 1, 2])
    content = tampering.with_entry(model, "counts", 0, count)
    assert "its phases stage has " in load_each(micropython, model, [content])[0]
    with pytest.raises(ModelError, match="its phases stage has "):
        decode(content)
