"""`teach`, and the other commands on what it makes."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import armlet
from armlet.datasets.dataset import Dataset, Example
from armlet.report.picture_files import picture_beside
from armlet.simulator.beside import is_coached
from armlet.simulator.virtual import VirtualBand
from tests import synthetic

FROM = {"raise": (-1, 0, 0), "swing": (0, 0, 1)}
TOWARD = {"raise": (0, 0, 1), "swing": (0, 1, 0)}
QUIETLY = "--no-plot", "--json"


def done(label, reps, degrees=90, hold_s=2):
    """A limb that rests, turns for a second, holds and comes back, in g."""
    out = np.radians(degrees) * np.sin(np.linspace(0, np.pi / 2, 32)) ** 2
    one = [*out, *[out[-1]] * round(32 * hold_s), *out[::-1], *[0] * 16]
    angles = np.array([*[0] * 32, *one * reps, *[0] * 32])[:, None]
    return np.cos(angles) * FROM[label] + np.sin(angles) * TOWARD[label]


def codes(*parts):
    return armlet.to_codes(np.concatenate(parts), 32)


def shown(*rows):
    examples = (
        Example(f"take{index}", "ann", label, signal, 0, len(signal))
        for index, (label, signal) in enumerate(rows)
    )
    return Dataset("shown", tuple(examples))


def answer(result):
    status, out, err = result
    assert status == 0, err
    return json.loads(out)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    synthetic.write_csv("raise.csv", done("raise", 3))
    synthetic.write_csv("swing.csv", done("swing", 2, 60))
    synthetic.write_csv("still.csv", done("raise", 3, 0))
    Path("recordings.csv").write_text(
        "file,subject,label,reps\nstill.csv,ann,raise,\nraise.csv,ann,raise,3\n"
        "swing.csv,ann,swing,\nstill.csv,ann,bend,1\nswing.csv,ann,other,\nswing.csv,bob,raise,2\n"
    )


@pytest.fixture
def taught():
    model = armlet.teach(shown(*((label, codes(done(label, 3))) for label in TOWARD)))
    armlet.save_model(model, "taught.armlet")
    return model


def test_a_dataset_is_taught_but_for_what_the_sensor_cannot_see(cli):
    status, out, err = cli("teach", ".", "--people", "Ann", "-o", "m.armlet")
    assert status == 0
    assert "bend is left out, as the band hardly moved" in err
    assert "the first that could be taught was used: raise.csv" in err
    assert "look alike" not in err
    assert "degrees" in out
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")
    facts = answer(cli("inspect", "m.armlet", "--json", "--plot", "paths.svg"))
    assert [(one["label"], one["reps"]) for one in facts["exercises"]] == [
        ("raise", 3),
        ("swing", 2),
    ]
    assert [one["range_degrees"] for one in facts["exercises"]] == pytest.approx([90, 60], abs=5)
    assert facts["exercises"][0]["hold_s"] == pytest.approx(2, abs=0.6)
    assert list(facts["left_out"]) == ["bend"]
    assert Path("paths.svg").exists()


def test_files_add_to_a_model_and_replace_an_exercise(cli, model_file):
    answer(cli("teach", "raise.csv", "--beside", model_file, "-o", "m", *QUIETLY))
    answer(cli("teach", "swing.csv", "--beside", "m", "-o", "m", *QUIETLY))
    facts = answer(
        cli("teach", "swing.csv", "--label", "Raise", "--beside", "m", "-o", "m", *QUIETLY)
    )
    assert [(one["label"], one["reps"]) for one in facts["exercises"]] == [
        ("Raise", 2),
        ("swing", 2),
    ]
    assert facts["trained"]["labels"] == list(armlet.load_model(model_file).labels)
    assert facts["alike"] == [["Raise", "swing"]]
    assert "taught before" in facts["warnings"][0]


def test_even_one_repetition_shows_that_two_exercises_look_alike():
    rows = [("raise", "raise", 90), ("lift", "raise", 80), ("swing", "swing", 90)]
    model = armlet.teach(shown(*((name, codes(done(way, 1, size))) for name, way, size in rows)))
    assert model.notes["alike"] == [["lift", "raise"]]


def test_of_a_file_with_a_gap_the_longest_piece_is_taught():
    g = np.concatenate([done("swing", 1), done("raise", 3)])
    times = np.arange(len(g)) / 32 + 60 * (np.arange(len(g)) >= len(done("swing", 1)))
    np.savetxt(
        "gap.csv", np.column_stack([times, g]), "%.5f", ",", header="time,x,y,z", comments=""
    )
    notes = armlet.teach("gap.csv").notes
    assert notes["seen"]["gap"]["reps"] == 3
    assert "a gap of 60.0 s" in notes["warnings"][0]
    assert "has gaps" in notes["warnings"][1]


def test_a_picture_takes_no_file_of_the_users_and_keeps_labels_as_text(cli):
    Path("m.png").write_bytes(b"\x89PNG a photograph")
    facts = answer(
        cli("teach", "raise.csv", "--label", "$\\nope$\x1b 腕", "-o", "m.armlet", "--json")
    )
    assert facts["picture"] == "m-2.png"
    assert Path("m.png").read_bytes().endswith(b"photograph")
    assert picture_beside(Path("m.armlet")) == Path("m-2.png")  # its own is drawn again
    assert picture_beside(Path("new.png")) == Path("new-2.png")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("teach . -o m", "just one of ann, bob"),
        ("teach . -o m --people ann --labels bend", "nothing could be taught"),
        ("teach . -o m --people ann --labels other", "holds no exercise"),
        ("teach . -o m --label raise", "has labels of its own"),
        ("teach raise.csv -o m --people ann", "leave out --people"),
        ("teach gone -o m", "gone: cannot be read"),
        ("teach raise.csv -o swing.csv", "is not a model"),
        ("teach raise.csv -o m --plot notes.png", "would be lost"),
        ("teach raise.csv -o m --plot swing.csv", "not a picture's name"),
        ("teach raise.csv -o m --beside swing.csv", "not an Armlet model"),
        ("teach -o m", "Give a DATASET"),
        ("simulate taught.armlet raise.csv --expect squat", "choose from raise, swing"),
        ("simulate taught.armlet raise.csv --hold 3", "needs the exercise to expect"),
        ("simulate taught.armlet raise.csv --expect raise --range nan", "is of no use"),
        ("simulate made.armlet raise.csv --expect curl", "made.armlet: has no taught exercise"),
        ("simulate made.armlet raise.csv --plot m.png", "no taught exercise to draw"),
        ("evaluate . --teach --people bob", "nobody has a set to test on"),
        ("evaluate . --teach --method mlp", "leave out --method"),
        ("evaluate . --teach --stress", "leave out --stress"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(cli, taught, model_file, arguments, cause):
    Path("notes.png").write_text("not a picture")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = cli(*arguments.split())
    assert (status != 0, out, err.count("\n")) == (True, "", 1), err
    assert cause in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_simulate_judges_each_repetition(cli, taught, micropython):
    parts = done("raise", 2), done("raise", 1, hold_s=0), done("raise", 1, 40)
    synthetic.write_csv("set.csv", np.concatenate(parts))
    command = "simulate", "taught.armlet", "set.csv", "--expect", "Raise"
    result = answer(cli(*command, "--json", "--plot", "set.png"))
    assert [r["verdict"] for r in result["repetitions"]] == [
        "good",
        "good",
        "too_fast",
        "too_small",
    ]
    assert set(result["repetitions"][0]) == {
        *("label", "start_s", "end_s", "counted_s", "duration_s"),
        *("range_degrees", "range_share", "hold_s", "verdict"),
    }
    assert (result["label"], result["reps"], result["windows"]) == ("raise", 4, [])
    assert [event["reps"] for event in result["events"]] == [4]
    assert result["heap_peak_bytes"] > 0
    assert Path("set.png").exists()
    assert cli(*command, "--range", 1.3, "--hold", 1)[1].count("too_small") == 3


def test_after_a_gap_times_are_the_files_own(taught):
    recording = armlet.read_recording("raise.csv")
    (piece,) = recording.pieces
    (run,) = armlet.simulate(
        taught, replace(recording, pieces=(piece, replace(piece, start_s=100))), expect="raise"
    )
    starts = [one.start_s for one in run.repetitions]
    assert starts[3:] == [start + 100 for start in starts[:3]]
    assert [event.reps for event in run.events] == [3, 3]


def test_beside_a_trained_model_a_set_is_counted_once(cli, model, model_file, micropython):
    curls, twists = synthetic.movement("curl", 20), synthetic.movement("twist", 20)
    signal = np.concatenate([curls, twists])
    (alone,) = armlet.simulate(model, signal)
    (both,) = armlet.simulate(armlet.teach(curls, label="my curl", beside=model), signal)
    assert [event.label for event in alone.events] == ["curl", "twist"]
    assert [event.label for event in both.events] == ["my curl", "twist"]
    assert both.reps == pytest.approx(alone.reps, abs=2)
    assert both.windows == alone.windows
    assert both.heap_peak_bytes > alone.heap_peak_bytes
    assert "repetitions" not in answer(cli("simulate", model_file, "raise.csv", "--json"))


def test_one_stray_repetition_does_not_hide_a_trained_set():
    stray = armlet.Repetition("raise", 5, 7, 7.5, 90, 1, 0, "good")
    assert not is_coached(armlet.Event(0, 40, "row", 20), [stray])
    assert is_coached(armlet.Event(0, 40, "Raise", 20), [stray])


def test_a_band_teaches_and_its_demonstration_is_kept(cli, micropython):
    signal = codes(done("raise", 3), done("raise", 9, 0))
    with VirtualBand(signal, speed=100, blank=True) as band:
        live = (
            "--port",
            band.port,
            "--board",
            "sim",
            "--countdown",
            0,
            "--seconds",
            len(signal) / 32,
        )
        facts = answer(
            cli("teach", "-o", "m.armlet", "--label", "up", "--reps", 3, *live, *QUIETLY)
        )
    (exercise,) = facts["exercises"]
    assert exercise["range_degrees"] == pytest.approx(90, abs=5)
    (kept,) = armlet.load_dataset("m-demonstrations").examples
    assert (kept.label, kept.reps) == ("up", 3)
    assert kept.signal().tobytes() in 2 * signal.tobytes()
    again = armlet.teach("m-demonstrations").references[0]
    assert again.to_bytes() == armlet.load_model("m.armlet").references[0].to_bytes()


def test_evaluate_teaches_by_the_first_day_and_counts_what_goes_wrong(cli, micropython):
    synthetic.write_csv("eight.csv", done("raise", 8))
    Path("recordings.csv").write_text(
        "file,subject,label,reps,day\neight.csv,ann,raise,8,10\neight.csv,ann,raise,9,10\n"
        "swing.csv,ann,raise,2,10\nraise.csv,ann,raise,3,9\nswing.csv,ann,raise,2,9\n"
        "raise.csv,ann,twin,3,9\nraise.csv,bob,raise,3,9\n"
    )
    Path("life/other").mkdir(parents=True)
    seconds = len(done("raise", 8)) / 32
    synthetic.write_csv("life/other/day.csv", done("raise", 8))
    command = "evaluate", ".", "--teach"
    result = answer(cli(*command, "--labels", "raise", "--daily-life", "life", "--json"))
    assert (
        result["guided"] == result["unprompted"] == {"within_1": 2 / 3, "exact": 1 / 3, "count": 3}
    )
    assert result["false_sets_per_hour"] == pytest.approx(3600 / seconds)
    assert (result["people"], result["others_good"]) == (["ann"], None)
    assert "bob" in result["warnings"][0]
    assert "84.2% if only the one that is due" in cli(*command)[1]  # 16 of 19, as `twin`
