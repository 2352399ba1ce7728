"""Each board.py and driver, on real MicroPython, against a register-level model of its chip."""

import shutil
import tomllib
from typing import NamedTuple

import numpy as np
import pytest

import armlet
from armlet.build.boards import DESKTOP, board_names, load_board
from armlet.build.bundle import BOARDS
from tests.band.running import as_sensed, on_rig, shoulder_model, shoulder_signal


class Case(NamedTuple):
    """A board, and one of the `[[sensors]]` in the board.toml beside its wiring."""

    board: str
    chip: str
    bus: int
    axes: str
    sda: int | str | None = None
    scl: int | str | None = None
    supply: int | str | None = None


def cases_of(board):
    facts = tomllib.loads(load_board(board).wiring.with_name("board.toml").read_text())
    return [Case(board, **sensor) for sensor in facts.get("sensors", [])]


REAL_BOARDS = [
    board.name
    for board in map(load_board, board_names())
    if board.wiring and board.march != DESKTOP and not board.is_in_browser
]
WIRING = [case for board in REAL_BOARDS for case in cases_of(board)]
CHIPS = {case.chip: case for case in WIRING}
WATCH_PARTS = (
    "band/face/",
    "band/chip_clock",
    *(f"band/drivers/{name}" for name in ("axp2101", "drv2605", "pcf8563", "registers", "st7789")),
)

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
    return (
        f"Bench.chip = chips.{case.chip}({error})\n"
        f"Bench.pins, Bench.supply = {case.bus, case.sda, case.scl}, {case.supply!r}\n"
        f"{LISTEN}{program}"
    )


@pytest.mark.parametrize("board", REAL_BOARDS)
def test_every_real_board_is_covered(board):
    assert cases_of(board), f"add a [[sensors]] table to boards/{board}/board.toml"


def test_a_copied_folder_borrows_its_wiring_until_it_has_its_own(tmp_path):
    folder = shutil.copytree(BOARDS / "pico2-w", tmp_path / "mine")
    assert load_board(folder).wiring == BOARDS / "pico-w/board.py"
    facts = folder / "board.toml"
    facts.write_text(facts.read_text().replace('"pico-w"', '"pico"'))
    with pytest.raises(armlet.ArmletError, match=r"no usable same_wiring_as; give one of .*pico-w"):
        load_board(folder)
    (folder / "board.py").touch()
    assert load_board(folder).wiring == folder / "board.py"


@pytest.mark.parametrize("error", [-0.1, 0, 0.1])
@pytest.mark.parametrize("case", WIRING, ids=lambda case: f"{case.board}-{case.chip}")
def test_it_delivers_the_recordings_own_signal_and_labels(micropython, case, error):
    direct, model = shoulder_signal(), shoulder_model()
    program = wired(
        case, f"listen({len(direct) // 32})\nsay(list(codes), gaps, sensor.lost)", error
    )
    ((codes, gaps, lost),) = on_rig(
        micropython, program, case.board, sensed=as_sensed(direct, case.axes)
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


@pytest.mark.parametrize("case", CHIPS.values(), ids=list(CHIPS))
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
    ((states, lost, missed),) = on_rig(micropython, wired(case, program), case.board)
    assert states == [False, True, True, True, False, True, False, True]
    assert lost == pytest.approx(missed, rel=0.01)


def test_a_sample_that_the_timer_missed_is_made_up_and_counted(micropython):
    program = "listen(5)\nWorld.now_ms += 100\nlisten(5)\nsay(gaps, sensor.lost)"
    ((gaps, lost),) = on_rig(micropython, wired(cases_of("pyboard")[0], program), "pyboard")
    assert (gaps, lost in (2, 3)) == (1, True)


def test_vibration_above_16_hz_does_not_fold_back(micropython):
    t = np.arange(200 * 20)[:, None] / 200
    sensed = np.rint(500 * np.sin(2 * np.pi * t * [3, 8, 23])).astype("<i2").tobytes()
    program = wired(cases_of("pico-w")[0], "listen(20)\nsay(list(codes[300:]))")
    ((codes,),) = on_rig(micropython, program, sensed=sensed)
    gains = np.reshape(codes, (-1, 3)).std(axis=0) / (10.5 / 2**0.5)
    assert gains[:2] == pytest.approx(1, abs=0.06)
    assert gains[2] < 0.15


def test_the_m5_holds_its_own_power_on_through_a_watchdogs_reset(micropython):
    program = "board.cue().switch(True)\nBench.reset()\nsay(Bench.levels[4], Bench.levels[19])"
    assert on_rig(micropython, program, "m5stickc-plus2") == [[1, 0]]


@pytest.mark.parametrize("board", board_names())
def test_the_firmware_with_the_default_model_is_under_90_kb_and_the_coach_40(
    board, default_model, tmp_path
):
    files = armlet.export(default_model, tmp_path, board=board).files
    assert {"boot.py", "main.py", "board.mpy", "band/program.mpy"} <= set(files)
    coach = sum(
        size for name, size in files.items() if name.startswith(("band/coach", "band/guid"))
    )
    watch = sum(size for name, size in files.items() if name.startswith(WATCH_PARTS))
    assert sum(files.values()) - coach - watch <= 90_000
    assert watch <= 16_000
    assert coach <= (60_000 if board == "sim" else 40_000)  # a PC's machine code is longer
