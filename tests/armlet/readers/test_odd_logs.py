"""Logs whose shape could cost a sample, add one, or hide the cause of a refusal."""

import json

import pytest

import armlet

SAMPLES = [
    (round(0.01 * (index % 7), 2), 0.1, round(0.98 + 0.01 * (index % 3), 2)) for index in range(100)
]
ROWS = [",".join(map(str, sample)) for sample in SAMPLES]


def written(path, lines):
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize("count", [1, 2])
def test_a_table_of_calibration_under_the_same_header_is_left_out_and_counted(tmp_path, count):
    calibration = ["Offsets", "x,y,z", *["0.51,0.52,0.53"] * count, "", "Data"]
    recording = armlet.read_recording(
        written(tmp_path / "log.csv", [*calibration, "x,y,z", *ROWS]), 50
    )
    assert recording.samples == len(ROWS)
    assert recording.mean_g[1] == pytest.approx(0.1)
    assert f"left out {count} row" in recording.warnings[0]


def test_a_monitor_may_stamp_lines_with_a_decimal_comma(tmp_path):
    lines = [f"10:00:{i // 50:02},{i % 50 * 20:03} -> {row}" for i, row in enumerate(ROWS)]
    recording = armlet.read_recording(written(tmp_path / "log.txt", lines))
    assert (recording.samples, recording.rate_hz, recording.unit) == (100, 50, "g")
    assert recording.mean_g[1] == pytest.approx(0.1)


def test_packets_with_one_flat_list_are_refused_as_that(tmp_path):
    packets = [
        {
            "time": 20 * first,
            "acc": [value for sample in SAMPLES[first : first + 4] for value in sample],
        }
        for first in range(0, len(SAMPLES), 4)
    ]
    with pytest.raises(armlet.ArmletError, match="'acc' is one flat list of 12 numbers"):
        armlet.read_recording(written(tmp_path / "log.json", [json.dumps(packets)]))
