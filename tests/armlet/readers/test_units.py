"""Which unit, and which sensor: a guess stands only if the evidence rules out its rivals."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import armlet
from armlet.readers.gravity import possible_units
from armlet.readers.pull import stretches
from tests import synthetic
from tests.armlet.readers.test_forms import read, text_of, zipped
from tests.conftest import THOROUGH, real_dataset

G = synthetic.movement_g("press", seconds=6, rate_hz=50).round(3)
T = np.arange(len(G)) / 50
STILL = np.random.default_rng(0).normal(0, 0.004, G.shape) + np.array([0.6, 0, 0.8])
SWING = np.sin(2 * np.pi * T[:, None] / [2, 1.5, 3]).round(3)
TURNS = Rotation.from_rotvec(0.4 * SWING + [0, 0.2, 0])
FIELD = TURNS.apply([0.3, 0.1, -0.55]).round(4)  # 0.63 gauss: about the Earth's strongest


def test_bare_codes_are_not_counts(shared):
    recording = armlet.read_recording(shared / "reported/bare_codes.csv", 32)
    assert (recording.unit, recording.warnings) == ("code", ())
    assert recording.mean_g == pytest.approx([0.143, 0.531, -0.243], abs=1e-3)


def test_a_stated_unit_is_believed_through_hard_movement(shared):
    path = shared / "reported/jumping_jacks.csv"
    recording = armlet.read_recording(path, 32, "g")
    assert recording.samples == 277
    assert ["clipped" in warning for warning in recording.warnings] == [True]
    with pytest.raises(armlet.ArmletError, match="give --unit g"):
        armlet.read_recording(path, 32, "m/s2")


def test_a_gyroscope_does_not_stand_in_for_missing_gravity(shared):
    with pytest.raises(armlet.ArmletError, match=r"columns 2 to 4 .*hold no gravity"):
        armlet.read_recording(shared / "reported/axivity_ax6_no_gravity.csv")


@pytest.mark.parametrize(
    ("name", "header", "hints"),
    [
        ("wrist.csv", "x,y,z", {"unit": "g"}),
        ("wrist.csv", "x (g),y (g),z (g)", {}),
        ("wrist.csv", "acc_x,acc_y,acc_z", {}),
        ("accelerometer.csv", "x,y,z", {}),
    ],
)
def test_wild_movement_is_read_only_if_something_names_it(name, header, hints, tmp_path):
    wild = 1.4 * np.sin(4 * np.pi * T[:, None] + [0, 2, 4]) + [0, 0, 1]
    np.savetxt(unnamed := tmp_path / "raw.csv", wild, "%.3f", ",", header="x,y,z", comments="")
    with pytest.raises(armlet.ArmletError, match=r"could be a gyroscope's .*give --unit"):
        armlet.read_recording(unnamed, 50)
    np.savetxt(tmp_path / name, wild, "%.3f", ",", header=header, comments="")
    assert armlet.read_recording(tmp_path / name, 50, **hints).unit == "g"


def test_real_sets_as_codes_and_as_counts_are_right_or_have_rivals():
    examples = real_dataset("shoulder").examples[:: 1 if THOROUGH else 4]
    codes = [possible_units(stretches(example.stream, 32)) for example in examples]
    counts = [
        possible_units(stretches(np.rint(64 * (example.stream / 21 - 1.5)), 32))
        for example in examples
    ]
    assert all("code" in units for units in codes)
    assert all("1/64 g" in units for units in counts)
    assert codes.count(["code"]) >= 0.93 * len(examples)
    assert counts.count(["1/64 g"]) >= 0.85 * len(examples)


def test_a_still_sensor_may_be_in_codes_or_in_counts(tmp_path):
    text = "22,49,35\n" * 100
    with pytest.raises(armlet.ArmletError, match="give --unit code or --unit 1/64g"):
        read(tmp_path, text, rate_hz=32)
    assert read(tmp_path, text, rate_hz=32, unit="1/64g").mean_g[1] == 49 / 64
    recording = read(tmp_path, text)
    assert recording.unit == "code"
    assert "1/64 g" in recording.warnings[0]


@pytest.mark.parametrize(
    ("per_g", "unit", "warning"),
    [
        (10, "m/s2", None),
        (64, "1/64 g", None),
        (1000, "mg", None),
        (1024, "mg", "--unit 1/1024g"),
        (1300, "mg", "1.30 g and not 1 g"),
        (16384, "1/16384 g", None),
    ],
)
def test_whole_numbers(tmp_path, per_g, unit, warning):
    recording = read(tmp_path, text_of("t,x,y,z", T, np.rint(per_g * STILL * [-1, 1, 1])))
    assert recording.unit == unit
    assert [warning in text for text in recording.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(("per_g", "error_g"), [(8, 0.06), (100, 0.01), (341, 0.01), (13108, 0.01)])
def test_counts_of_an_unusual_size_are_not_rounded_to_a_usual_one(tmp_path, per_g, error_g):
    text = text_of("t,x,y,z", T, np.rint(per_g * STILL))
    with pytest.raises(armlet.ArmletError, match="not gravity in any usual unit"):
        read(tmp_path, text)
    assert read(tmp_path, text, unit=f"1/{per_g}g").mean_g[2] == pytest.approx(0.8, abs=error_g)


@pytest.mark.parametrize(
    ("header", "values", "cause"),
    [
        ("t,X [G],Y [G],Z [G]", FIELD, "magnetometer's in gauss"),
        ("t,x,y,z", 100 * FIELD, "another sensor's"),
        ("t,X (a.u.),Y (a.u.),Z (a.u.)", 1.6 * FIELD, "no acceleration"),
        ("t,x,y,z", 2 * SWING, "no steady pull"),
        ("t,x,y,z", np.random.default_rng(0).normal(0.5, 0.57, G.shape), "another sensor's"),
        ("t,x (g),y (g),z (g)", 2 * SWING, "gravity has been removed"),
        ("t,angular acc x,angular acc y,angular acc z", G, "no acceleration"),
        ("t,roll,pitch,yaw", G, "no acceleration"),
        ("t,x,y,z", np.outer(1 + T / 2, [0.3, 0.1, 0.2]).round(3), "not gravity"),
        ("t,w,x,y,z", np.roll(TURNS.as_quat(), 1, axis=1).round(4), "quaternion"),
        ("t,x,y,z,w", np.roll(TURNS.as_quat(), 1, axis=1).round(4), "quaternion"),
    ],
    ids=range(11),
)
def test_other_sensors_are_refused(tmp_path, header, values, cause):
    with pytest.raises(armlet.ArmletError, match=cause):
        read(tmp_path, text_of(header, T, values))


@pytest.mark.parametrize(
    "name", ["Magnetometer.csv", "p1_gyro2.csv", "WatchGyroscope.csv", "quat.csv", "Gravity.csv"]
)
def test_a_files_name_may_say_that_it_is_another_sensors(tmp_path, name):
    text = text_of("t,z,y,x", T, G[:, ::-1])
    with pytest.raises(armlet.ArmletError, match="says that it is from") as refusal:
        read(tmp_path, text, name)
    columns = re.search(r"--columns (\S+)", str(refusal.value))[1]
    assert read(tmp_path, text, name, columns=columns).mean_g == pytest.approx(G.mean(axis=0))
    assert read(tmp_path, text_of("t,ax,ay,az", T, G), name).unit == "g"


@pytest.mark.parametrize(
    "name", ["magda_1.csv", "acc_gyro.csv", "external_rotation.csv", "against_gravity.csv"]
)
def test_a_name_that_only_looks_like_a_sensors(tmp_path, name):
    assert read(tmp_path, text_of("t,x,y,z", T, G), name).unit == "g"


def test_a_zip_gives_its_accelerometer(tmp_path):
    files = {f"MetaWear_{name}.csv": text_of("t,x,y,z", T, G) for name in ("Magnus", "Compass")}
    assert read(tmp_path, zipped(files), "a.zip").facts["table"] == "MetaWear_Magnus.csv"


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("ax,ay,az,gFx,gFy,gFz", (2 * SWING, G)),
        ("ax (m/s^2),ay (m/s^2),az (m/s^2),gFx,gFy,gFz", (STILL, G)),
        ("Za,Ya,Xa", (G[:, ::-1],)),
        ("a,b,c", (G,)),
        ("ax,ay,az,x,y,z", (SWING, G)),
        ("gyro x,gyro y,gyro z,acc1,acc2,acc3", (STILL, G)),
        ("accuracy x,accuracy y,accuracy z,acc x,acc y,acc z", (STILL, G)),
        (",".join([*(f"s{i}" for i in range(36)), "acc_0,acc_1,acc_2"]), (*[STILL] * 12, G)),
        (",".join(f"linear_acceleration.{axis}" for axis in "xyz"), (9.80665 * G,)),
    ],
    ids=range(9),
)
def test_the_one_accelerometer_is_taken_without_asking(tmp_path, header, columns):
    recording = read(tmp_path, text_of("time," + header, T, *columns))
    assert recording.mean_g == pytest.approx(G.mean(axis=0), abs=1e-5)
