"""One signal, written in many forms, must come back as the same samples."""

import gzip
import io
import json
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import armlet
from tests import synthetic
from tests.conftest import THOROUGH

G = synthetic.movement_g("press", seconds=6, rate_hz=50).round(3)
T = np.arange(len(G)) / 50
CODES = armlet.to_codes(G, 50)
START = datetime(2026, 1, 31, 23, 59, 57)  # so that the day and the month change
SPIN = np.random.default_rng(0).normal(0, 0.4, G.shape).round(3)


def dated(form, cut=3):
    return lambda t: f"{START + timedelta(seconds=t):{form}}"[: -cut or None]


TIMES = [
    ("Time (s)", "{:.2f}".format),
    ("timestamp", lambda t: f"{1.7e9 + t:.3f}"),
    ("time_ms", lambda t: f"{1000 * t:.0f}"),
    ("millis", lambda t: f"{81234 + 1000 * t:.0f}"),
    ("Zeit [µs]", lambda t: f"{1e6 * t:.0f}"),
    ("ts", lambda t: str(1_700_000_000 * 10**9 + round(t * 1e9))),
    ("date", dated("%Y-%m-%dT%H:%M:%S.%f", 0)),
    ("Time", dated("%d/%m/%Y %H:%M:%S.%f")),
    ("Time", dated("%m/%d/%y %I:%M:%S.%f %p", 0)),
    ("time", dated("%Y-%m-%d %H:%M:%S:%f")),
    ("Time", dated("%d-%b-%Y %H:%M:%S.%f")),
    ("clock", dated("%H:%M:%S.%f")),
    ("time", dated("%M:%S.%f")),
    ("timestamp", dated("%Y-%m-%d %H:%M:%S", 0)),  # fifty rows share each stamp
    ("time", lambda t: f"{46053.5 + t / 86400:.10f}"),
]
NAMES = [
    "{}",
    "a{}",
    "acc_{}",
    "Accel {} ({u})",
    "{}-axis ({u})",
    "accelerometerAcceleration{U}({u})",
    "{U}_acc",
]
UNITS = {"g": (1, 3), "m/s^2": (9.80665, 8), "mg": (1000, 0)}
BANNERS = [
    [],
    ["My recording"],
    ["# device: band 7", "# gain,2,3", "", "Wearer;Zoë"],
    [f"key {i},{i}" for i in range(120)],
]


def read(folder, content, name="take.csv", **hints):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return armlet.read_recording(folder / name, **hints)


def text_of(header, *columns):
    rows = np.column_stack(columns).tolist()
    return "\n".join([header] * bool(header) + [",".join(map(str, row)) for row in rows]) + "\n"


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def assert_same(recording):
    assert (recording.samples, recording.rate_hz) == (len(G), 50)
    assert recording.mean_g == pytest.approx(G.mean(axis=0), abs=1e-5)
    assert (recording.codes == CODES).all()


@settings(max_examples=250 if THOROUGH else 60)
@given(st.data())
def test_any_spelling_of_a_text_file(tmp_path_factory, data):
    def pick(choices):
        return data.draw(st.sampled_from(list(choices)))

    (time_name, stamp), unit, form = pick(TIMES), pick(UNITS), pick(NAMES)
    scale, decimals = UNITS[unit]
    columns = {time_name: [stamp(t) for t in T]}
    for axis, values in zip("xyz", G.T, strict=True):
        columns[form.format(axis, U=axis.upper(), u=unit)] = [
            f"{scale * v:.{decimals}f}" for v in values
        ]
    for extra in data.draw(
        st.sets(st.sampled_from(["gyro_{}", "Mag {} (uT)", "Linear Acceleration {}"]))
    ):
        columns |= {extra.format(a): list(map(str, v)) for a, v in zip("xyz", SPIN.T, strict=True)}
    names = data.draw(st.permutations(list(columns)))
    delimiter = pick(",;\t")
    rows = [names, *zip(*(columns[name] for name in names), strict=True)]
    lines = [delimiter.join(row) for row in rows]
    if delimiter != "," and pick([False, True]):
        lines[1:] = [line.replace(".", ",") for line in lines[1:]]
    if pick([False, True]):
        lines.insert(100, delimiter * pick([0, 3]))
    ending = pick(["", lines[-1][:3], "End of file"])
    text = pick(["\n", "\r\n", "\r"]).join([*pick(BANNERS), *lines, ending])
    encoding = pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    if encoding != "cp1252" and pick([False, True]):
        text = text.replace(delimiter + "-", delimiter + "\N{MINUS SIGN}")
    pack = pick(
        [bytes, gzip.compress, lambda content: zipped({"a/take.csv": content, "a/notes.txt": "hi"})]
    )
    assert_same(read(tmp_path_factory.getbasetemp(), pack(text.encode(encoding))))


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        (text_of("", T, G), {}),
        (text_of("", T, G).replace(",", "   "), {}),
        (text_of("", T, SPIN, G), {}),
        (text_of("", T, G, np.linalg.norm(G, axis=1).round(3)), {}),
        (text_of("# time (s) x (g) y (g) z (g)", T, G).replace(",", " "), {}),
        (text_of("time,x,y,z\ns,g,g,g", T, G), {}),
        (text_of("0,1,2,3", T, G), {}),
        (text_of("50 Hz\nx,y,z,temperature", G, 21 + np.floor(4 * T) / 10), {}),
        (text_of('"Time (s)","X (m/s^2)","Y (m/s^2)","Z (m/s^2)"', T, 9.80665 * G), {}),
        (text_of(";Headers, time,Ax,Ay,Az", T, G) + ";switched off", {}),
        ("".join(f"{tuple(g)}\n" for g in G.tolist()), {"rate_hz": 50}),
        (
            text_of(
                "t,x,y,z,sensor",
                np.repeat(T, 2),
                np.hstack([G, SPIN]).reshape(-1, 3),
                ["ACC", "GYRO"] * 300,
            ),
            {},
        ),
        (text_of(",x,y,z", np.arange(len(G)), G), {"rate_hz": 50}),
        (text_of("Sampling rate: 50 Hz\nFilter: 20 Hz\nx,y,z", G), {}),
        (text_of("t,lateral,vertical,forward", T, G), {}),
        (text_of("t,ax,ay,az,gx,gy,gz", T, G, SPIN), {}),
        (text_of("time,gFx,gFy,gFz,ax,ay,az", T, G, SPIN), {}),
        (
            text_of(
                "t,userAccel.x,userAccel.y,userAccel.z,gravity.x,gravity.y,gravity.z",
                T,
                SPIN,
                G - SPIN,
            ),
            {},
        ),
        (text_of("t,x,y,z", T, 4096 * G), {"unit": "1/4096g"}),
        (text_of("t,x,y,z", T, G[:, [1, 0, 2]] * [-1, 1, 1]), {"axes": "y,-x,z"}),
        (text_of("t,a,b,c,d,e,f", T, G[:, ::-1], G[::-1]), {"columns": "c, b, 2"}),
        (text_of("t,x,y,z", T[::-1], G), {"time": "none", "rate_hz": 50}),
        (text_of("t,x,y,z", T, G) + "6.0,0.9,0.2,0.", {}),
        (
            json.dumps(
                [
                    {"t": t, "acc": dict(zip("xyz", g, strict=True))}
                    for t, g in zip(T, G.tolist(), strict=True)
                ]
            ),
            {},
        ),
    ],
    ids=range(24),
)
def test_other_layouts(tmp_path, text, hints):
    assert (read(tmp_path, text, **hints).codes == CODES).all()


@pytest.mark.parametrize(
    "array", [np.column_stack([T, G]), np.asfortranarray(G), G.T, G.astype(">f8")], ids=range(4)
)
def test_arrays(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert_same(armlet.read_recording(tmp_path / "a.npy", 50))


def test_a_pickle_is_never_opened(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[{}, {}, {}]]), allow_pickle=True)
    with pytest.raises(armlet.ArmletError, match="pickle"):
        armlet.read_recording(tmp_path / "a.npy", 50)


def test_a_workbook_with_a_title_and_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "nothing here"])
    sheet = book.create_sheet("Data")
    for row in (["Patient 7"], [], ["Time", "X", "Y", "Z"]):
        sheet.append(row)
    for t, g in zip(T, G.tolist(), strict=True):
        sheet.append([START + timedelta(seconds=t), *g])
    book.save(tmp_path / "a.xlsx")
    recording = armlet.read_recording(tmp_path / "a.xlsx")
    assert_same(recording)
    assert recording.facts["table"] == "Data"


def test_an_apps_zip_gives_the_table_with_gravity_or_asks(tmp_path):
    total = text_of("t,x,y,z", T, G)
    files = {
        "Accelerometer.csv": text_of("t,x,y,z", T, SPIN),
        "Gravity.csv": text_of("t,x,y,z", T, G - SPIN),
    }
    assert_same(read(tmp_path, zipped(files | {"TotalAcceleration.csv": total}), "a.zip"))
    with pytest.raises(armlet.ArmletError, match=r"one\.csv, two\.csv; pick one with --table"):
        read(tmp_path, zipped({"one.csv": total, "two.csv": total}), "a.zip")
    assert_same(armlet.read_recording(tmp_path / "a.zip", table="two.csv"))


def wave(times):
    return np.sin(2 * np.pi * times)[:, None] * [0.6, 0.3, 0] + [0, 0, 1]


@pytest.mark.parametrize("fault", ["jitter", "drops", "doubles", "two rates", "blank cells"])
def test_irregular_stamps_are_resampled_by_time(tmp_path, fault):
    rng, t = np.random.default_rng(0), np.arange(1000) / 100
    t = {
        "jitter": np.sort(t + rng.normal(0, 0.004, 1000) * (t > 0)),
        "drops": t[(rng.random(1000) > 0.3) | (t == 0)],
        "doubles": np.repeat(t, 1 + (rng.random(1000) < 0.1)),
        "two rates": np.r_[t[:500], t[500::4]],
    }.get(fault, t)
    g = wave(t)
    g[5::7] = np.nan if fault == "blank cells" else g[5::7]
    codes = read(tmp_path, text_of("t,x,y,z", t, g).replace("nan", "")).codes
    assert np.abs(codes[4:310] - (21 * wave(np.arange(4, 310) / 32) + 31.5)).max() < 1


def test_a_gap_splits_the_recording_everywhere(tmp_path, model):
    g = synthetic.movement_g("curl", seconds=12)
    times = np.arange(len(g)) / 32 + 100 * (np.arange(len(g)) >= 192)
    recording = read(tmp_path, text_of("t,x,y,z", times, g), rate_hz=32)
    assert [(piece.start_s, len(piece.codes)) for piece in recording.pieces] == [
        (0, 192),
        (106, 192),
    ]
    assert armlet.inspect(tmp_path / "take.csv")["gaps_s"] == [[6, 106]]
    assert [w.end_s for w in armlet.simulate(model, recording)[0].windows] == [4, 6, 110, 112]
    (tmp_path / "recordings.csv").write_text(
        "file,subject,label,start_s,end_s\ntake.csv,a,curl,1,110\n"
    )
    assert [e.duration_s for e in armlet.load_dataset(tmp_path).examples] == [5, 4]


@pytest.mark.parametrize("coarse", [False, True])
def test_the_size_of_a_chunk_changes_nothing(tmp_path, monkeypatch, coarse):
    t = np.arange(6000) / 100
    text = text_of(
        "t,x,y,z",
        np.floor(t) if coarse else np.delete(np.arange(6020) / 100, range(7, 6020, 301)),
        wave(t).round(3),
    )
    whole = read(tmp_path, text).codes
    monkeypatch.setattr("armlet.readers.text._CHUNK_CHARACTERS", 9000)
    monkeypatch.setattr("armlet.readers.resampling.BLOCK_ROWS", 2000)
    parts = read(tmp_path, text).codes
    assert np.abs(parts.astype(int) - whole).mean() < 0.002


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped({"a.csv": content})])
def test_past_a_limit_the_refusal_comes_before_the_reading(tmp_path, monkeypatch, pack):
    monkeypatch.setattr("armlet.readers.limits.MOST_ROWS", 100)
    monkeypatch.setattr("armlet.readers.containers.read_delimited", None)
    with pytest.raises(armlet.ArmletError, match="rows or more, and the limit is 100"):
        read(tmp_path, pack(text_of("t,x,y,z", T, G).encode()))
