import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import armlet
from armlet.reproduction import published
from armlet.reproduction.primitives import _check_curves
from armlet.reproduction.section import Section, Study, rates
from armlet.reproduction.sources import MissingSetError, Sources
from tests import synthetic
from tests.conftest import real_dataset


@pytest.mark.parametrize("method", ["svm-ovo", "c45"])
def test_our_rates_of_the_papers_matrix_are_the_papers(method):
    found = rates(published.ACTIVITY_MATRICES[method])
    assert found == pytest.approx(published.ACTIVITY_RATES[method], abs=0.25)


def test_without_the_sets_it_gives_the_papers_tables_and_says_where_to_go(cli, tmp_path):
    only = "activities,posture,primitives"
    status, out, _ = cli("reproduce", "--data", tmp_path, "-o", tmp_path / "out", "--only", only)
    assert status == 0
    for text in ("dataset/256", "dataset/341", "dataset/283", "91.9", "best 93.4% at C = 32"):
        assert text in out
        assert text in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.thorough
def test_a_study_puts_both_protocols_beside_the_paper(cli, tmp_path, monkeypatch):
    few = real_dataset("shoulder").with_people(["p1", "p2", "p3"])
    few = few.with_examples(replace(e, end=min(e.end, 12 * 32)) for e in few.examples)
    monkeypatch.setattr("armlet.reproduction.sources.load_dataset", lambda name: few)
    status, out, _ = cli("reproduce", "-o", tmp_path, "--only", "exercises", "--json")
    result = json.loads(out)
    rows = result["sections"]["exercises"]["tables"][0]["rows"]
    assert (status, len(rows)) == (0, 12)
    paper, mixed, apart = (row[2] for row in rows if row[0] == "svm-ovo")
    assert paper == 99.33
    assert 50 < mixed != apart > 50
    assert all(target["met"] for key, target in result["targets"].items() if key.endswith("heap"))
    assert "data:image/svg+xml" in (tmp_path / "report.html").read_text()


@pytest.mark.thorough
def test_our_mean_curves_are_the_authors(shared):
    study = Study(Section("", "", []))
    theirs = shared / "wrist-adl-modelling" / "published_models.npz"
    _check_curves(study, real_dataset("wrist-adl-modelling"), theirs)
    assert 0 < study.targets["gmr/curves"].value <= 0.3


def sources(tmp_path):
    (tmp_path / "scratch").mkdir()
    return Sources(tmp_path / "data", tmp_path / "scratch")


def test_daily_sports_is_read_as_downloaded(tmp_path):
    g = synthetic.movement_g("curl", seconds=15, rate_hz=25)
    (tmp_path / "data").mkdir()
    with zipfile.ZipFile(tmp_path / "data" / "daily+and+sports+activities.zip", "w") as archive:
        for activity in ("a01", "a03", "a12"):
            for index, segment in enumerate(np.split(g, 3), 1):
                table = np.pad(9.80665 * segment, ((0, 0), (27, 15)))
                text = "\n".join(",".join(map(str, row)) for row in table)
                archive.writestr(f"data/{activity}/p1/s{index:02}.txt", text)
    dataset = sources(tmp_path)["activity-leg"]
    assert dataset.targets == ["still", "running"]
    assert (dataset.examples[1].stream == armlet.to_codes(g, 25)).all()


def test_hapt_is_read_as_downloaded(tmp_path):
    raw = tmp_path / "data" / "HAPT Data Set" / "RawData"
    raw.mkdir(parents=True)
    np.savetxt(raw / "acc_exp01_user01.txt", synthetic.movement_g("curl", seconds=30, rate_hz=50))
    (raw / "labels.txt").write_text("1 1 5 251 1000\n1 1 7 1001 1150\n1 1 6 1151 1500\n")
    found = [
        (e.subject, e.label, e.start, e.end) for e in sources(tmp_path)["posture-waist"].examples
    ]
    assert found == [
        ("u01", "stop", 160, 640),
        ("u01", "sit_down", 640, 736),
        ("u01", "unknown", 736, 960),
    ]


def test_wrist_adl_is_read_from_a_zip_within_a_zip(tmp_path):
    text = "\n".join(" ".join(map(str, row)) for row in synthetic.movement("curl"))
    with zipfile.ZipFile(tmp_path / "ADL_Dataset.zip", "w") as inner:
        for folder, person in (
            ("Pour_water", "f1"),
            ("Pour_water", "m2"),
            ("Pour_water_MODEL", "f1"),
        ):
            name = f"Accelerometer-2011-03-24-10-24-39-pour_water-{person}.txt"
            inner.writestr(f"HMP_Dataset/{folder}/{name}", text)
    (tmp_path / "data").mkdir()
    with zipfile.ZipFile(tmp_path / "data" / "download.zip", "w") as outer:
        outer.write(tmp_path / "ADL_Dataset.zip", "ADL_Dataset.zip")
    found = sources(tmp_path)
    assert [len(found[name].examples) for name in ("wrist-adl", "wrist-adl-modelling")] == [2, 1]
    with pytest.raises(MissingSetError):
        found["posture-waist"]
