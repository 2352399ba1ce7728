"""Counting and events, on the twin. The conformance suite holds the band to the same answers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import armlet
from armlet.simulator.replay import differing_windows, replay
from armlet_export.events import Follower, count_runs
from armlet_export.stages.base import Stream
from armlet_export.stages.steady import Steady
from tests import synthetic


def swings(periods_s, degrees=90, rest_s=4, second_peak=0.0):
    """An arm that rises and falls once in each period, between two rests."""
    phases = np.concatenate([np.arange(n := round(32 * s)) / n for s in periods_s])
    lift = (1 - np.cos(2 * np.pi * phases)) / 2 - second_peak * np.sin(np.pi * phases) ** 8
    angles = np.radians(degrees) * np.pad(lift, 32 * rest_s)
    g = np.column_stack([-np.cos(angles), np.full(len(angles), 0.1), np.sin(angles)])
    return armlet.to_codes(g + np.random.default_rng(0).normal(0, 0.02, g.shape), 32)


def events_of(answers, kinds, peaks=None):
    ends = 128 + 64 * np.arange(len(answers))
    scores = np.eye(len(kinds), dtype=int)[answers] * np.array(peaks or [99] * len(ends))[:, None]
    stream = Stream(np.zeros((ends[-1], 3)), ends, ends)
    runs = Follower(stream, scores, scores, kinds, 0, 96).finish()
    return [(run.label, run.start // 32, run.end // 32, run.reps) for run in runs]


@pytest.mark.parametrize("period_s", [1, 2.5, 6, 10, 15])
@pytest.mark.parametrize("reps", [4, 12, 45])
def test_a_set_of_any_length_and_pace_is_counted(period_s, reps):
    (run,) = count_runs(swings([period_s] * reps))
    assert abs(run.reps - reps) <= 1


def test_uneven_repetitions_are_counted():
    (run,) = count_runs(swings(np.random.default_rng(1).uniform(1.5, 5, 15)))
    assert abs(run.reps - 15) <= 1


def test_two_peaks_in_a_repetition_count_once():
    (run,) = count_runs(swings([3] * 14, second_peak=0.45))
    assert abs(run.reps - 14) <= 1


@pytest.mark.parametrize("degrees", [45, 90, 150])
@pytest.mark.parametrize("period_s", [1, 3, 10])
def test_tilt_is_the_angle_swept(degrees, period_s):
    (run,) = count_runs(swings([period_s] * 10, degrees))
    assert run.tilt_degrees == pytest.approx(degrees, rel=0.05)


def test_a_rest_ends_a_set_and_stillness_is_none():
    runs = count_runs(np.concatenate([swings([2] * 8, rest_s=10), swings([2] * 16, rest_s=10)]))
    assert [run.reps for run in runs] == pytest.approx([8, 16], abs=1)
    assert count_runs(swings([60], degrees=0)) == []


@pytest.mark.parametrize("seed", range(4))
def test_a_set_does_not_run_on_into_movement_that_is_no_exercise(seed):
    swung = swings([2] * 32, rest_s=0)
    wobble = gaussian_filter1d(np.random.default_rng(seed).normal(0, 20, swung.shape), 8, axis=0)
    wobble[640:1408] = 0  # twelve clean repetitions, between twenty rough likenesses
    codes = np.clip(np.rint(swung + wobble), 0, 63).astype(np.uint8)
    ends = np.arange(64, len(codes) + 1, 64)
    scores = np.eye(2, dtype=int)[[1] * 9 + [0] * 13 + [1] * 10] << 14
    follower = Follower(Stream(codes, ends, ends), scores, scores, ["repeated", "none"], 12, 0)
    (run,) = follower.finish()
    assert 11 <= run.reps <= 16  # a decision trails the signal, so each edge may add two


@pytest.mark.parametrize("seed", range(4))
def test_putting_a_weight_down_adds_no_repetition(seed):
    """Smaller, uneven swings follow the set at once, and the model still hears the exercise."""
    fidgets = swings(np.random.default_rng(seed).uniform(0.7, 1.5, 4), degrees=35, rest_s=0)
    (run,) = count_runs(np.concatenate([swings([2.5] * 10)[: -4 * 32], fidgets]))
    assert run.reps == 10


def voted_on(reps, shares, planned=False):
    """The sets in some swings, if each window gives two exercises and `unknown` these shares."""
    codes = swings([2] * reps)
    ends = np.arange(64, len(codes) + 1, 64)
    scores = np.tile(np.multiply(shares, 16384).astype(int), (len(ends), 1))
    kinds = ["repeated", "repeated", "none"]
    runs = Follower(Stream(codes, ends, ends), scores, scores, kinds, 11, 0, planned).finish()
    return [(run.label, run.reps) for run in runs]


def test_a_short_run_needs_surer_votes_than_a_long_one():
    assert voted_on(3, [0.95, 0, 0.05]) == [(0, 3)]
    assert voted_on(3, [0.72, 0, 0.28]) == []
    assert voted_on(12, [0.72, 0, 0.28]) == [(0, 12)]
    assert voted_on(12, [0.6, 0, 0.4]) == []


def test_the_plan_settles_a_close_vote_but_makes_no_set_and_overrules_no_clear_vote():
    second = [False, True, False]
    assert voted_on(8, [0.6, 0.4, 0]) == [(0, 8)]
    assert voted_on(8, [0.6, 0.4, 0], second) == [(1, 8)]
    assert voted_on(8, [0.7, 0.3, 0], second) == [(0, 8)]
    assert voted_on(8, [0, 0.6, 0.4], second) == []


def test_runs_of_labels_become_events_by_their_kind():
    kinds = ["none", "sustained", "once"]
    assert events_of([1, 1, 1, 0, 0, 2, 1, 1], kinds) == [
        (1, 0, 7, 0),
        (2, 11, 13, 1),
        (1, 13, 18, 0),
    ]


def test_two_one_off_labels_in_a_row_are_one_movement_which_the_surer_names():
    found = events_of([0, 1, 2, 0], ["none", "once", "once"], peaks=[99, 60, 80, 99])
    assert found == [(2, 3, 7, 1)]


def steadied(rows, brief=(0, 0)):
    stage = Steady(np.array(brief, np.uint8))
    return stage, stage.run_stream(np.rint(16384 * np.array(rows)).astype(int), None)


def test_one_odd_window_changes_no_label_and_two_sure_ones_do():
    _, scores = steadied([[1, 0]] * 3 + [[0.2, 0.8]] + [[1, 0]] * 3 + [[0, 1]] * 2)
    assert scores.argmax(axis=1).tolist() == [0] * 8 + [1]


def test_a_brief_label_needs_only_one_window():
    _, scores = steadied([[1, 0, 0]] * 3 + [[0.3, 0, 0.7]], brief=(0, 0, 1))
    assert scores.argmax(axis=1).tolist() == [0, 0, 0, 2]


def test_a_recordings_first_window_counts_no_more_than_the_others():
    stage, scores = steadied([[0.99, 0.01], [0.9, 0.1]] + [[0.3, 0.7]] * 7)
    assert scores.sum(axis=0).argmax() == 0
    assert stage.evidence(scores, 128, 64).sum(axis=0).argmax() == 1


def test_the_band_counts_as_its_twin_does_at_the_counters_limits(model, micropython):
    trusting = replace(model, kinds=("repeated",) * len(model.labels), trust=1)
    signals = [swings([1] * 260), swings([12] * 6), synthetic.movement("twist", 130)]
    runs = replay(trusting, signals, micropython, trace=True)
    assert [differing_windows(trusting, *pair) for pair in zip(signals, runs, strict=True)] == [
        0
    ] * 3
    assert sum(event.reps for event in runs[0].events) == pytest.approx(260, abs=3)
