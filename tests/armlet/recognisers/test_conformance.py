"""What every method must do, from scikit-learn's conventions down to the band's heap."""

import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

import armlet
from armlet.build.boards import board_names
from armlet.recognisers.fitting import fit
from armlet.runtime.desktop import CPython
from armlet.simulator.replay import differing_windows, replay
from armlet.simulator.soak import soak
from armlet_export.modelfile import decode, encode
from tests import synthetic
from tests.conftest import THOROUGH, methods_but, quick

NEW_WEARER = [synthetic.movement(label, seed=100) for label in synthetic.MOVEMENTS]
SIGNALS = [*NEW_WEARER, *synthetic.awkward_signals()]
SLOW_TO_TRAIN = "dtw", "svm-dtw", "gmr", "gmr-dtw"


def unlike_twin(model, signals, interpreter, **how):
    runs = replay(model, signals, interpreter, trace=True, **how)
    assert sum(len(run.answers) for run in runs) > 0
    return sum(differing_windows(model, *pair) for pair in zip(signals, runs, strict=True))


def test_it_labels_a_new_wearer(fitted):
    assert fitted.predict(NEW_WEARER).tolist() == list(synthetic.MOVEMENTS)
    assert [fitted.model_.predict(signal) for signal in NEW_WEARER] == list(synthetic.MOVEMENTS)


def test_probabilities_add_up_and_agree_with_predict(fitted):
    chances = fitted.predict_proba(NEW_WEARER)
    assert chances.sum(axis=1) == pytest.approx(1)
    assert (fitted.classes_[chances.argmax(axis=1)] == fitted.predict(NEW_WEARER)).all()


def test_scores_are_near_the_float_reference(fitted):
    for signal in NEW_WEARER:
        scores = fitted.model_.scores(signal) / 16384
        assert np.abs(scores - fitted.float_scores(signal)).mean() < 0.03


@methods_but(*SLOW_TO_TRAIN)
def test_a_clone_is_unfitted_and_fits_the_same(fitted):
    fresh = clone(fitted)
    assert fresh.get_params() == fitted.get_params()
    with pytest.raises(NotFittedError):
        fresh.predict(NEW_WEARER)
    assert encode(fit(synthetic.dataset(), fresh).model_) == encode(fitted.model_)


@methods_but(*SLOW_TO_TRAIN, "mlp", "forest")
def test_it_works_in_cross_validation_with_numbers_for_labels(method):
    data = synthetic.dataset(labels=("curl", "twist"))
    y = [10 if label == "curl" else 2 for label in data.targets]
    scores = cross_val_score(
        quick(method), data.signals(), y, groups=data.groups, cv=LeaveOneGroupOut()
    )
    assert scores.min() >= 0.75


def test_it_crosses_to_another_process(fitted):
    assert encode(pickle.loads(pickle.dumps(fitted)).model_) == encode(fitted.model_)


@methods_but("mlp", "gmr-dtw")
def test_one_short_recording_of_each_label_is_enough(method):
    data = synthetic.dataset(people=1, seconds=4, takes=1)
    model = armlet.train(data, quick(method))
    assert set(model.labels) >= set(data.labels)


@methods_but("mlp", "gmr-dtw")
def test_signals_that_never_change_still_train(method):
    signals = [np.full((256, 3), level, np.uint8) for level in (10, 10, 50, 50)]
    fitted = quick(method).fit(signals, ["low", "low", "high", "high"])
    assert set(fitted.predict(signals)) <= {"low", "high"}


def test_its_file_reads_back_unchanged(fitted):
    content = encode(fitted.model_)
    assert encode(decode(content)) == content


@pytest.mark.parametrize("native", [True, False], ids=["viper", "bytecode"])
def test_the_band_equals_its_twin(fitted, micropython, native):
    signals = SIGNALS if native or THOROUGH else SIGNALS[::3]
    assert unlike_twin(fitted.model_, signals, micropython, native=native) == 0


def test_the_source_equals_its_twin_on_cpython(fitted):
    assert unlike_twin(fitted.model_, SIGNALS[2:5], CPython()) == 0


@pytest.mark.parametrize("block_samples", [1, 7, 500])
def test_the_size_of_a_block_changes_nothing(fitted, micropython, block_samples):
    assert unlike_twin(fitted.model_, NEW_WEARER, micropython, block_samples=block_samples) == 0


@pytest.mark.parametrize(
    ("window_s", "hop_s"),
    [
        pytest.param(1, 1 / 32, marks=pytest.mark.thorough),
        (2.6, 2.6),
        pytest.param(16, 3, marks=pytest.mark.thorough),
    ],
)
@methods_but("svm-dtw", "gmr-dtw")
def test_the_band_equals_its_twin_at_any_window(method, micropython, window_s, hop_s):
    recogniser = quick(method, window_s=window_s, hop_s=hop_s)
    model = fit(synthetic.dataset(people=1, seconds=17), recogniser).model_
    assert unlike_twin(model, SIGNALS, micropython) == 0


def test_an_hour_allocates_nothing(fitted, micropython):
    model = fitted.model_
    run = soak(model, np.concatenate(NEW_WEARER), 3600, micropython)
    assert run.decisions == (3600 * 32 - model.first_samples) // model.hop_samples + 1
    assert run.allocated_bytes == 0


@pytest.mark.parametrize("board", board_names())
def test_it_compiles_for_every_board(fitted, board, tmp_path):
    result = armlet.export(fitted.model_, tmp_path, board=board)
    built = {path.stem for path in tmp_path.glob("band/stages/*")} - {"__init__"}
    assert built >= {stage.kind for stage in fitted.model_.stages}
    assert all((tmp_path / name).stat().st_size == size for name, size in result.files.items())
