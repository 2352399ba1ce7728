"""Each board.py and driver, on real MicroPython, against a register-level model of its chip."""

import numpy as np
import pytest

import armlet
from armlet.build.boards import board_names
from tests.band.running import as_sensed, on_rig, shoulder_model, shoulder_signal

# The chip, its bus and pins, and how it is mounted.
WIRING = [
    ("pyboard", "Mma7660", "(1, None, None); Bench.supply = 'MMA_AVDD'", "x y z"),
    ("pico-w", "Lis3dh", "(0, 4, 5)", "x y z"),
    ("pico-w", "Mma7660", "(0, 4, 5)", "x y z"),
    ("pico2-w", "Lis3dh", "(0, 4, 5)", "x y z"),
    ("m5stickc-plus2", "Mpu6886", "(0, 21, 22)", "y -x z"),
    ("nano-rp2040-connect", "Lsm6dsox", "(0, 12, 13)", "x y z"),
]
CHIPS = [case for case in WIRING if case[0] != "pico2-w" and case[:2] != ("pico-w", "Mma7660")]

LISTEN = """
sensor, clock, codes, gaps = board.sensor(), board.clock(), bytearray(), 0
def listen(seconds):
    global gaps
    end_ms = World.now_ms + 1000 * seconds
    while World.now_ms < end_ms:
        count = sensor.read(clock.lap_ms())
        codes.extend(sensor.samples[:3 * count])
        gaps += sensor.gap
        time.sleep_ms(250)
"""


def wired(case, program, error=0.0):
    _, chip, pins, _ = case
    return f"Bench.chip = chips.{chip}({error})\nBench.pins = {pins}\n{LISTEN}{program}"


def test_every_real_board_is_covered():
    assert {case[0] for case in WIRING} == set(board_names()) - {"sim"}


@pytest.mark.parametrize("error", [-0.1, 0, 0.1])
@pytest.mark.parametrize("case", WIRING, ids=lambda case: f"{case[0]}-{case[1]}")
def test_it_delivers_the_recordings_own_signal_and_labels(micropython, case, error):
    direct, model = shoulder_signal(), shoulder_model()
    program = wired(
        case, f"listen({len(direct) // 32})\nsay(list(codes), gaps, sensor.lost)", error
    )
    ((codes, gaps, lost),) = on_rig(
        micropython, program, case[0], sensed=as_sensed(direct, case[3])
    )
    codes = np.reshape(codes, (-1, 3))
    assert (gaps, lost) == (1, 0)  # the start counts as a gap
    assert -20 < len(codes) - len(direct) // 32 * 32 <= 0

    # Once the chip's true rate is known, the signal neither drifts nor differs by more than noise.
    late = slice(40 * 32, len(codes) - 32)
    errors = [
        np.abs(codes[late] - np.roll(direct, -lag, 0)[late].astype(int)).mean()
        for lag in range(-8, 12)
    ]
    assert min(errors) < 0.6
    aligned = np.roll(direct, 8 - np.argmin(errors), 0)[: len(codes)]
    assert np.mean(np.equal(model.predict_windows(codes), model.predict_windows(aligned))) >= 0.95


@pytest.mark.parametrize("case", CHIPS, ids=lambda case: case[1])
def test_it_comes_back_from_any_fault_and_counts_what_it_missed(micropython, case):
    program = """
chip, states = Bench.chip, []
def phase(seconds):
    listen(seconds)
    states.append(sensor.working)
Bench.chip = None; phase(10)
Bench.chip = chip; phase(10)
World.now_ms += 20_000; phase(10)
Bench.fault_rate = 0.05; phase(120); Bench.fault_rate = 0
Bench.chip = None; phase(10)
Bench.chip = chip; chip.power_up(); phase(10)
chip.stuck = True; phase(140)
chip.stuck = False; phase(10)
say(states, sensor.lost, (World.now_ms - chip.delivered_ms) * 32 / 1000)
"""
    ((states, lost, missed),) = on_rig(micropython, wired(case, program), case[0])
    assert states == [False, True, True, True, False, True, False, True]
    assert lost == pytest.approx(missed, rel=0.01)


def test_a_sample_that_the_timer_missed_is_made_up_and_counted(micropython):
    program = "listen(5)\nWorld.now_ms += 100\nlisten(5)\nsay(gaps, sensor.lost)"
    ((gaps, lost),) = on_rig(micropython, wired(WIRING[0], program), "pyboard")
    assert (gaps, lost in (2, 3)) == (1, True)


def test_vibration_above_16_hz_does_not_fold_back(micropython):
    t = np.arange(200 * 20)[:, None] / 200
    sensed = np.rint(500 * np.sin(2 * np.pi * t * [3, 8, 23])).astype("<i2").tobytes()
    program = wired(WIRING[1], "listen(20)\nsay(list(codes[300:]))")
    ((codes,),) = on_rig(micropython, program, sensed=sensed)
    gains = np.reshape(codes, (-1, 3)).std(axis=0) / (10.5 / 2**0.5)
    assert gains[:2] == pytest.approx(1, abs=0.06)
    assert gains[2] < 0.15


def test_the_m5_holds_its_own_power_on(micropython):
    assert on_rig(micropython, "say(Bench.levels[4])", "m5stickc-plus2") == [[1]]


@pytest.mark.parametrize("board", board_names())
def test_the_whole_firmware_with_the_default_model_is_under_80_kb(board, default_model, tmp_path):
    files = armlet.export(default_model, tmp_path, board=board).files
    assert {"boot.py", "main.py", "board.mpy", "band/program.mpy"} <= set(files)
    assert sum(files.values()) <= 80_000
