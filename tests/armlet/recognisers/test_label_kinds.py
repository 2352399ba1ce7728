"""A label's kind comes from what is stated, then from the signal, and hardly ever from its name."""

import json
from dataclasses import replace

import numpy as np
import pytest

import armlet
from armlet.recognisers.fitting import fit
from armlet.recognisers.label_kinds import learn_nature
from armlet.recognisers.motion import Motion, motion_of
from tests import synthetic
from tests.conftest import quick, real_dataset

CURL = synthetic.movement("curl", seconds=30, seed=100)
LIFT = armlet.to_codes(np.repeat([(0, 0, 1), (1, 0, 0)], 96, axis=0), 32)
STILL = LIFT[:96].repeat(4, 0)


def walk(seconds=20):
    """A jolt along gravity at each step, and a swing at each stride."""
    steps = 2 * np.pi * 1.8 * np.arange(seconds * 32) / 32
    up = 1 + 0.25 * np.sin(steps) + 0.1 * np.sin(3 * steps)
    return armlet.to_codes(np.column_stack([-up, 0.2 * np.sin(steps / 2), 0 * up]), 32)


def kinds_under_no_name(data):
    labels = [label for label in data.labels if label != "unknown"]
    return {x: learn_nature("x", data.with_labels([x]).signals()).kind for x in labels}


def with_column(folder, name, cells):
    """A dataset whose `recordings.csv` has one more column, with `cells` for each label."""
    path = synthetic.write_dataset(folder, people=1) / "recordings.csv"
    header, *rows = path.read_text().splitlines()
    rows = [f"{row},{cells.get(row.split(',')[2], '')}" for row in rows]
    path.write_text("\n".join([f"{header},{name}", *rows]))
    return folder


@pytest.mark.parametrize("name", ["gehen", "走路", "wall_walk", "walk", "still", "comb_hair"])
def test_a_clear_signal_settles_the_kind_whatever_the_name(name):
    natures = [learn_nature(name, [signal]) for signal in (CURL, LIFT, walk(), walk(8), STILL)]
    assert [one.kind for one in natures] == ["repeated", "once", *["sustained"] * 3]
    assert all(one.is_sure for one in natures)


def test_a_name_breaks_a_tie():
    found = [learn_nature(name, [CURL, walk()]) for name in ("x", "walking_lunge", "Walking")]
    assert [one.kind for one in found] == ["repeated", "repeated", "sustained"]
    assert not any(one.is_sure for one in found)


@pytest.mark.parametrize("samples", [1, 2, 9, 40])
def test_a_scrap_of_signal_is_no_exercise(samples):
    assert motion_of(CURL[:samples]) in (Motion.REST, Motion.OTHER)


def test_gait_and_rest_are_known_by_their_signals():
    recogniser = quick("c45").fit([CURL, walk()], ["still", "caminar"])
    assert (recogniser._has_gait, recogniser._has_rest) == (True, False)
    recogniser = quick("c45").fit([CURL, STILL], ["walk", "quieto"])
    assert (recogniser._has_gait, recogniser._has_rest) == (False, True)


def test_the_setting_overrules_the_kind_column_which_overrules_reps(tmp_path):
    data = armlet.load_dataset(with_column(tmp_path, "Kind", {"curl": "Once", "press": "none"}))
    data = data.with_examples(replace(example, reps=6) for example in data.examples)
    assert fit(data, quick("c45")).model_.kinds == ("once", "none", "repeated")
    assert fit(data, quick("c45", kinds="Curl:sustained")).model_.kinds[0] == "sustained"
    with pytest.raises(armlet.ArmletError, match="kinds has 'curl:often'"):
        fit(data, quick("c45", kinds="curl:often"))


def test_reps_overrule_the_signal():
    signals, labels = [walk(), CURL, CURL], ["a", "b", "c"]
    model = quick("c45").fit(signals, labels, reps=[12, 1, 0]).model_
    assert model.kinds == ("repeated", "once", "sustained")
    with pytest.raises(armlet.ArmletError, match="3 signals need as many kinds and reps"):
        quick("c45").fit(signals, labels, reps=[12])


def test_a_kind_column_of_another_meaning_is_passed_over_aloud(tmp_path):
    model = armlet.train(with_column(tmp_path, "kind", {"curl": "strength"}), quick("c45"))
    assert model.kinds[0] == "repeated"
    assert "the kind 'strength' was passed over" in model.notes["warnings"][0]


def test_rows_that_disagree_on_a_kind_are_refused():
    with pytest.raises(armlet.ArmletError, match="'a' give its kind as once and repeated"):
        quick("c45").fit([CURL, CURL, LIFT], ["a", "a", "b"], kinds=["once", "repeated", ""])


def test_train_says_how_to_change_a_kind_that_it_was_unsure_of(cli, tmp_path):
    folder = synthetic.write_dataset(tmp_path / "data", people=1)
    synthetic.write_csv(folder / "p0-curl-0.csv", walk() / 21 - 1.5)
    command = ["train", folder, "--method", "c45", "-o", tmp_path / "m.armlet"]
    _, out, err = cli(*command, "--json")
    assert json.loads(out)["unsure_kinds"] == ["curl"]
    assert "took 'curl' as repeated; to change one, give --set kinds=curl:sustained" in err
    _, out, err = cli(*command, "--set", "kinds=curl:sustained")
    assert "curl=sustained, press=repeated" in out
    assert "unsure" not in err


@pytest.mark.parametrize(("seconds", "warnings"), [(20, 1), (70, 0)])
def test_a_label_with_far_too_little_data_is_warned_of(seconds, warnings):
    much = synthetic.dataset(1, ["curl"], 617, takes=1)
    little = synthetic.dataset(1, ["press"], seconds, takes=1)
    model = armlet.train(much.with_examples(much.examples + little.examples), quick("c45"))
    wanted = "'press' has too little data: 20 s, against 617 s of 'curl'"
    assert [text[: len(wanted)] for text in model.notes["warnings"]] == [wanted] * warnings


def test_a_german_walk_is_sustained(shared):
    assert kinds_under_no_name(armlet.load_dataset(shared / "reported/german_labels")) == {
        "Armheben": "repeated",
        "gehen": "sustained",
    }


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("shoulder", "repeated"),
        ("gym", "repeated"),
        ("activity-arm", "sustained"),
        ("activity-leg", "sustained"),
    ],
)
def test_real_exercises_and_activities_need_no_names(name, kind):
    assert set(kinds_under_no_name(real_dataset(name)).values()) == {kind}


@pytest.mark.thorough
def test_real_daily_life_needs_no_names():
    assert kinds_under_no_name(real_dataset("posture-waist")) == {
        "sit_down": "once",
        "stand_up": "once",
        "stop": "sustained",
        "walk": "sustained",
    }
    kinds = kinds_under_no_name(real_dataset("wrist-adl"))
    assert {label for label in kinds if kinds[label] == "repeated"} <= {"eat_soup"}
    assert {kinds[label] for label in ("walk", "climb_stairs", "comb_hair")} == {"sustained"}


@pytest.mark.thorough
def test_slow_exercises_with_holds_need_no_names(shared):
    for name in ("curl", "elbow_extension", "side_raise", "knee_extension", "leg_raise"):
        paths = sorted(shared.glob(f"therapy-sessions/s?-{name}.npy"))
        signals = [armlet.to_codes(np.load(path), 32, "mg") for path in paths]
        assert learn_nature("x", signals).kind == "repeated"
