"""The host's commands against the virtual band, through the real mpremote."""

import csv
import json
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import armlet
from armlet.build.boards import load_board
from armlet.datasets.movements import choose_movements
from armlet.device.calibration import turned
from armlet.device.disk import read_file
from armlet.device.flashing import target_for
from armlet.device.port import Port
from armlet.device.takes import record
from armlet.device.watching import watch
from armlet.runtime.interpreter import Identity
from armlet.simulator.virtual import VirtualBand
from tests import synthetic
from tests.conftest import fitted_on_synthetic

CURL = synthetic.movement("curl", seconds=60, seed=70)
NOW = "--countdown", 0, "--json"


def mpremote(band, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", band.port, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=15, check=True).stdout


def lines(result):
    status, out, err = result
    assert status == 0, err
    return [json.loads(line) for line in out.splitlines()]


@pytest.fixture(autouse=True)
def _here(micropython, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_record_train_flash_monitor_pull(cli, tmp_path):
    for label in ("curl", "twist"):
        signal = synthetic.movement(label, seconds=60)
        with VirtualBand(signal, speed=200, blank=label == "curl") as band:
            how = ("--board", "sim") * (label == "curl")
            arguments = (
                "--subject",
                "Zoë",
                "--labels",
                f"={label}",
                "--takes",
                2,
                "--port",
                band.port,
            )
            takes = lines(cli("record", "data", *arguments, *how, "--seconds", 12, *NOW))
        assert [take["seconds"] for take in takes] == [12, 12]
        taken = armlet.read_recording(takes[0]["file"]).codes.tobytes()
        assert taken in 2 * signal.tobytes()
    lines(cli("train", "data", "-o", "m.armlet", "--method", "svm-ovo", "--json"))

    with VirtualBand(CURL, speed=60, blank=True, heap_bytes=128 * 1024) as band:
        port = "--port", band.port, "--json"
        (first,) = lines(cli("flash", "m.armlet", "--board", "sim", *port))
        assert (first["unchanged"], first["warnings"]) == (0, [])
        state, *seen = lines(cli("monitor", "--seconds", 21, *port))
        assert (state["state"], [one["label"] for one in seen]) == ("running", ["=curl"] * 9)
        (pulled,) = lines(cli("pull", "-o", "j.csv", *port))
        lines(cli("pull", "-o", "j.json", *port))
    rows = list(csv.DictReader((tmp_path / "j.csv").read_text().splitlines()))
    assert {row["label"] for row in rows} == {"'=curl"}
    assert {row["clock"] for row in rows} <= {"set", "mended"}
    assert sum(totals["=curl"] for totals in pulled["days"].values()) >= 18
    assert json.loads((tmp_path / "j.json").read_text())["spans"][0]["start"] == rows[0]["start"]


def test_the_default_model_runs_in_96k_with_the_whole_firmware(cli, default_model):
    with VirtualBand(CURL, speed=300, model=default_model, heap_bytes=96 * 1024) as band:
        state, *seen = lines(cli("monitor", "--seconds", 201, "--port", band.port, "--json"))
        (pulled,) = lines(cli("pull", "--port", band.port, "--json"))
    assert (state["state"], len(seen), pulled["warnings"]) == ("running", 99, [])


def test_monitor_stops_at_ctrl_c_and_leaves_the_band_running(model):
    with VirtualBand(CURL, speed=50, model=model) as band:
        with closing(watch(band.port)) as sightings:
            assert next(seen.label for seen in sightings if seen.label) == "curl"
        time.sleep(2.5)
        assert sum(day["curl"] for day in armlet.pull("j.csv", band.port).days.values()) > 10


def test_plain_mpremote_works_and_the_flash_outlives_the_process(tmp_path):
    (tmp_path / "all.bin").write_bytes(bytes(range(256)) * 3)
    with VirtualBand(CURL, image=tmp_path / "band.img") as band:
        mpremote(band, "cp", "all.bin", ":", "+", "rtc", "--set")
        assert time.strftime("(%Y, ") in mpremote(band, "rtc")
        assert "768" in mpremote(band, "mount", ".", "eval", "len(open('all.bin', 'rb').read())")
        mpremote(band, "exec", "--no-follow", "while True: pass")
        mpremote(band, "reset")
        time.sleep(1.5)  # it resets a moment after mpremote has gone
        assert "(2021, " in mpremote(band, "rtc")
    with VirtualBand(CURL, image=tmp_path / "band.img") as band:
        mpremote(band, "cp", ":all.bin", "back.bin")
    assert (tmp_path / "back.bin").read_bytes() == (tmp_path / "all.bin").read_bytes()
    with pytest.raises(armlet.ArmletError, match="is not a virtual band's flash"):
        VirtualBand(CURL, image=tmp_path / "all.bin").__enter__()


def test_ctrl_c_waits_for_a_sleep_and_so_never_strikes_inside_the_file_system():
    program = """
import time
try:
    print("running")
    while True:
        resting = False
        for _ in range(3):
            open("main.py").read()
        resting = True
        time.sleep_ms(0)
except KeyboardInterrupt:
    places = globals().get("places", []) + [resting]
"""
    with VirtualBand(CURL) as band, Port(band.port) as port:
        for _ in range(10):
            port._link.exec_raw_no_follow(program)
            port._link.read_until(1, b"running")
            port._link.serial.write(b"\x03")
            port._link.follow(5)
        assert port.call("print(sum(places))") == [10]


def test_flash_copies_what_changed_and_keeps_the_journal_and_the_users_files(model, tmp_path):
    (tmp_path / "main.py").write_text("print('mine')")
    with VirtualBand(CURL, speed=100, model=model) as band:
        list(watch(band.port, 20))
        mpremote(band, "cp", "main.py", ":")
        journal = mpremote(band, "eval", "open('journal/0000000000', 'rb').read().hex()").strip()
        result = armlet.flash(replace(model, hop_samples=32), "sim", band.port)
        assert (result.copied, result.removed) == (["main.py", "model.armlet"], [])
        assert "main.py.1.bak" in result.warnings[0]
        result = armlet.flash(fitted_on_synthetic("c45").model_, "sim", band.port)
        assert "band/stages/dense.mpy" in result.removed
        assert mpremote(band, "cat", "main.py.1.bak") == "print('mine')"
        after = mpremote(band, "eval", "open('journal/0000000000', 'rb').read().hex()")
    assert len(journal) > 50
    assert after.startswith(journal)


def test_an_interrupted_flash_leaves_the_old_version_running(cli, model):
    def interrupt(task, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with VirtualBand(CURL, speed=100, model=replace(model, labels=tuple("abcd"))) as band:
        with pytest.raises(KeyboardInterrupt):
            armlet.flash(fitted_on_synthetic("dtw").model_, "sim", band.port, progress=interrupt)
        assert (
            lines(cli("monitor", "--seconds", 5, "--port", band.port, "--json"))[1]["label"] == "a"
        )
        assert armlet.flash(model, "sim", band.port).copied == ["model.armlet"]


@pytest.mark.thorough
def test_on_fat_it_warns_and_converts_only_when_asked(model, tmp_path):
    with VirtualBand(CURL, fat=True, blank=True) as band:
        mpremote(band, "exec", "f = open('notes.txt', 'w'); f.write('keep'); f.close()")
        assert "add --littlefs" in armlet.flash(model, "sim", band.port).warnings[0]
        assert "VfsFat" in mpremote(band, "df")
        (said,) = armlet.flash(model, "sim", band.port, littlefs=True).warnings
        assert "VfsLfs2" in mpremote(band, "df")
        assert mpremote(band, "cat", "notes.txt") == "keep"
    assert (tmp_path / said.split()[-1] / "notes.txt").read_text() == "keep"
    assert (tmp_path / said.split()[-1]).stat().st_mode & 0o077 == 0


def test_a_conversion_that_is_cut_off_says_how_to_get_the_files_back(model, monkeypatch):
    monkeypatch.setattr("armlet.device.disk.write_file", lambda *_: ["raise OSError(5)"])
    with VirtualBand(CURL, fat=True, blank=True) as band:
        mpremote(band, "exec", "f = open('notes.txt', 'w'); f.write('keep'); f.close()")
        with pytest.raises(armlet.ArmletError, match="safe in armlet-backup") as refusal:
            armlet.flash(model, "sim", band.port, littlefs=True)
        mpremote(band, *str(refusal.value).split("`")[1].split()[1:])
        assert mpremote(band, "cat", "notes.txt") == "keep"


def test_a_wrong_board_or_too_little_room_is_refused_before_anything_is_copied(model):
    with VirtualBand(CURL, blank=True, heap_bytes=64 * 1024) as band:
        with pytest.raises(armlet.ArmletError, match="which is not a pico-w"):
            armlet.flash(model, "pico-w", band.port)
        with pytest.raises(armlet.ArmletError, match=r"will not fit.*of heap"):
            armlet.flash(model, "sim", band.port)
        assert mpremote(band, "ls").split() == ["ls", ":"]
    with VirtualBand(CURL, blank=True) as band:
        with Port(band.port) as link:
            link.call("f = open('hog', 'wb')\nfor _ in range(200): f.write(bytes(4096))\nf.close()")
        with pytest.raises(armlet.ArmletError, match=r"will not fit.*of flash"):
            armlet.flash(model, "sim", band.port)


@pytest.mark.parametrize(
    ("board", "platform", "march", "build"),
    [
        ("pico-w", "rp2", "armv7emsp", "viper for armv6m"),
        ("pico2-w", "rp2", "armv6m", None),
        ("pico2-w", "rp2", "rv32imc", None),
        ("pyboard", "rp2", "armv7emsp", None),
        ("m5stickc-plus2", "esp32", None, "plain bytecode"),
    ],
)
def test_the_build_must_be_one_that_the_board_loads(board, platform, march, build):
    arguments = load_board(board), Identity("MicroPython", march, 1, False, platform), "P"
    if build:
        assert target_for(*arguments).description == build
    else:
        with pytest.raises(armlet.ArmletError, match="give the right --board"):
            target_for(*arguments)


def test_an_interrupted_recording_keeps_what_it_had():
    def interrupt(task, done, total):
        if "twist" in task and done == 5:
            raise KeyboardInterrupt

    movements = choose_movements(["Arm circles", "arm_twist", "curls"], 8)
    with VirtualBand(CURL, speed=50) as band, pytest.raises(KeyboardInterrupt):
        list(record("data", "p", movements, print, port=band.port, progress=interrupt))
    examples = armlet.load_dataset("data").examples
    assert [e.label for e in examples] == ["Arm circles", "arm_twist"]
    assert np.array([e.duration_s for e in examples]) == pytest.approx([8, 5], abs=0.3)


def test_a_calibrated_band_counts_sets_and_pull_saves_them(model, monkeypatch, tmp_path):
    axes, rest = "z -x -y", np.full((640, 3), (31, 31, 52), np.uint8)
    sensed = turned(np.concatenate([CURL[:768], rest]), "-y -z x")
    poses = iter([rest, np.full((96, 3), (10, 31, 31), np.uint8)])
    monkeypatch.setattr(
        "armlet.device.flashing.listen", lambda *_: [turned(next(poses), "-y -z x")]
    )
    with VirtualBand(sensed, speed=100, model=model) as band:
        assert armlet.flash(model, "sim", band.port, calibrate=print).axes == axes
        counts = [seen.reps for seen in watch(band.port, 100) if seen.exercise == "curl"]
        sets = armlet.pull("j.csv", band.port).sets
    assert len(set(counts)) > 6
    assert ("curl", pytest.approx(12, abs=1)) in [(one["label"], one["reps"]) for one in sets]
    rows = list(csv.DictReader((tmp_path / "j-events.csv").read_text().splitlines()))
    assert [row["start"] for row in rows if row["tempo_s"]] == [one["start"] for one in sets]


def test_it_knows_the_papers_movements():
    counts = [len(choose_movements([group])) for group in ("exercises", "activities", "primitives")]
    assert counts == [6, 6, 8]
    assert "circles" in choose_movements(["Arm circles"])[0].say


def test_pull_keeps_a_file_that_holds_something_else(model, tmp_path):
    (tmp_path / "j.csv").write_text("last month\nof records\n")
    with VirtualBand(CURL, speed=100, model=model) as band:
        list(watch(band.port, 20))
        assert "kept as j.1.csv" in armlet.pull("j.csv", band.port).warnings[0]
        assert armlet.pull("j.csv", band.port).warnings == []
    assert (tmp_path / "j.1.csv").read_text() == "last month\nof records\n"


def test_pull_mends_a_clock_in_2031_and_keeps_the_days_progress(model, tmp_path):
    with VirtualBand(CURL, speed=100, model=model) as band:
        with Port(band.port) as port:
            port.call(
                "import machine\n"
                "machine.RTC().datetime((2031, 3, 1, 6, 12, 0, 0, 0))\n"
                "with open('progress', 'w') as file: file.write('[0, 1930132800, {}]')"
            )
        list(watch(band.port, 20))
        days = armlet.pull("j.csv", band.port).days
        with Port(band.port) as port:
            saved_s = json.loads(read_file(port, "progress"))[1]
    assert max(days) <= str(date.today())
    assert saved_s == pytest.approx(time.time(), abs=3600)


def test_boards_are_listed_and_a_missing_port_is_one_line(cli, monkeypatch):
    listed = {board["name"] for board in lines(cli("boards", "--json"))[0]["boards"]}
    assert listed >= {
        "m5stickc-plus2",
        "nano-rp2040-connect",
        "pico-w",
        "pico2-w",
        "pyboard",
        "sim",
    }
    monkeypatch.setattr("armlet.device.port.comports", list)
    assert cli("pull")[::2] == (
        1,
        "armlet: there is no USB serial port; plug in one band, or name its port with --port\n",
    )
