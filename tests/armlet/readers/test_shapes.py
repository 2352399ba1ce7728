"""Events among the samples, printed lines, JSON packets, and formats that are refused by name."""

import json

import numpy as np
import pytest

import armlet
from tests.armlet.readers.test_forms import CODES, SPIN, G, T, read, text_of, zipped

ROWS = text_of("", T, G[:, ::-1]).splitlines()
STAMPS = [f"10:00:{t:06.3f}" for t in T]


def printed(form, head=""):
    rows = zip(T, STAMPS, G, SPIN, strict=True)
    return head + "".join(
        form.format(*g, *w, t=t, ms=round(1000 * t), at=at) + "\n" for t, at, g, w in rows
    )


def assert_read(recording, *warnings):
    assert (recording.samples, recording.rate_hz) == (len(G), 50)
    assert (recording.codes == CODES).all()
    assert len(recording.warnings) == len(warnings), recording.warnings
    for expected, given in zip(warnings, recording.warnings, strict=True):
        assert expected in given


@pytest.mark.parametrize(
    ("name", "rate_hz", "samples", "mean_g"),
    [
        ("wisdm_two_activities.txt", None, 300, (0.493, -0.426, 0.186)),
        ("arduino_stamped_tab.txt", None, 300, (0.250, 0.088, -0.488)),
        ("arduino_stamped_comma.txt", None, 300, (0.250, 0.088, -0.488)),
        ("arduino_plotter.txt", 50, 300, (0.250, 0.088, -0.488)),
        ("movesense_imu9.json", None, 320, (0.001, -0.008, -0.984)),
    ],
)
def test_reported_files(shared, name, rate_hz, samples, mean_g):
    recording = armlet.read_recording(shared / "reported" / name, rate_hz)
    assert (recording.samples, recording.mean_g) == (samples, pytest.approx(mean_g, abs=1e-3))
    assert not any("left out" in warning for warning in recording.warnings)


@pytest.mark.parametrize(
    "event",
    [
        "BUTTON",
        "1.0,marker",
        "1.0,battery,87",
        "1.0,battery,87,3.9",
        "1.0,,,,tap",
        "t,z,y,x",
        "EVENT,start,user,ok",
        "rst:0x1 (POWERON_RESET),boot:0x13,a,b,c,1,2,3",
        "# moved the strap",
        "-----",
        "Offsets: 12, 13, 14, 15",
        "r\x00l\x02\x8c|\x12n",
        "Magnet found,calibrating,please,wait",
    ],
)
def test_events_are_counted_wherever_they_stand(tmp_path, monkeypatch, event):
    monkeypatch.setattr("armlet.readers.text._CHUNK_CHARACTERS", 3000)
    lines = ["t,z,y,x", *ROWS]
    for place in (301, 250, 120, 2, 1):
        lines.insert(place, event)
    recording = read(tmp_path, "\n".join(lines) + "\n")
    assert_read(
        recording, "left out 5 rows of events or messages among the samples (the first is line 2"
    )


def test_samples_before_an_early_event_are_no_banner(tmp_path):
    lines = text_of("", G).splitlines()
    lines.insert(2, "Battery: 3.9 V")
    assert_read(read(tmp_path, "\n".join(lines) + "\n", rate_hz=50), "1 row of events")


@pytest.mark.parametrize("row", ["1.0,0.2x,0.1,0.9", "1.0,oops,0.1,0.9", "1.0,ovf,ovf,ovf"])
@pytest.mark.parametrize("place", [0, 50])
def test_a_damaged_sample_is_named(tmp_path, row, place):
    lines = ["t,z,y,x", "BUTTON", *ROWS[:place], row, *ROWS[place + 1 :]]
    with pytest.raises(armlet.ArmletError, match=f"line {place + 3} has"):
        read(tmp_path, "\n".join(lines))


def test_a_long_run_of_messages_is_no_table(tmp_path):
    text = text_of("t,x,y,z", T, G) + "".join(f"load segment {n}\n" for n in range(40))
    assert_read(read(tmp_path, text), "40 rows of events")


def test_a_cut_line_is_counted(tmp_path):
    recording = read(tmp_path, text_of("t,x,y,z", T, G) + "6.0,0.9")
    assert_read(recording, "1 row at the end, as a footer or as cut off (line 302: '6.0,0.9')")


@pytest.mark.parametrize("units", ["s,g,g,g", ",g,g,g,,", "s", "(g),(g),(g)"])
def test_a_partial_row_of_units_keeps_the_header(tmp_path, units):
    text = text_of(f"t,z,y,x,light,steps\n{units}", T, G[:, ::-1], SPIN[:, :2])
    assert_read(read(tmp_path, text))


@pytest.mark.parametrize("header", ["", "t,kind,x,y,z"])
@pytest.mark.parametrize(
    "labels", ["AGM", ("accelerate", "magnet", "walking"), ("force", "rotation", "B")]
)
def test_a_label_column_costs_no_row(tmp_path, header, labels):
    assert_read(read(tmp_path, text_of(header, T, np.repeat(list(labels), 100), G)))


@pytest.mark.parametrize(
    "tags", [("A", "G"), ("ACC", "GYRO"), ("TotalAcceleration", "Accelerometer")]
)
@pytest.mark.parametrize("turn", [1, 300])
def test_other_sensors_rows_are_counted(tmp_path, tags, turn):
    own, other = (
        text_of("", [tag] * len(T), T, values).splitlines()
        for tag, values in zip(tags, (G, SPIN / 5), strict=True)
    )
    lines = [
        row for at in range(0, 300, turn) for rows in (other, own) for row in rows[at : at + turn]
    ]
    assert_read(read(tmp_path, "\n".join(lines) + "\n"), "300 rows of other sensors")


def test_two_accelerometers_are_not_mixed(tmp_path):
    text = text_of("t,sensor,x,y,z", T, ["wrist", "ankle"] * 150, G)
    with pytest.raises(armlet.ArmletError, match="several sensors, wrist, ankle"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("form", "head"),
    [
        ("{at} -> {0},{1},{2}", ""),
        ("{at} -> {2} {1} {0}", "10:00:00.000 -> Started\n10:00:00.000 -> Z Y X\n"),
        ("{at} -> {2}\t{1}\t{0}\t", "10:00:00.000 -> Z\tY\tX\n"),
        ("[2026-01-31 {at}] {0} {1} {2}", ""),
        ("{at} > ({0}, {1}, {2})", ""),
        ("({0}, {1}, {2}) ({3}, {4}, {5})", "MicroPython v1.24 on 2024-10-25\n"),
        ("[{0}, {1}, {2}]", ""),
        ("{ms} ({0}, {1}, {2})", ""),
        ("({ms}, ({0}, {1}, {2}))", ""),
        ("Z {2} Y {1} X {0}", ""),
        ("{2} g, {1} g, {0} g", "z,y,x\n"),
        ("{0}g {1}g {2}g", ""),
        ("z:{2},y:{1},x:{0}", ""),
        ("{at} -> x:{0}\ty:{1}\tz:{2}", ""),
        ("X = {0}  Y = {1}  Z = {2}", "Sample rate = 50 Hz\n"),
        ("t={ms} gx={3} gy={4} gz={5} ax={0}g ay={1}g az={2}g", ""),
        ("AcX = {0} | AcY = {1} | AcZ = {2} | Tmp = 21.5", ""),
        ("Gyro: {3}, {4}, {5} Accel (g): {0}, {1}, {2}", ""),
        ("a/g:\t{0}\t{1}\t{2}\t{3}\t{4}\t{5}", ""),
        ("I ({ms}) imu: ax={0} ay={1} az={2}", ""),
        (
            "{{'gyro': {{'x': {3}, 'y': {4}, 'z': {5}}}, 'a': {{'x': {0}, 'y': {1}, 'z': {2}}}}}",
            "",
        ),
        (">x:{0}\n>y:{1}\n>z:{2}", ""),
    ],
)
def test_printed_lines(tmp_path, form, head):
    is_timed = "{at}" in form or "{ms}" in form or "Hz" in head
    assert_read(read(tmp_path, printed(form, head), rate_hz=None if is_timed else 50))


@pytest.mark.parametrize(
    ("form", "rows"),
    [
        (
            "{at} -> Acceleration X: {0}, Y: {1}, Z: {2} g\n"
            "{at} -> Rotation X: {3}, Y: {4}, Z: {5} rad/s\n"
            "{at} -> Temperature: 25.1 degC\n{at} -> ",
            600,
        ),
        (
            "Gyro:\n X = {3}\n Y = {4}\n Z = {5}\nAccelerometer:\n X = {0}\n Y = {1}\n Z = {2}",
            900,
        ),
    ],
)
def test_printed_lines_of_other_sensors(tmp_path, form, rows):
    assert_read(read(tmp_path, printed(form), rate_hz=50), f"{rows} rows of other sensors")


@pytest.mark.parametrize("form", ["{at} -> x:{0},y:{1},z:{2}", "{at} -> {0} {1} {2}"])
def test_printed_lines_with_events_and_damage(tmp_path, form):
    lines = printed(form).splitlines()
    lines.insert(100, "10:00:02.000 -> Battery: 87 %")
    text = "\n".join([*lines, lines[-1][:21]])
    assert_read(read(tmp_path, text), "(line 101: '10:00:02.000", "1 row at the end")
    for damaged in ("0.9#8", "oops", "0.9x"):
        lines[50] = form.format(damaged, 0.1, 0.2, at=STAMPS[50])
        with pytest.raises(armlet.ArmletError, match="line 51 has"):
            read(tmp_path, "\n".join(lines))


def test_a_printed_sample_may_vary_in_what_else_it_says(tmp_path):
    lines = printed("{at},ACCEL: X={0},Y={1},Z={2},GPS: NO_FIX,SAT=0").splitlines()
    lines[200:] = [line.replace("NO_FIX,SAT=0", "3D_FIX") for line in lines[200:]]
    lines[9] += ",button=1"
    assert_read(read(tmp_path, "\n".join(lines)))


def points(values):
    return [dict(zip("xyz", row, strict=True)) for row in values.tolist()]


def arrays(values):
    return dict(zip("xyz", values.T.tolist(), strict=True))


def packets(make):
    return [make(20 * at, G[at : at + 4], SPIN[at : at + 4]) for at in range(0, len(G), 4)]


def json_lines(values):
    return "".join(json.dumps(value) + "\n" for value in values)


IMU = packets(lambda ms, g, w: {"Timestamp": ms, "ArrayGyro": points(w), "ArrayAcc": points(g)})
RECORDS = [
    {"t": t, "gyro": w, "acc": g} for t, g, w in zip(T, G.tolist(), SPIN.tolist(), strict=True)
]


@pytest.mark.parametrize(
    "content",
    [
        {"Meas": {"IMU6": IMU}},
        {"data": [{"imu": packet} for packet in IMU]},
        json_lines({"Body": packet} for packet in IMU),
        packets(lambda ms, g, w: {"time_ms": ms, "samples": g.tolist()}),
        packets(lambda ms, g, w: {"time_ms": ms, "gyro": arrays(w), "acc": arrays(g)}),
        packets(lambda ms, g, w: {"ts": ms, "acc": arrays(g) | {"offset_ms": [0, 20, 40, 60]}}),
        {"device": {"rate_hz": 50}, "samples": G.tolist()},
        json_lines(RECORDS),
        {"time": T.tolist(), **arrays(G)},
        {"time": T.tolist(), "accelerometer": G.tolist(), "gyroscope": SPIN.tolist()},
        {"sampleRate": 50, "data": {"gyro": arrays(SPIN), "acc": arrays(G)}},
        {"columns": list("tzyx"), "data": np.column_stack([T, G[:, ::-1]]).tolist()},
        {key: dict(enumerate(cells)) for key, cells in {"t": T.tolist(), **arrays(G)}.items()},
    ],
    ids=range(13),
)
def test_json(tmp_path, content):
    assert_read(read(tmp_path, content if isinstance(content, str) else json.dumps(content)))


def test_json_lines_with_events(tmp_path):
    text = json_lines([*RECORDS[:9], {"t": 0.17, "event": "button"}, *RECORDS[9:]]) + '{"t": 6'
    assert_read(read(tmp_path, text), "1 row of other sensors or events", "(line 302:")
    with pytest.raises(armlet.ArmletError, match="line 2 is damaged"):
        read(tmp_path, text.replace("0.02,", "0.0x2,", 1))


def test_json_after_a_boot_message(tmp_path):
    assert_read(read(tmp_path, "Booting\n" + json_lines(IMU)), "(line 1: 'Booting')")


def test_json_with_two_accelerometers_asks(tmp_path):
    text = json.dumps({"rate": 50, "left": {"acc": points(G)}, "right": {"acc": points(-G)}})
    with pytest.raises(armlet.ArmletError, match=r"left\.acc.*right\.acc.*--table"):
        read(tmp_path, text)
    assert_read(read(tmp_path, text, table="left.acc"), "300 rows of right.acc")


@pytest.mark.parametrize(
    ("name", "content", "refusal"),
    [
        ("a.gt3x", zipped({"info.txt": "Sample Rate: 30", "log.bin": b"\x1e"}), "gt3x.*ActiLife"),
        ("a.zip", zipped({"info.txt": "Sample Rate: 30", "activity.bin": b"\0"}), "gt3x.*ActiLife"),
        ("a.zip", zipped({"a.cwa": b"MD"}), "holds an Axivity"),
        ("a.agd", b"SQLite format 3\0\x10", "activity counts"),
        ("a.dat", b"MD\xfc\x03\0\0", "Axivity.*OmGui"),
        ("a.bin", b"Device Identity\r\nDevice Unique Serial Code:012345\r\n", "GENEActiv"),
        ("a.bin", bytes(range(256)), r"binary \.bin"),
        ("a.fit", b"\x0e\x10\0\0\0\0\0\0.FIT", r"\.fit file"),
        ("a.mat", b"MATLAB 5.0 MAT-file", "writematrix"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1", r"save it as \.xlsx"),
    ],
    ids=range(10),
)
def test_foreign_formats_are_refused_by_name(tmp_path, name, content, refusal):
    with pytest.raises(armlet.ArmletError, match=refusal):
        read(tmp_path, content, name)


def test_text_is_read_whatever_it_is_called(tmp_path):
    assert_read(read(tmp_path, text_of("t,x,y,z", T, G), "a.bin"))
