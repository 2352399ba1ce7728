import numpy as np
import pytest

import armlet
from armlet.folds import make_folds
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
