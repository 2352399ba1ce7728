"""Choosing people, and comparing methods."""

import json

import pytest

import armlet
from armlet.recognisers.registry import METHODS
from tests import synthetic


@pytest.mark.thorough
def test_all_methods_stand_in_one_table(cli, tmp_path, micropython):
    data = synthetic.write_dataset(tmp_path, people=2, seconds=8)
    quickly = "--set", "windows=1000", "--set", "search_windows=30", "--jobs", 1
    status, out, _ = cli("evaluate", data, "--method", "all", *quickly, "--json")
    entries = json.loads(out)["methods"]
    assert (status, [entry["method"] for entry in entries]) == (0, list(METHODS))
    for entry in entries:
        assert entry["recording"]["count"] == 12
        assert 0 < entry["table_bytes"] < entry["heap_peak_bytes"]
        assert entry["decision_us"] > 0


def test_a_method_that_cannot_train_does_not_stop_the_others(cli, tmp_path):
    data = synthetic.write_dataset(tmp_path, people=2, seconds=3.5)
    status, out, _ = cli("evaluate", data, "--method", "c45,gmr", "--jobs", 1)
    assert status == 0
    assert "\ngmr " in out
    assert "c45: " in out
    assert "too short for a 4 s window" in out


def test_a_setting_that_no_method_has_is_refused(cli):
    status, _, err = cli("evaluate", "shoulder", "--method", "all", "--set", "colour=3")
    assert status == 1
    assert "no setting 'colour'" in err


def test_a_model_can_be_for_chosen_people(cli, tmp_path):
    command = "train", "shoulder", "-o", tmp_path / "m", "--method", "c45", "--json", "--people"
    assert json.loads(cli(*command, "P1, p2")[1])["recordings"] == 28
    status, _, err = cli(*command, "p11")
    assert status == 1
    assert "has no person 'p11'; choose from p1, " in err


def test_one_chosen_person_is_split_by_recording():
    result = armlet.evaluate(synthetic.dataset(), "c45", people=["p1"], jobs=1)
    assert (result.split, list(result.subjects)) == ("kfold", ["p1"])
