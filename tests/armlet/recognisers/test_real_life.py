"""The default method away from its training set: strangers, mountings, wearers and budgets."""

import json
from dataclasses import replace

import numpy as np
import pytest

import armlet
from armlet.datasets.dataset import Example
from armlet.device.calibration import find_axes, turned
from armlet.evaluation.event_scoring import Heard, count_score, event_score
from armlet.evaluation.stress import at_pace
from armlet_export.modelfile import encode
from tests import synthetic
from tests.conftest import quick, real_dataset, trained_on

CURL = synthetic.movement("curl", seconds=30, seed=100)


def pose(*g):
    return armlet.to_codes(np.tile(g, (96, 1)), 32)


def test_simulate_reports_a_set(cli, model_file, tmp_path):
    path = synthetic.write_csv(tmp_path / "set.csv", CURL / 21 - 1.5)
    result = json.loads(cli("simulate", model_file, path, "--json")[1])
    (event,) = result["events"]
    assert (event["label"], result["reps"]) == ("curl", pytest.approx(15, abs=1))
    assert event["tempo_s"] == pytest.approx(2, abs=0.2)
    assert f"curl, {result['reps']} repetitions" in cli("simulate", model_file, path)[1]


@pytest.mark.parametrize("axes", ["x -y z", "-x -y z", "-x y z"])
def test_the_other_wrist_and_a_band_turned_round_are_recognised(model, axes):
    assert model.predict(turned(CURL, axes)) == "curl"


def test_a_foreign_mounting_is_unknown_rather_than_wrong(default_model):
    examples = real_dataset("shoulder").with_people(["p1"]).examples
    answers = [(e.label, default_model.predict(turned(e.signal(), "z x y"))) for e in examples]
    assert sum(answer == "unknown" for _, answer in answers) >= 9
    assert sum(answer not in (truth, "unknown") for truth, answer in answers) <= 2


def test_a_set_done_three_times_as_slowly_is_still_named(default_model):
    examples = real_dataset("shoulder").examples[::5]
    slow = [armlet.to_codes(at_pace(e.signal() / 21 - 1.5, 1 / 3), 32) for e in examples]
    named = [default_model.predict(s) == e.label for s, e in zip(slow, examples, strict=True)]
    assert np.mean(named) >= 0.85


def test_one_prolific_person_does_not_drown_the_others():
    """One person calls the movement a curl nine times; five others call it a lift."""
    signals, labels = [CURL] * 14, ["curl"] * 9 + ["lift"] * 5
    twist = synthetic.movement("twist", seconds=30, seed=1)
    signals, labels = [*signals, *[twist] * 5], [*labels, *["curl"] * 5]
    people = [*"aaaaaaaaa", *"bcdef", *"bcdef"]
    recogniser = quick("mlp", steady=False, strangers=0)
    alike = recogniser.fit(signals, labels).predict_proba([CURL])[0, 1]
    by_person = recogniser.fit(signals, labels, groups=people).predict_proba([CURL])[0, 1]
    assert alike < 0.45 < by_person
    with pytest.raises(armlet.ArmletError, match="19 signals have 2 groups"):
        recogniser.fit(signals, labels, groups=["a", "b"])


@pytest.mark.thorough
def test_daily_life_that_was_never_fitted_gives_under_one_false_set_an_hour(default_model):
    life = np.concatenate(real_dataset("wrist-adl").signals())
    assert len(default_model.events(life)) <= len(life) / 32 / 3600


def test_housework_is_no_exercise(default_model, shared):
    (piece,) = armlet.read_recording(shared / "reported/bangle_housework.csv").pieces
    assert default_model.events(piece.codes) == []


def test_a_set_in_the_midst_of_daily_life_is_counted(default_model):
    life, rng = np.concatenate(real_dataset("wrist-adl").signals()), np.random.default_rng(0)
    counts = []
    for example in real_dataset("shoulder").examples[::3]:
        before, after = (life[at : at + 960] for at in rng.integers(len(life) - 960, size=2))
        events = default_model.events(np.concatenate([before, example.signal(), after]))
        counts.append(sum(event.reps for event in events))
    assert np.mean(np.abs(np.array(counts) - 20) <= 2) >= 0.75


def test_scrubbing_is_no_set(default_model):
    """Its windows may pass for a small exercise with a tremor, but nothing comes round."""
    strokes = np.sin(2 * np.pi * 5 * np.arange(640) / 32)[:, None] * (0.4, 0.4, 0.2)
    for example in real_dataset("shoulder").examples[::10]:
        held = example.signal().mean(axis=0) / 21 - 1.5
        codes = armlet.to_codes(held / np.linalg.norm(held) + strokes, 32)
        assert default_model.events(codes) == []


@pytest.mark.parametrize("axes", ["x y z", "y -x z", "-z -y -x", "z x y"])
def test_two_poses_undo_any_mounting(axes):
    flat, hanging = (turned(pose(*g), axes) for g in ((0.2, -0.1, 0.97), (-0.95, 0.3, 0)))
    assert (turned(turned(CURL, axes), find_axes(flat, hanging)) == CURL).all()


@pytest.mark.parametrize(
    ("hanging", "cause"),
    [(pose(0, 0, 1), "the same way"), (pose(-0.7, 0.7, 0), "askew"), (CURL, "the arm moved")],
)
def test_a_bad_pose_is_refused(hanging, cause):
    with pytest.raises(armlet.ArmletError, match=cause):
        find_axes(pose(0, 0, 1), hanging)


@pytest.mark.thorough
def test_nothing_in_real_daily_life_is_learnt_as_an_exercise():
    assert "repeated" not in trained_on("wrist-adl").kinds


def test_ten_seconds_teach_a_wearers_own_way():
    data, odd = synthetic.dataset(), turned(CURL, "y x -z")
    own = data.with_examples([Example("own", "new", "CURL", odd[:320], 0, 320)])
    model = armlet.train(data, quick("mlp"), personalize=own)
    assert [model.predict(signal) for signal in (odd[320:], CURL)] == ["curl", "curl"]
    assert (
        "not adapted, as the wearer has no recording of it: press, twist" in model.notes["warnings"]
    )


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"personalize": "nobody"}, "neither a dataset nor a person"),
        ({"personalize": synthetic.dataset()}, "has 3 people"),
        ({"personalize": "p1", "method": "c45"}, "cannot adapt"),
        ({"max_bytes": 200, "method": "c45"}, "no model fits 200 bytes; give at least"),
    ],
)
def test_what_cannot_be_trained_is_refused(how, cause):
    with pytest.raises(armlet.ArmletError, match=cause):
        armlet.train(synthetic.dataset(), **how)


@pytest.mark.thorough
def test_a_budget_gives_a_model_that_fits_and_works(tmp_path):
    data, recogniser = synthetic.dataset(people=2), quick("mlp", windows=1500)
    model = armlet.train(data, recogniser, max_bytes=4500, board="pyboard")
    assert len(encode(model)) <= 4500 < len(encode(armlet.train(data, recogniser)))
    assert model.predict(CURL) == "curl"
    armlet.export(model, tmp_path, board="pyboard")


def test_events_are_matched_to_spans_once_and_counts_compared():
    span = Example("a", "p", "curl", CURL, 0, 320, reps=10)
    spans = [
        span,
        replace(span, start=320, end=640),
        replace(span, label="unknown", start=640, end=960, reps=None),
    ]
    events = [
        armlet.Event(*fields)
        for fields in (
            (0, 4, "curl", 4, 1),
            (5, 9, "curl", 5, 1),
            (21, 29, "curl", 8, 1),
            (40, 50, "curl", 3, 1),
        )
    ]
    score, counts = (measure([Heard(spans, events)]) for measure in (event_score, count_score))
    assert (score.overall.right, score.overall.false, score.overall.missed) == (1, 2, 1)
    assert (score.false_sets_per_hour, counts.within_1, counts.mean_error) == (360, 0.5, 5.5)


def test_only_a_method_that_counts_is_scored_on_counts():
    data = synthetic.dataset()
    data = data.with_examples(replace(e, reps=6) if e.label == "curl" else e for e in data.examples)
    counting, plain = (quick("forest", counting=counting) for counting in (True, False))
    assert armlet.evaluate(data, plain, folds=2, jobs=1).reps is None
    scored = armlet.evaluate(data, counting, folds=2, jobs=1).reps
    assert scored.count == sum(e.label == "curl" for e in data.examples)
