import json
import re

import numpy as np
import pytest

import armlet
from armlet.cli.commands import armlet_command
from tests import synthetic

SVM = ("--method", "svm-ovo")


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def data(tmp_path):
    return synthetic.write_dataset(tmp_path / "data")


def refusal(result):
    status, out, err = result
    assert (status != 0, out, err.count("\n")) == (True, "", 1), err
    return err


@pytest.mark.parametrize("command", armlet_command.commands)
def test_every_command_has_help_and_json(cli, command):
    status, out, _ = cli(command, "--help")
    assert status == 0
    assert "--json" in out


def test_the_whole_path_in_json(cli, data, tmp_path):
    def run(*arguments):
        status, out, err = cli(*arguments, "--json")
        assert status == 0, err
        return [json.loads(line) for line in out.splitlines()]

    (trained,) = run("train", data, "-o", "m.bin", *SVM, "--labels", "curl,twist", "--window", 2)
    assert (trained["labels"], trained["window_s"], trained["hop_s"]) == (["curl", "twist"], 2, 1)
    assert trained.pop("subjects") == ["p0", "p1", "p2"]
    assert run("inspect", "m.bin") == [trained]
    assert run("inspect", data)[0]["recordings"] == 18

    (exported,) = run("export", "m.bin", "--board", "pyboard", "-o", "out")
    assert (tmp_path / "out/model.armlet").read_bytes() == (tmp_path / "m.bin").read_bytes()
    assert exported["heap_bytes"] < exported["board_heap_bytes"]

    np.savetxt("twist.txt", 9.81 * synthetic.movement_g("twist", 5, 100))
    np.savetxt("brief.txt", 9.81 * synthetic.movement_g("curl", 1, 100))
    twist, brief = run(
        "simulate", "m.bin", "twist.txt", "brief.txt", "--rate", 100, "--heap", "48k"
    )
    assert (twist["file"], twist["label"]) == ("twist.txt", "twist")
    assert [(w["end_s"], w["label"]) for w in twist["windows"]] == [
        (s, "twist") for s in (2, 3, 4, 5)
    ]
    assert (brief["label"], brief["windows"]) == ("unknown", [])

    (facts,) = run("inspect", "twist.txt", "--rate", 100)
    assert [facts[key] for key in ("samples", "rate_hz", "unit", "duration_s")] == [
        500,
        100,
        "m/s2",
        5,
    ]

    (scored,) = run("evaluate", data, *SVM, "--jobs", 2)
    assert scored["recording"] == {"accuracy": 1, "macro_f1": 1, "count": 18}
    assert scored["labels"] == ["curl", "press", "twist"]
    assert np.sum(scored["confusion"], axis=1).tolist() == [30, 30, 30]


def test_the_whole_path_for_a_reader(cli, data):
    assert "svm-ovo" in cli("train", data, "-o", "m.armlet", *SVM)[1]
    assert "viper for armv6m" in cli("export", "m.armlet", "--board", "pico-w", "-o", "out")[1]
    assert "12.0 s  curl" in cli("simulate", "m.armlet", data / "p0-curl-0.csv")[1]
    assert re.search(r"press +6 +3 +72", cli("inspect", data)[1])
    assert re.search(r"press +0 +30 +0 +100.0%", cli("evaluate", data, *SVM, "--jobs", 1)[1])


@pytest.mark.parametrize("command", [("train", "-o", "m.armlet"), ("evaluate",)])
@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        ({"people": 0}, "lists no recordings"),
        ({"labels": ["curl"]}, "only the label 'curl'"),
        ({"seconds": 1}, "too short for a 4 s window"),
    ],
)
def test_a_useless_dataset_gets_one_line(cli, tmp_path, command, shape, cause):
    folder = synthetic.write_dataset(tmp_path / "data", **shape)
    assert cause in refusal(cli(command[0], folder, *command[1:]))
    assert not (tmp_path / "m.armlet").exists()


def test_one_person_can_train_and_is_pointed_to_kfold(cli, tmp_path):
    folder = synthetic.write_dataset(tmp_path / "data", people=1)
    assert cli("train", folder, "-o", "m.armlet", *SVM)[0] == 0
    assert "--split kfold" in refusal(cli("evaluate", folder))
    status, out, err = cli("evaluate", folder, *SVM, "--split", "kfold", "--jobs", 1, "--json")
    assert (status, json.loads(out)["recording"]["count"]) == (0, 6)
    assert "expect less for a new wearer" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train nowhere -o m", "nowhere: is not a folder"),
        ("train . -o m", "holds no recordings.csv"),
        ("train data", "Missing option"),
        ("train data -o data --method svm-ovo", "data: cannot be written"),
        ("train data -o data/recordings.csv --method svm-ovo", "is not a model"),
        ("train data -o m --method magic", "no method 'magic'"),
        ("train data -o m --set depth=3", "no setting 'depth'"),
        ("train data -o m --set units=-1", "units is -1"),
        ("train data -o m --set units", "NAME=VALUE"),
        ("train data -o m --window 99", "window_s is 99"),
        ("train data -o m --features few", "broad or ten"),
        ("export made.armlet --board watch -o out", "watch: is not a board"),
        ("export made.armlet --format pdf -o out", "no format 'pdf'"),
        ("export made.armlet -o made.armlet", "cannot be written"),
        ("export data/recordings.csv -o out", "not an Armlet model"),
        ("simulate cut.armlet data/p0-curl-0.csv", "cut.armlet: truncated"),
        ("simulate made.armlet gone.csv", "gone.csv: cannot be read"),
        ("simulate made.armlet data/p0-curl-0.csv --heap lots", "not a size"),
        ("inspect cut.armlet", "truncated"),
        ("inspect shoulder --rate 50", "leave out the reading flags"),
    ],
)
def test_a_mistake_gets_one_line(cli, data, model_file, tmp_path, arguments, cause):
    (tmp_path / "cut.armlet").write_bytes(model_file.read_bytes()[:-9])
    assert cause in refusal(cli(*arguments.split()))


def test_labels_are_printed_as_text(cli, data):
    manifest = data / "recordings.csv"
    manifest.write_text(manifest.read_text().replace(",curl", ",[/bold]\x1b[2J"))
    assert r"[/bold]\x1b[2J" in cli("inspect", data)[1]


def test_every_public_name_exists():
    assert all(getattr(armlet, name).__doc__ for name in armlet.__all__)
    assert not hasattr(armlet, "fit")
