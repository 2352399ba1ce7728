"""The twins against the formulas and the scikit-learn models that they stand for."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from armlet.recognisers.features import FEATURE_SETS
from armlet_export import sparse
from armlet_export.arithmetic import FLOAT
from armlet_export.model import cut_windows
from armlet_export.stages.scale import to_deviations
from armlet_export.stages.ten import Ten
from tests import synthetic
from tests.conftest import fitted_on_synthetic


def test_the_ten_features_are_the_papers():
    x = np.tile(
        [31, 40, 31, 32, 31, 20, 31, 31], 4
    )  # peaks at 40 and 20; the rest are too near 0 g
    window = np.stack([x, np.full(32, 10), np.arange(32)])
    mean, deviation = window.mean(axis=1), window.std(axis=1, ddof=1)
    features = Ten().run(window[None])[0]
    assert features[0:9:3] / 256 == pytest.approx(mean, abs=0.01)
    assert features[1:9:3] / 256 == pytest.approx(deviation, abs=0.01)
    assert (features[2:9:3] / 16).tolist() == [8, 0, 0]
    assert features[9] / 256 == pytest.approx(np.sqrt((deviation**2).sum()), abs=0.01)


@pytest.mark.parametrize("name", FEATURE_SETS)
@pytest.mark.parametrize("window", [32, 128, 512])
def test_features_stay_in_the_range_that_scaling_assumes(name, window):
    first, features = FEATURE_SETS[name]
    for signal in synthetic.awkward_signals():
        values = features.run(cut_windows(first.run(signal), window // first.stride, 16))
        assert values.shape[1] == len(features.names)
        assert 0 <= values.min() <= values.max() < 1 << 14


@pytest.mark.parametrize("name", FEATURE_SETS)
def test_integer_features_are_near_the_float_ones(name):
    first, features = FEATURE_SETS[name]
    windows = cut_windows(first.run(synthetic.movement("curl")), 128 // first.stride, 16)
    assert np.abs(features.run(windows) - features.run(windows, FLOAT)).mean() < 2


def test_the_forest_takes_scikit_learns_paths():
    fitted = fitted_on_synthetic("forest")
    scaled = np.random.default_rng(0).integers(0, 256, (500, 112))
    expected = fitted.classifier_.predict_proba(to_deviations(scaled))
    assert fitted.model_.stages[-1].run(scaled) / 16384 == pytest.approx(expected, abs=0.003)


def test_the_svm_machines_are_libsvms():
    fitted = fitted_on_synthetic("svm-ovo")
    svc, x = fitted.classifier_, np.random.default_rng(0).normal(size=(50, 10))
    kernels = np.exp(-0.1 * ((x[:, None] - svc.support_vectors_) ** 2).sum(axis=-1))
    for machine, decisions in zip(fitted.machines_, svc._decision_function(x).T, strict=True):
        margins = kernels[:, machine.members] @ machine.weights
        assert np.corrcoef(margins, decisions)[0, 1] == pytest.approx(1)


WEIGHTS = st.sampled_from([32767, -32767]) | st.integers(-32767, 32767)


@given(
    st.lists(st.dictionaries(st.integers(0, 65535), WEIGHTS, max_size=9), min_size=1, max_size=4)
)
def test_sparse_weights_come_back_exactly(machines):
    given = [(sorted(terms), [terms[member] for member in sorted(terms)]) for terms in machines]
    packed = [sparse.pack(np.array(members, int), np.array(w, int)) for members, w in given]
    terms, listed = (np.concatenate(part) for part in zip(*packed, strict=True))
    found = sparse.unpack(terms, listed, np.cumsum([len(terms) for terms, _ in packed]))
    assert [(members.tolist(), weights.tolist()) for members, weights in found] == given
