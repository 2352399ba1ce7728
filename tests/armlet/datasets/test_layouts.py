"""Folders whose names hold the labels and the people."""

import json

import pytest

import armlet
from armlet.datasets.layouts import UnclearLayoutError, choose_reading
from armlet.datasets.loading import load_daily_life
from tests import synthetic

MOVES = tuple(synthetic.MOVEMENTS)
KNOWN, FOREIGN = ("side_raise", "row"), ("nosto", "soutu")
NAMES, STRANGERS = ("anna", "ben"), ("aino", "veikko")


def write(folder, pattern, labels=KNOWN, people=NAMES):
    for seed, (label, person) in enumerate((a, b) for a in labels for b in people):
        path = folder / pattern.format(label=label, person=person, n=seed)
        path.parent.mkdir(parents=True, exist_ok=True)
        synthetic.write_csv(path, synthetic.movement_g(MOVES[labels.index(label)], 5, seed=seed))
    return folder


def choose(pattern, labels, people, *, are_alike=False):
    """The layout's answer and the truth. Unless they `are_alike`, the signals say nothing."""
    truth = [(label, person) for label in labels for person in people]
    places = [tuple(pattern.format(label=a, person=b).split("/")) for a, b in truth]
    signals = [synthetic.movement(MOVES[labels.index(a) * are_alike], 4) for a, _ in truth]
    return choose_reading(places, signals), truth


PATTERNS = [
    "{label}/{person}/take1",
    "{person}/{label}/take1",
    "{label}/{person}_2",
    "{person}/{label}_2",
    "{person}/{person}-{label}",
    "{label}_{person}_1",
    "{person}_{label}_1",
    "2026-03-01 {label}-{person} take 2",
]


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(
    ("labels", "people"),
    [
        (KNOWN, NAMES),
        (KNOWN, STRANGERS),
        (FOREIGN, NAMES),
        (FOREIGN, ("p1", "subject03")),
        (("e1", "e2"), ("s1", "s2")),
        (("jumping_jacks", "turn_left"), ("me",)),
    ],
)
def test_the_names_show_which_is_the_label(pattern, labels, people):
    reading, truth = choose(pattern, labels, people)
    assert (reading.names, reading.doubt) == (truth, "")


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_signals_show_it_or_else_the_user_is_asked(pattern):
    reading, truth = choose(pattern, FOREIGN, STRANGERS, are_alike=True)
    assert reading.names == truth
    assert "nosto, soutu were taken for the labels" in reading.doubt
    with pytest.raises(UnclearLayoutError) as asked:
        choose(pattern, FOREIGN, STRANGERS)
    assert f"--layout {reading.layout} for nosto, soutu" in str(asked.value)
    assert "for aino, veikko" in str(asked.value)


@pytest.mark.parametrize(
    ("pattern", "labels", "people"),
    [
        ("{label}_{person}_1", KNOWN, ("aino_virta", "veikko_salo")),
        ("{label}_{person}_left_1", KNOWN, NAMES),
        ("{label}_{person}_1", KNOWN, ("subject_01", "subject_02")),
        ("{label}_{person}_1", KNOWN, ("7", "8")),
        ("{label}_1", KNOWN, ("unnamed",)),
        ("{label}_1", ("side_raise", "front_raise", "arm_curl"), ("unnamed",)),
        ("{label}_1", ("turn_left", "turn_right"), ("unnamed",)),
        ("{label}2", KNOWN, ("unnamed",)),
        ("{label}_{person}", ("exercise_1", "exercise_2"), NAMES),
        ("{label}/1", FOREIGN, ("unnamed",)),
    ],
)
def test_other_forms_of_name(pattern, labels, people):
    reading, truth = choose(pattern, labels, people)
    assert reading.names == truth


def test_people_are_not_trained_as_labels_but_may_be_daily_life(tmp_path):
    write(tmp_path, "{person}/{n}.csv")
    with pytest.raises(armlet.ArmletError, match="anna, ben seem to be people"):
        armlet.load_dataset(tmp_path)
    assert len(load_daily_life(tmp_path).examples) == 4


@pytest.mark.parametrize(
    ("pattern", "layout"),
    [
        ("training/{label}/{person}/1.csv", None),
        ("data/{person}/testing/{label}/1.csv", None),
        ("training/{label}_{person}_1.csv", None),
        ("{person}/monday{n}/{label}/1.csv", "person/any/label"),
        ("{label}_{person}/Raw Data.csv", "label_person/file"),
    ],
)
def test_folders_between(tmp_path, pattern, layout):
    data = armlet.load_dataset(write(tmp_path, pattern), layout=layout)
    assert (data.labels, sorted(data.subjects)) == (["row", "side_raise"], ["anna", "ben"])


def test_whatever_is_left_out_is_counted(tmp_path):
    write(tmp_path, "{label}/{person}/1.csv")
    (tmp_path / "press").mkdir()
    for name in ("row/anna/film.mp4", "row/ben/2.xls", "people.csv", "README.md", ".DS_Store"):
        (tmp_path / name).write_text("-")
    assert armlet.load_dataset(tmp_path).notes == (
        "2 files were left out for the type of file: row/anna/film.mp4, row/ben/2.xls",
        "1 file was left out for not lying as label/person: people.csv",
        "1 folder was left out for being empty: press",
    )
    (tmp_path / "row/ben/2.csv").write_text("")
    with pytest.raises(armlet.ArmletError, match=r"2\.csv: .*or move the file out of the folder"):
        armlet.load_dataset(tmp_path)


def test_a_warning_of_many_files_is_given_once(tmp_path):
    for seed, path in enumerate(write(tmp_path, "{label}/{person}/1.csv").glob("*/*/*")):
        lines = path.read_text().splitlines()
        path.write_text("\n".join(lines[:50] + lines[90 + seed :]))
    (note,) = armlet.load_dataset(tmp_path).notes
    assert "gap" in note
    assert note.endswith("(and the like in 3 more files)")


def test_train_says_what_it_found_and_the_flag_overrules_it(cli, shared, tmp_path):
    folder = shared / "reported" / "person_first"
    status, out, err = cli("train", folder, "-o", tmp_path / "m", "--method", "svm-ovo", "--json")
    assert (status, err.splitlines()[0]) == (
        0,
        "Found 2 labels (row, side_raise) and 2 people (ben, anna)",
    )
    assert (json.loads(out)["labels"], json.loads(out)["subjects"]) == (
        ["row", "side_raise"],
        ["ben", "anna"],
    )
    out = cli("inspect", folder, "--layout", "label/person", "--json")[1]
    assert json.loads(out)["labels"] == ["anna", "ben"]
    assert "is not a layout" in cli("inspect", folder, "--layout", "person")[2]
