import json

import numpy as np
import pytest

import armlet
from tests.armlet.readers import clocks
from tests.armlet.readers.clocks import warp, wave

ROWS = np.arange(600)


def read(tmp_path, header, *stamps, g=None, **hints):
    g = wave(ROWS / 50) if g is None else g
    np.savetxt(
        tmp_path / "a.csv",
        np.column_stack([*stamps, g]),
        "%.17g",
        ",",
        header=f"{header},x,y,z",
        comments="",
    )
    return armlet.read_recording(tmp_path / "a.csv", **hints)


def read_clock(tmp_path, clock, seed, rate_hz=52, seconds=20):
    rng = np.random.default_rng(seed)
    taken, stamps = clock(np.arange(rate_hz * seconds) / rate_hz, rng)
    g = wave(taken) + rng.normal(0, 0.01, (len(taken), 3))
    np.save(tmp_path / "a.npy", np.column_stack([1.7e9 + stamps, g]))
    return armlet.read_recording(tmp_path / "a.npy")


@pytest.mark.parametrize("clock", clocks.CLOCKS)
def test_every_clock_gives_the_sensors_rate_and_an_unwarped_signal(tmp_path, clock):
    for seed in range(3):
        recording = read_clock(tmp_path, clock, seed)
        assert recording.rate_hz == pytest.approx(52, rel=0.003)
        assert recording.duration_s == pytest.approx(20, abs=0.2)
        assert warp(recording.codes) < 0.6


@pytest.mark.parametrize("clock", [clocks.serial, clocks.whole_seconds, clocks.lost_packets])
def test_a_long_recording_is_steadied_in_parts_that_join(tmp_path, monkeypatch, clock):
    monkeypatch.setattr("armlet.readers.retiming._PART_ROWS", 2000)
    recording = read_clock(tmp_path, clock, 0, seconds=150)
    assert recording.rate_hz == pytest.approx(52, rel=0.001)
    assert warp(recording.codes) < 0.5


def test_a_hole_near_the_end_keeps_its_length(tmp_path):
    t = np.delete(ROWS, range(575, 590)) / 50
    recording = read(tmp_path, "time", t, g=wave(t))
    assert (recording.rate_hz, recording.lost_samples, recording.duration_s) == (50, 15, 12)
    assert warp(recording.codes[:360]) < 0.4


def test_a_nameless_column_of_packets_stamps_is_time(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([172 + ROWS // 4 * 80, wave(ROWS / 50)]))
    assert armlet.read_recording(tmp_path / "a.npy").rate_hz == 50


@pytest.mark.parametrize("chunk", [1 << 20, 3000])
def test_time_may_step_back_only_with_a_new_label(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr("armlet.readers.text._CHUNK_CHARACTERS", chunk)
    rows = [f"{'ABC'[i // 200]},{i % 200 / 50},0.25,-0.5,0.75\n" for i in ROWS]
    (path := tmp_path / "a.csv").write_text("".join(["activity,time,x,y,z\n", *rows]))
    recording = armlet.read_recording(path)
    assert [round(piece.start_s) for piece in recording.pieces] == [0, 5, 10]
    assert (recording.samples, recording.rate_hz, len(recording.warnings)) == (600, 50, 1)
    assert "new label at line 202 and at 1 more" in recording.warnings[0]
    path.write_text(path.read_text().replace("C,", "B,"))
    with pytest.raises(armlet.ArmletError, match="backwards at line 402"):
        armlet.read_recording(path)


def test_a_sensor_that_sleeps_between_takes_has_gaps(tmp_path):
    recording = read(tmp_path, "time", 20 * ROWS + 2000 * (ROWS // 30))
    assert (recording.rate_hz, len(recording.pieces)) == (50, 20)
    assert "19 gaps, the longest of 2.0 s" in recording.warnings[0]


@pytest.mark.parametrize(
    ("header", "stamps", "hints", "cause"),
    [
        ("time (ms)", 500 * ROWS, {}, "2 Hz, which is too slow; record at 25 Hz"),
        ("time (ms)", 500 * ROWS, {"rate_hz": 50}, "2 Hz, which is too slow"),
        ("time", 1.7e12 + 1000 * ROWS, {"rate_hz": 50}, "1 Hz, which is too slow"),
        ("time", 500 * ROWS, {}, r"in us \(2000 Hz\) or in ms \(2 Hz, .*give --time-unit"),
        ("time", ROWS / 2, {}, r"in ms \(2000 Hz\) or in s \(2 Hz"),
        ("time", 500 * ROWS, {"time_unit": "ms"}, "2 Hz, which is too slow"),
        ("time", ROWS / 50, {"rate_hz": 100}, "50 Hz, and not the 100 Hz .* --time none"),
        ("timestamp", 20 * ROWS, {"rate_hz": 32}, "50 Hz, and not the 32 Hz"),
        ("Packet number", np.cumsum(1 + ROWS % 3), {}, "only count rows"),
    ],
    ids=range(9),
)
def test_a_rate_in_doubt_is_refused_by_its_cause(tmp_path, header, stamps, hints, cause):
    with pytest.raises(armlet.ArmletError, match=cause):
        read(tmp_path, header, stamps, **hints)
    insisted = read(tmp_path, header, stamps, rate_hz=100, time="none")
    assert (insisted.rate_hz, insisted.warnings) == (100, ())


@pytest.mark.parametrize(
    ("header", "stamps", "warnings"),
    [
        ("time", ROWS, 0),
        ("time (s)", ROWS, 0),
        ("time", 0 * ROWS, 0),
        ("time", 1.7e9 + ROWS // 50, 0),  # whole seconds
        ("time", 1.7e9 + 60 * (ROWS > 100), 1),  # whole minutes
        ("time", ROWS * 32768 // 50, 1),  # a crystal's ticks
        ("time (s)", 20 * ROWS, 1),  # in truth milliseconds
        ("time (ms)", np.cumsum(np.random.default_rng(0).integers(1, 6, 600)), 1),  # a download
    ],
    ids=range(8),
)
def test_a_right_rate_beside_a_bad_column_is_used(tmp_path, header, stamps, warnings):
    recording = read(tmp_path, header, stamps, rate_hz=50)
    assert (recording.rate_hz, len(recording.warnings)) == (50, warnings)
    assert warp(recording.codes) < 0.4


@pytest.mark.parametrize(("step", "rate_hz"), [(100, 10), (500, 2000), (1000, 1000)])
def test_the_signal_rules_out_a_rival_unit(tmp_path, step, rate_hz):
    rows = np.arange(2000)
    assert read(tmp_path, "time", step * rows, g=wave(rows / rate_hz)).rate_hz == rate_hz


def test_a_column_that_knows_its_unit_settles_another(tmp_path):
    with pytest.raises(armlet.ArmletError, match=r"0\.2 Hz, which is too slow"):
        read(tmp_path, "time,elapsed (s)", 5000 * ROWS, 5 * ROWS)


def test_a_slow_logger_of_unix_time_is_not_taken_for_a_fast_one(tmp_path):
    with pytest.raises(armlet.ArmletError, match=r"or in s \(0\.1 Hz"):
        read(tmp_path, "time", 1.7e9 + 10 * ROWS, g=wave(ROWS * 0.37))


def test_rows_without_acceleration_and_clipping_are_warned_of_once(tmp_path):
    g = wave(ROWS / 50) * [3.2, 0, 0.8]
    g[10:13, 1] = np.nan
    warnings = "".join(read(tmp_path, "time", ROWS / 50, g=g, unit="g").warnings)
    assert warnings.count("3 of 600 rows lack an axis") == warnings.count("were clipped") == 1


def test_reported_rates(shared):
    shimmer = armlet.read_recording(shared / "reported/shimmer_jitter.csv", columns="2,3,4")
    assert (shimmer.samples, shimmer.rate_hz) == (90, pytest.approx(51.15, abs=0.15))
    assert shimmer.duration_s == pytest.approx(1.74, abs=0.02)  # from the first sample to the last
    assert armlet.read_recording(shared / "reported/arduino_stamped_tab.txt").rate_hz == 50
    for rate_hz in (None, 50):
        with pytest.raises(armlet.ArmletError, match="2 Hz, which is too slow; record at 25 Hz"):
            armlet.read_recording(shared / "reported/androsensor_2hz.csv", rate_hz)


def test_reported_gap_is_in_plain_numbers(shared):
    path = shared / "reported/metawear_gaps.csv"
    assert armlet.read_recording(path).warnings == (
        f"{path}: it has a gap of 2.5 s at 25.4 s, so it is read as 2 pieces",
    )
    facts = armlet.inspect(path)
    assert (facts["rate_hz"], repr(facts["gaps_s"])) == (12.5, "[[25.47, 27.84]]")
    assert "np." not in repr(facts) + json.dumps(facts)
