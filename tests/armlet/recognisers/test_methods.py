"""What is particular to each of the papers' methods."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import cheb1ord, lfilter
from sklearn.metrics import silhouette_samples
from sklearn.tree import DecisionTreeClassifier

import armlet
from armlet.recognisers.alignment import align
from armlet.recognisers.c45 import expected_errors, prune
from armlet.recognisers.dtw import barycentre, choose_templates
from armlet.recognisers.fitting import fit
from armlet.recognisers.gmr import MS2_PER_CODE, paper_threshold
from armlet.recognisers.mixture import fit_mixture, mean_silhouette, regress
from armlet.recognisers.posture import C_GRID, SIGMA2_GRID, central_spans
from armlet_export.stages import gravity
from armlet_export.stages.curves import Curve
from armlet_export.stages.tilt import Tilt
from armlet_export.warping import distance
from tests import synthetic
from tests.conftest import fitted_on_synthetic, quick, real_dataset

RNG = np.random.default_rng


def test_one_against_all_has_a_machine_for_each_label_and_pairs_have_one_each():
    data = real_dataset("shoulder").with_people(["p1"])
    counts = [len(fit(data, quick(method)).machines_) for method in ("svm-ova", "svm-ovo")]
    assert counts == [7, 21]


def test_a_recording_takes_the_highest_mean_probability_and_not_the_commonest_label():
    model = fitted_on_synthetic("svm-ova").model_
    assert model.overall_label(np.array([[51, 49, 0], [51, 49, 0], [0, 100, 0]])) == "press"


def test_expected_errors_are_quinlans():
    # The worked example in "C4.5: Programs for Machine Learning", at a confidence of 25%.
    counts = np.array([6, 9, 1])
    assert expected_errors(np.zeros(3), counts, 0.25) / counts == pytest.approx(
        [0.206, 0.143, 0.750], abs=0.001
    )


def test_a_lower_confidence_prunes_more_and_keeps_the_real_split():
    x = RNG(0).random((600, 3))
    y = (x[:, 0] > 0.5) ^ (RNG(1).random(600) < 0.2)
    leaves = []
    for confidence in (0.5, 0.25, 0.01):
        tree = DecisionTreeClassifier(criterion="entropy", min_samples_leaf=3, random_state=0)
        prune(tree.fit(x, y).tree_, confidence)
        leaves.append(len(set(tree.apply(x))))
    assert leaves[0] > leaves[1] > leaves[2] == 2
    assert tree.predict([[0.2, 0.5, 0.5], [0.8, 0.5, 0.5]]).tolist() == [False, True]


def test_no_leaf_is_under_its_share():
    tree = fit(real_dataset("shoulder"), quick("c45", leaf_share=0.1)).classifier_.tree_
    assert tree.n_node_samples.min() >= 0.1 * tree.n_node_samples[0]


def bumps(centres):
    t = np.arange(64)
    return np.array(
        [np.tile(20 + 30 * np.exp(-(((t - c) / 4) ** 2)), (3, 1)) for c in centres]
    ).round()


def test_medoids_stand_for_each_cluster():
    windows = np.full((6, 3, 32), 0) + np.array([10, 11, 12, 40, 41, 42])[:, None, None]
    assert choose_templates(windows, 2, 5, averaged=False)[:, 0, 0].tolist() == [11, 41]


def test_a_barycentre_keeps_the_shape_that_a_plain_mean_blurs():
    members = bumps([20, 26, 32, 38, 44]).swapaxes(1, 2) + RNG(0).normal(0, 1, (5, 64, 3))
    mean = barycentre(members[2], members, 20)
    assert mean.max() > 45 > members.mean(axis=0).max()
    costs = [
        sum(distance(centre, member, 20) for member in members) for centre in (mean, members[2])
    ]
    assert costs[0] < costs[1]


def test_svm_dtw_finds_the_family_and_tells_a_pendulum_from_its_reverse():
    data = real_dataset("shoulder").with_labels(["PEN", "ROW"])
    backward = [
        replace(e, label="back", stream=e.stream[::-1]) for e in data.examples if e.label == "PEN"
    ]
    data = data.with_examples([*data.examples, *backward])
    known, new = data.with_people(data.subjects[:7]), data.with_people(data.subjects[7:])
    both, alone = (fit(known, armlet.make_recogniser(m)) for m in ("svm-dtw", "svm-ovo"))
    assert both.families_.tolist() == [0, 1, 0]
    assert both.score(new.signals(), new.targets) >= 0.88 > alone.score(new.signals(), new.targets)


@pytest.mark.thorough
def test_svm_dtw_tells_sitting_down_from_standing_up():
    data = real_dataset("posture-waist").with_labels(["sit_down", "stand_up"])
    assert armlet.evaluate(data, "svm-dtw", folds=2, jobs=1).recording.accuracy >= 0.9


def test_a_family_must_be_made_of_labels():
    with pytest.raises(armlet.ArmletError, match="families has 'jump'"):
        fit(synthetic.dataset(), quick("svm-dtw", families="curl+jump"))


def test_tilt_is_near_its_formulas_at_every_code():
    codes = np.indices((64, 64, 64)).reshape(3, -1).T
    found = Tilt(1).run(codes)
    assert np.abs(found - Tilt(1).reference(codes)).max() < 11  # 0.003 rad, or a sixth of a code
    assert np.abs(found - 8192).max() <= 6880


def test_the_vertical_axis_plays_the_papers_y():
    codes = RNG(0).integers(0, 64, (50, 3))
    assert (Tilt(0).run(codes) == Tilt(1).run(codes[:, [1, 0, 2]])).all()
    assert (Tilt(2).run(codes) == Tilt(1).run(codes[:, [0, 2, 1]])).all()


def test_only_the_middle_of_a_transition_is_learnt():
    spans = central_spans([96, 40, 640, 96], np.array([0, 0, 1, 1]), 32)
    assert [(s.start, s.stop) for s in spans] == [(24, 72), (4, 36), (0, 640), (0, 96)]


@pytest.mark.thorough
def test_posture_svm_finds_its_axis_and_its_settings():
    data = real_dataset("posture-waist").with_labels(["stop", "walk", "sit_down", "stand_up"])
    fitted = fit(
        data.with_people(data.subjects[:10]), quick("posture-svm", search_windows=200, C=None)
    )
    assert (fitted.filter_.vertical, fitted.C_ in C_GRID, fitted.sigma2_ in SIGMA2_GRID) == (
        0,
        1,
        1,
    )
    new = data.with_people(data.subjects[10:])
    right = [
        label == e.label
        for e in new.examples
        for label in fitted.model_.predict_windows(e.signal())
    ]
    assert np.mean(right) >= 0.93


def test_the_filters_specification_needs_order_six():
    assert cheb1ord(0.25, 2, 0.001, 100, fs=32)[0] == 6


def test_gravity_follows_scipy_on_any_signal_and_does_not_drift():
    hour = np.tile(np.uint8([0, 31, 63]), (3600 * 32, 1))
    hour[0] = 63, 0, 0
    for codes in (*synthetic.awkward_signals(samples=2000), hour):
        found = gravity.Gravity().run(codes)
        assert np.abs(found - gravity.Gravity().reference(codes)).max() <= 32 / 4
        assert 0 <= found.min() <= found.max() < 1 << 13
    assert (found[:, -1] - gravity.ZEROS).tolist() == [0, 31 * 32, 63 * 32, 0, 0, 0]


def test_no_signal_can_overflow_the_gravity_filter():
    response = lfilter(np.array(gravity.BINOMIAL) / 64, 1, np.eye(1, 5000)[0])
    for pull, drag in gravity.SECTIONS:
        a, b = pull / 2**22, drag / 2**17
        level = lfilter([a], [1, a + b - 2, 1 - b], response)
        reach = [31.5 * np.abs(s).sum() for s in (response - np.r_[0, level[:-1]], np.diff(level))]
        assert max(reach[0] * 2**8 * pull, reach[1] * 2**12 * drag) < 2**29
        response = level
    assert 31.5 * np.abs(response).sum() < 64  # which the channels' zeros leave room for


def test_the_silhouette_is_scikit_learns():
    points, clusters = RNG(0).normal(size=(90, 4)), RNG(1).integers(0, 3, 90)
    points += clusters[:, None]
    each = silhouette_samples(points, clusters, metric="sqeuclidean")
    expected = np.mean([each[clusters == cluster].mean() for cluster in range(3)])
    assert mean_silhouette(points, clusters) == pytest.approx(expected)


def test_regression_gives_the_curve_at_any_instants():
    curve = lambda t: np.stack([np.sin(t / 20), t / 50, 0 * t], axis=-1)  # noqa: E731
    trials = curve(np.arange(120.0)) + RNG(0).normal(0, 0.2, (20, 120, 3))
    instants = np.array([3.5, 10, 11, 77.25, 110])
    means, covariances = regress(fit_mixture(trials), instants)
    assert means == pytest.approx(curve(instants), abs=0.1)
    assert (np.linalg.eigvalsh(covariances) > 0.01).all()


def test_trials_are_aligned_whatever_comes_before_the_movement():
    trials = [np.pad(bumps([32])[0], ((0, 0), pad), "edge") for pad in ((0, 0), (90, 3), (7, 200))]
    assert align(trials, 48).argmax(axis=2).tolist() == [[24] * 3] * 3


def test_the_papers_threshold_rule_gives_the_published_thresholds(shared):
    with np.load(shared / "wrist-adl-modelling" / "published_models.npz") as file:
        for label in ("walk", "pour_water", "sitdown_chair"):
            means, covariances = (
                np.stack([file[f"{label}/{part}_{what}"] for part in ("gravity", "body")], axis=1)
                for what in ("mean", "cov")
            )
            means = means / MS2_PER_CODE + [[31.5], [0]]
            curve = Curve(np.arange(len(means)), means, covariances / MS2_PER_CODE**2)
            assert paper_threshold(curve, 0) == pytest.approx(file[f"{label}/threshold"], rel=0.01)


@pytest.mark.parametrize("method", ["gmr", "gmr-dtw"])
def test_a_movement_that_was_not_taught_is_unknown(method):
    fitted = fit(synthetic.dataset(labels=("curl", "press")), quick(method))
    assert fitted.predict([synthetic.movement("twist")]).tolist() == ["unknown"]


@pytest.mark.thorough
def test_a_still_arm_that_hangs_as_in_walking_is_not_walking():
    data = real_dataset("wrist-adl-modelling").with_labels(["walk", "drink_glass"])
    pose = np.concatenate(data.with_labels(["walk"]).signals()).mean(axis=0)
    still = np.tile(np.rint(pose), (400, 1))
    answers = [
        armlet.train(data, quick("gmr", rule=r)).predict(still) for r in ("paper", "calibrated")
    ]
    assert answers == ["walk", "unknown"]


def test_other_rows_get_no_curve():
    data = synthetic.dataset()
    data = data.with_examples(
        replace(e, label="unknown") if e.label == "press" else e for e in data.examples
    )
    fitted = fit(data, quick("gmr"))
    assert (fitted.model_.labels, len(fitted.curves_)) == (("curl", "twist", "unknown"), 2)
    assert fitted.predict([synthetic.movement("press", seed=99)]).tolist() == ["unknown"]


def test_resolution_sets_the_size():
    sizes = [
        armlet.train(synthetic.dataset(1), quick("gmr", resolution=r)).table_bytes
        for r in (1, 0.25)
    ]
    assert sizes[0] == pytest.approx(4 * sizes[1], rel=0.02)
