import numpy as np
import pytest

import armlet
from armlet.evaluation.folds import make_folds
from tests import synthetic
from tests.conftest import quick


def listed(tmp_path, manifest):
    synthetic.write_csv(tmp_path / "a.csv", synthetic.movement_g("curl", 20, 50), 50)
    (tmp_path / "recordings.csv").write_text(manifest, "utf-8")
    return armlet.load_dataset(tmp_path)


def test_spans_cut_one_file_and_other_means_unknown(tmp_path):
    data = listed(
        tmp_path, "file,subject,label,start_s,end_s\na.csv,al,Curl,0,5\na.csv,Al,other,8,\n"
    )
    assert [(e.subject, e.label, e.start, e.end) for e in data.examples] == [
        ("al", "Curl", 0, 160),
        ("al", "unknown", 256, 640),
    ]


def test_a_brief_span_is_widened_to_a_window(tmp_path):
    (example,) = listed(tmp_path, "file,subject,label,start_s,end_s\na.csv,al,up,9,11\n").examples
    assert (example.signal(128) == example.stream[256:384]).all()


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ("", "empty"),
        ("file,subject,label\n", "no recordings"),
        ("file,label\na.csv,curl\n", "no subject column"),
        ("file,subject,label,start\na.csv,al,curl,3\n", "if that is start_s"),
        ("file,subject,label\nb.csv,al,curl\n", r"line 2: .*b\.csv: cannot be read"),
        ("file,subject,label\na.csv,al,\n", "line 2: its label is empty"),
        ("file,subject,label,end_s\na.csv,al,curl,99\n", "not a span"),
        ("file,subject,label,end_s\na.csv,al,curl,soon\n", "'soon'"),
    ],
)
def test_a_bad_manifest_is_refused_by_line_and_cause(tmp_path, manifest, cause):
    with pytest.raises(armlet.ArmletError, match=cause):
        listed(tmp_path, manifest)


def test_modelling_folders_are_not_read_as_classes(tmp_path):
    for folder, person in (("Walk", "f1"), ("Walk_MODEL", "f1_1"), ("Brush_teeth", "m2")):
        (tmp_path / folder).mkdir()
        name = f"Accelerometer-2011-03-24-09-51-07-walk-{person}.txt"
        np.savetxt(tmp_path / folder / name, synthetic.movement("curl"), "%d")
    data = armlet.load_dataset(tmp_path)
    assert list(zip(data.targets, data.groups, strict=True)) == [
        ("brush_teeth", "m2"),
        ("walk", "f1"),
    ]


def test_labels_match_in_any_case_and_a_wrong_one_lists_the_rest():
    assert armlet.load_dataset(synthetic.dataset(), ["CURL", "twist"]).labels == ["curl", "twist"]
    with pytest.raises(armlet.ArmletError, match="no label 'wave'; choose from curl, press, twist"):
        armlet.load_dataset(synthetic.dataset(), ["wave"])


@pytest.mark.parametrize(("split", "count"), [("subject", None), ("subject", 2), ("kfold", None)])
def test_each_recording_is_tested_once_and_never_trained_on_then(split, count):
    data = synthetic.dataset(people=4)
    folds = make_folds(data, split, count)
    assert sorted(e.name for fold in folds for e in fold.test) == sorted(
        e.name for e in data.examples
    )
    for fold in folds:
        assert not set(fold.test) & set(fold.train.examples)
        assert split == "kfold" or not {e.subject for e in fold.test} & set(fold.train.subjects)


def test_a_label_of_one_person_is_scored_as_missed_with_a_warning():
    data = synthetic.dataset()
    data = data.with_examples(e for e in data.examples if e.label != "twist" or e.subject == "p0")
    result = armlet.evaluate(data, quick("svm-ovo"), jobs=1)
    assert result.confusion[2][2] == 0 < sum(result.confusion[2])
    assert result.recording.accuracy == pytest.approx(12 / 14)
    assert "only p0 has 'twist'" in result.warnings[0]


@pytest.mark.parametrize(
    ("encoding", "label", "person"),
    [
        ("utf-16", "屈伸", "Ægir"),
        ("cp1252", "Übung", "Zoë"),
        ("cp1251", "Сгибание руки", "Наталья"),
    ],
)
def test_a_list_as_a_spreadsheet_on_windows_saves_it(tmp_path, encoding, label, person):
    synthetic.write_csv(tmp_path / "Take.csv", synthetic.movement_g("curl", 20, 50)[:, ::-1], 50)
    rows = [
        "sep=;",
        "My study;;",
        " File ;Person;Label;Start (s);Axes",
        f"C:\\Users\\me\\take.CSV; {person} ;{label};2,5;zyx",
        ";;;",
        f".\\Take.csv;{person.upper()};{label.lower()} ;;",
    ]
    (tmp_path / "recordings.csv").write_bytes("\r\n".join(rows).encode(encoding))
    data = armlet.load_dataset(tmp_path)
    first, second = data.examples
    assert (data.labels, data.subjects, first.start) == ([label], [person], 80)
    assert (first.stream == second.stream[:, ::-1]).all()
    assert bool(data.notes) == (encoding != "utf-16")


@pytest.mark.parametrize(
    "path", ["{0}/{1}/take{2}.csv", "{0}/{1}_{0}_{2}.csv", "{0}/2026 {1}-{2}.txt"]
)
def test_a_folder_for_each_label(tmp_path, path):
    made = synthetic.dataset()
    for index, example in enumerate(made.examples):
        file = tmp_path / path.format(example.label, example.subject, index)
        file.parent.mkdir(parents=True, exist_ok=True)
        synthetic.write_csv(file, example.stream / 21 - 1.5)
    assert contents(armlet.load_dataset(tmp_path)) == contents(made)


def contents(data):
    return sorted((e.subject, e.label, e.signal().tobytes()) for e in data.examples)


@pytest.mark.parametrize("timed", [True, False])
def test_one_long_table(tmp_path, timed):
    made, rows = synthetic.dataset(takes=1 + timed), ["User,Activity,x,y,z" + ",time" * timed]
    for e in made.examples:
        for index, (x, y, z) in enumerate(e.stream / 21 - 1.5):
            rows.append(f"{e.subject},{e.label},{x},{y},{z}" + f",{index / 32}" * timed)
    (tmp_path / "all.csv").write_text("\n".join(rows))
    hints = {} if timed else {"rate_hz": 32}
    assert contents(armlet.load_dataset(tmp_path / "all.csv", **hints)) == contents(made)
    assert armlet.inspect(tmp_path / "all.csv", **hints)["kind"] == "dataset"


def test_inspect_warns_of_what_ruins_a_model_and_plots(cli, tmp_path):
    synthetic.write_dataset(tmp_path)
    assert armlet.inspect(tmp_path)["warnings"] == []
    copied = armlet.read_recording(tmp_path / "p0-twist-0.csv").codes[50:300] / 21 - 1.5
    extras = {
        "p1,twist": copied,
        "p0,curl": -synthetic.movement_g("curl", seed=77),
        "p1,press": synthetic.movement_g("press", seed=78) + np.sin(np.arange(384) / 2)[:, None],
        "p2,$波^{": synthetic.movement_g("curl", seed=79),
    }
    with (tmp_path / "recordings.csv").open("a", encoding="utf-8") as manifest:
        for index, (names, g) in enumerate(extras.items()):
            synthetic.write_csv(tmp_path / f"x{index}.csv", g)
            manifest.write(f"x{index}.csv,{names}\n")
    status, _, err = cli("inspect", tmp_path, "--unit", "g", "--plot", tmp_path / "seen.png")
    assert (status, len(err.splitlines())) == (0, 4)
    for text in (
        "single person, p2",
        "x0.csv (p1) have the same samples",
        "of x2.csv",
        "in x1.csv, gravity",
    ):
        assert text in err
    assert (tmp_path / "seen.png").read_bytes().startswith(b"\x89PNG")
