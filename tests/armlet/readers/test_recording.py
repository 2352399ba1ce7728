import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import armlet

ROWS = [(index / 50, 0.25, -0.5, 0.75) for index in range(100)]
PLAIN = "time,x,y,z\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)


def read(tmp_path, content, **how):
    path = tmp_path / "take.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return armlet.read_recording(path, **how)


def table(header, row):
    return "\n".join([header, *(row(*values) for values in ROWS)])


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",\n\n"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("-", "\N{MINUS SIGN}"),
        PLAIN.replace("time,x,y,z", '"Time (s)", "Acc X", "Acc Y", "Acc Z"'),
        table("z,note,y,x,t", lambda t, x, y, z: f"{z},hello,{y},{x},{t}"),
        table("timestamp,ax,ay,az", lambda t, x, y, z: f"{1.7e12 + 1000 * t:.0f},{x},{y},{z}"),
        table("t,x,y,z", lambda t, *g: ",".join(map(str, (t, *np.multiply(g, 9.80665))))),
        table("t,x,y,z", lambda t, *g: ",".join(map(str, (t, *np.multiply(g, 1000))))),
    ],
    ids=range(14),
)
def test_the_same_samples_however_they_were_saved(tmp_path, content):
    recording = read(tmp_path, content)
    assert (recording.samples, recording.rate_hz) == (100, 50)
    assert recording.mean_g == pytest.approx([0.25, -0.5, 0.75])
    assert recording.codes.tolist() == [[37, 21, 47]] * 64


def test_bare_codes_are_the_bands_own_signal(tmp_path):
    recording = read(tmp_path, "22 49 35\n23 50 35\n")
    assert (recording.unit, recording.rate_hz) == ("code", 32)
    assert recording.codes.tolist() == [[22, 49, 35], [23, 50, 35]]


@pytest.mark.parametrize(
    ("content", "how", "cause"),
    [
        ("", {}, "empty"),
        ("time,x,y,z\n", {}, "no samples"),
        ("t,strength\n0,1\n0.02,1\n", {}, "magnitude"),
        ("x,y,z\n0,0,1.01\n", {}, "--rate"),
        (PLAIN.replace("0.04,0.25", "0.04,oops"), {}, "line 4 has 'oops'"),
        (PLAIN.replace("1.0,0.25", "1.0,inf"), {}, "line 52 has 'inf'"),
        (PLAIN.replace("1.0,", "0.01,"), {}, "backwards at line 52"),
        (PLAIN.replace("1.0,0.25", "1.0,0,25"), {}, "line 52 has more cells"),
        (PLAIN.replace(".", ","), {}, "write decimals with a point"),
        (PLAIN, {"unit": "m/s2"}, "looks like g, so give --unit g"),
        (PLAIN, {"unit": "furlongs"}, "not a unit"),
        (PLAIN, {"rate_hz": 0}, "0 Hz"),
        (PLAIN, {"rate_hz": float("nan")}, "nan Hz"),
        (PLAIN, {"axes": "x,x,z"}, "x, y and z once each"),
        (PLAIN, {"columns": "x,y,w"}, "no one column 'w'"),
        (PLAIN, {"encoding": "klingon"}, "not an encoding"),
        (table("t,x,y,z", lambda t, *g: f"{t},0.01,0.02,0"), {}, "with gravity"),
        (table("t,gyro x,gyro y,gyro z", lambda t, *g: f"{t},0,0,1"), {}, "no acceleration"),
        (table("t,x (g),y (g),z (g)", lambda t, *g: f"{t},0,0,9.8"), {}, "give --unit m/s2"),
        (table("n,x,y,z", lambda t, *g: f"{50 * t:.0f},0,0,1"), {}, "only count rows"),
        (
            table("t,ax,ay,az,acc2 x,acc2 y,acc2 z", lambda t, *g: f"{t},0,0,1,1,0,0"),
            {},
            "--columns",
        ),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01", {}, "not text"),
        (b"\x1f\x8b\x08\x00cut", {}, "cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 26 else "",
)
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, content, how, cause):
    with pytest.raises(armlet.ArmletError, match=r"take\.csv: .*" + cause):
        read(tmp_path, content, **how)


@given(st.text('0123456789.,;-e\n\t "xyzt', max_size=80))
def test_any_text_is_read_or_refused(tmp_path_factory, text):
    try:
        codes = read(tmp_path_factory.getbasetemp(), "t,x,y,z\n0,0,0,1\n" + text).pieces[0].codes
    except armlet.ArmletError:
        return
    assert codes.max() <= 63


@pytest.mark.parametrize("rate_hz", [25, 50, 100, 406.3])
def test_resampling_keeps_slow_movement(rate_hz):
    def wave(times):
        return np.sin(2 * np.pi * 2 * times)[:, None] * [0.5, 0, 0] + [0, 0, 1]

    codes = armlet.to_codes(wave(np.arange(10 * rate_hz) / rate_hz), rate_hz)
    assert abs(len(codes) - 320) <= 1
    assert np.abs(codes[8:312] - (21 * wave(np.arange(8, 312) / 32) + 31.5)).max() <= 0.75


def test_vibration_does_not_fold_back_as_movement():
    hum = np.sin(2 * np.pi * 31 * np.arange(1000) / 100)[:, None] * [1, 0, 0] + [0.1, 0, 1]
    assert np.ptp(armlet.to_codes(hum, 100)[16:-16, 0]) == 0


def test_codes_saturate_like_the_sensor():
    assert armlet.to_codes([[-9, 1.5, 9]], 32).tolist() == [[0, 63, 63]]
