import numpy as np
import pytest
from dtaidistance import dtw_ndim
from hypothesis import given
from hypothesis import strategies as st

from armlet.simulator.replay import differing_windows, replay
from armlet_export.arithmetic import FLOAT
from armlet_export.model import Model
from armlet_export.stages.codes import Codes
from armlet_export.stages.dtw import Dtw
from armlet_export.stages.templates import distances
from armlet_export.warping import alignment, distance, euclidean


def walk(rng, length):
    return np.clip(32 + np.cumsum(rng.integers(-3, 4, (length, 3)), axis=0), 0, 63)


@given(st.integers(0, 999), st.integers(1, 60), st.integers(0, 70))
def test_the_distance_equals_dtaidistances(seed, length, band):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, length, 3))
    expected = dtw_ndim.distance(a, b, window=band + 1, inner_dist="euclidean")
    assert distance(a, b, band) == pytest.approx(expected, rel=1e-9)


@given(st.integers(0, 999), st.integers(1, 40), st.integers(1, 40))
def test_unequal_lengths_widen_the_band(seed, n, m):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(n, 3)), rng.normal(size=(m, 3))
    free = dtw_ndim.distance(a, b, inner_dist="euclidean")
    assert distance(a, b, 40) == pytest.approx(free, rel=1e-9)
    assert free - 1e-6 <= distance(a, b, 0) == distance(a, b, abs(n - m)) < 1e6


@given(st.integers(0, 999), st.integers(0, 20))
def test_the_alignment_is_a_path_of_that_cost(seed, band):
    a, b = np.random.default_rng(seed).normal(size=(2, 20, 3))
    i, j = alignment(euclidean(a, b), 20, 20, band).T
    assert np.linalg.norm(a[i] - b[j], axis=1).sum() == pytest.approx(distance(a, b, band))
    assert np.abs(i - j).max() <= band


def test_integer_distances_are_within_a_percent():
    rng = np.random.default_rng(0)
    templates, windows = (np.array([walk(rng, 64) for _ in range(6)]) for _ in range(2))
    floats = distances(templates, windows.swapaxes(1, 2), 9, FLOAT)
    assert floats[2, 4] == pytest.approx(8 * distance(templates[2], windows[4], 9))
    assert distances(templates, windows.swapaxes(1, 2), 9) == pytest.approx(floats, rel=0.01)


@pytest.mark.parametrize(("band", "centred"), [(0, 0), (3, 1), (12, 0), (32, 0)])
def test_bounds_and_abandoning_change_no_score(micropython, band, centred):
    """The twin works out every distance in full. Templates cut from the signal come close."""
    rng = np.random.default_rng(band)
    signal = walk(rng, 3000).astype(np.uint8)
    templates = np.array([signal[at : at + 32] for at in rng.integers(0, 2900, 40)])
    stage = Dtw(templates.ravel(), np.arange(40, dtype="u1") % 8, band, centred, 8)
    model = Model(tuple("abcdefgh"), 32, 5, 32, (Codes(), stage), signal[None, :32])
    (run,) = replay(model, [signal], micropython, trace=True)
    assert differing_windows(model, signal, run) == 0
    assert (np.count_nonzero(run.outputs[-1], axis=1) > 1).mean() > 0.2
