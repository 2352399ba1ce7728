"""Datasets as Edge Impulse, emlearn, Label Studio and the UCI repository leave them."""

import csv
import json
import struct
from datetime import datetime, timedelta

import numpy as np
import pytest

import armlet
from armlet.datasets import cbor
from tests import synthetic

RATE_HZ = 50
SESSION = np.vstack([synthetic.movement_g(label, 6, RATE_HZ) for label in ("curl", "twist")])


def spans(data):
    return [
        (e.subject, e.label, round(e.start / 32, 1), round(e.end / 32, 1)) for e in data.examples
    ]


def test_edge_impulse_as_reported(shared):
    data = armlet.load_dataset(shared / "reported" / "edge_impulse_export")
    assert (sorted(data.targets), data.subjects) == (
        2 * ["circle"] + 2 * ["left-right"],
        ["unnamed"],
    )
    assert "taken as one person's" in data.notes[0]


def as_cbor(value):
    if isinstance(value, dict):
        return b"\xbf" + b"".join(as_cbor(k) + as_cbor(v) for k, v in value.items()) + b"\xff"
    if isinstance(value, list):
        return struct.pack(">BH", 0x99, len(value)) + b"".join(map(as_cbor, value))
    if isinstance(value, str):
        return bytes([0x78, len(value)]) + value.encode()
    return struct.pack(">Bf", 0xFA, value)


def write_sample(path):
    sensors = [{"name": f"acc{axis}", "units": "m/s2"} for axis in "XYZ"]
    values = (9.81 * SESSION).tolist()
    sample = {"payload": {"interval_ms": 1000 / RATE_HZ, "sensors": sensors, "values": values}}
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(as_cbor(sample) if path.suffix == ".cbor" else json.dumps(sample).encode())


@pytest.mark.parametrize("within", ["", "training"])
def test_edge_impulse_with_several_labels_in_a_sample(tmp_path, within):
    halves = [
        {"startIndex": 0, "endIndex": 299, "label": "curl"},
        {"startIndex": 300, "endIndex": 599, "label": "twist"},
    ]
    entries = {
        "a.1.cbor": {
            "label": {"type": "multi-label", "labels": halves},
            "metadata": {"User": "al"},
        },
        "b.2.json": {"label": {"type": "label", "label": "wave"}},
        "c.3.json": {"label": {"type": "unlabeled"}},
        "testing.4.json": {"label": {"type": "label", "label": "testing"}},
    }
    for name in entries:
        write_sample(tmp_path / "training" / name)
    files = [{"path": "training/" * (not within) + name, **rest} for name, rest in entries.items()]
    (tmp_path / within / "info.labels").write_text(json.dumps({"version": 1, "files": files}))
    data = armlet.load_dataset(tmp_path)
    assert spans(data) == [("al", "curl", 0, 6), ("al", "twist", 6, 12), ("unnamed", "wave", 0, 12)]
    assert data.notes[1].startswith("2 files were left out for having no label")


def test_edge_impulse_without_its_list_or_with_a_damaged_one(tmp_path):
    write_sample(tmp_path / "training" / "up-down.3r7a.json")
    write_sample(tmp_path / "testing" / "idle.1.cbor")
    assert armlet.load_dataset(tmp_path).labels == ["idle", "up-down"]
    (tmp_path / "info.labels").write_text("{")
    with pytest.raises(armlet.ArmletError, match=r"info\.labels: is not Edge Impulse's list"):
        armlet.load_dataset(tmp_path)


def test_cbor_of_every_kind_and_cut_short():
    content = bytes.fromhex("a2 6161 83 1903e8 3863 f93e00 6162 9f f5 c1 01 ff")
    assert cbor.decode(content) == {"a": [1000, -100, 1.5], "b": [True, 1]}
    for length in range(len(content)):
        with pytest.raises(ValueError, match="cut short"):
            cbor.decode(content[:length])


def test_har_record_joins_a_takes_files_and_reads_the_unfinished_last(tmp_path):
    counts = np.round(16384 * synthetic.movement_g("curl", 12, 100)).astype(np.int16)
    (folder := tmp_path / "anna" / "har_record").mkdir(parents=True)
    for at, name in enumerate(["192758_arm_curl", "192802_arm_curl", "192806_arm_curl"]):
        np.save(path := folder / f"2025-06-15T{name}.npy", counts[400 * at : 400 * at + 400])
    path.write_bytes(path.read_bytes()[: -200 * 6])
    np.save(folder / "2025-06-15T192900_other.npy", counts[:400])
    (folder / "2025-06-15T193000_other.npy").touch()
    data = armlet.load_dataset(tmp_path)
    assert spans(data) == [("anna", "arm_curl", 0, 10), ("anna", "unknown", 0, 4)]
    expected = armlet.to_codes(counts[:1000] / 16384, 100).astype(int)
    assert np.abs(data.examples[0].stream - expected).max() <= 1
    assert data.notes[1].startswith("1 file was left out")


CLOCKS = {
    "seconds": lambda s: round(s + 100, 2),
    "unix ms": lambda s: 1_700_000_000_000 + round(1000 * s),
    "ms": lambda s: round(1000 * s),
    "date": lambda s: f"{datetime(2026, 1, 1, 23, 59, 55) + timedelta(seconds=s):%F %T.%f}",
}


def write_project(folder, form, clock, mark=None):
    stamps = [clock(row / RATE_HZ) for row in range(len(SESSION))]
    with (folder / "p1 monday.csv").open("w", newline="") as file:
        rows = ([stamp, *g] for stamp, g in zip(stamps, SESSION, strict=True))
        csv.writer(file).writerows([["time", "x", "y", "z"], *rows])
    mark = mark or clock
    marks = [
        {
            "start": mark(start),
            "end": mark(end),
            "instant": start == end,
            "timeserieslabels": [name],
        }
        for start, end, name in ((1, 5, "curl"), (7, 11.5, "twist"), (6, 6, "curl"))
    ]
    data = {"csv": "/data/upload/3/f085fe84-p1_monday.csv"}
    if form == "inline":
        data = {
            "subject": "p1",
            "ts": dict(zip("xyz", SESSION.T.tolist(), strict=True), time=stamps),
        }
    export = folder / f"project-3-at-2026.{'csv' if form == 'csv' else 'json'}"
    flat = {**data, "id": 1, "label": marks, "annotator": 1, "annotation_id": 1, "lead_time": 2.5}
    if form == "csv":
        with export.open("w", newline="") as file:
            csv.writer(file).writerows([flat, (flat | {"label": json.dumps(marks)}).values()])
        return export
    result = [{"value": value, "from_name": "label", "type": "timeserieslabels"} for value in marks]
    annotations = [{"result": result}, {"result": [], "was_cancelled": True}]
    task = flat if form == "min" else {"id": 1, "annotations": annotations, "data": data}
    export.write_text(json.dumps([task]))
    return export


MARKED = [("p1", "curl", 1, 5), ("p1", "twist", 7, 11.5)]


@pytest.mark.parametrize(
    ("form", "clock"), [("json", "date"), ("min", "unix ms"), ("csv", "seconds"), ("inline", "ms")]
)
def test_label_studio_spans_are_in_the_files_own_times(tmp_path, form, clock):
    export = write_project(tmp_path, form, CLOCKS[clock])
    data = armlet.load_dataset(tmp_path)
    assert spans(data) == MARKED
    assert f"left out of {export.name}: marks of an instant (1)" in data.notes
    assert armlet.inspect(export)["labels"] == ["curl", "twist"]


def test_label_studio_with_no_time_column_counts_rows(tmp_path):
    write_project(tmp_path, "json", CLOCKS["seconds"], lambda s: round(s * RATE_HZ))
    assert spans(armlet.load_dataset(tmp_path)) == MARKED


def test_label_studio_with_the_wrong_file_or_none(tmp_path):
    write_project(tmp_path, "json", CLOCKS["seconds"], CLOCKS["unix ms"])
    with pytest.raises(armlet.ArmletError, match="not within its times or its rows"):
        armlet.load_dataset(tmp_path)
    (tmp_path / "p1 monday.csv").unlink()
    with pytest.raises(armlet.ArmletError, match=r"labels p1_monday\.csv, which is not in"):
        armlet.load_dataset(tmp_path)


def test_hapt_as_downloaded(tmp_path):
    (raw := tmp_path / "HAPT Data Set" / "RawData").mkdir(parents=True)
    np.savetxt(raw / "acc_exp01_user07.txt", SESSION)
    np.savetxt(raw / "gyro_exp01_user07.txt", SESSION - SESSION.mean(axis=0))
    (raw / "labels.txt").write_text("1 7 5 1 300\n1 7 7 301 450\n2 7 1 1 100\n")
    data = armlet.load_dataset(tmp_path)
    assert spans(data) == [("u07", "standing", 0, 6), ("u07", "stand_to_sit", 6, 9)]
    assert data.notes == ("1 file was left out for being listed but missing: acc_exp02_user07.txt",)
