"""Which board folders `export` refuses, and the package that it writes for a maker's program."""

import subprocess
import sys

import pytest

import armlet
from armlet.build.boards import board_names, load_board
from armlet.build.wiring import examine
from armlet.simulator.virtual import VirtualBand
from tests import synthetic
from tests.conftest import FIXTURES

WORKING = """\
from machine import I2C, Pin
from band.clock import Clock
from band.cue import Cue
from band.drivers.lis3dh import Lis3dh
from band.sensor import Sensor
JOURNAL_BYTES, STORE_S, clock = 65536, 55, Clock
def sensor():
    return Sensor("x y z", Lis3dh(I2C(0)))
def cue():
    return Cue(Pin(1, Pin.OUT).value)
"""


def wiring(folder, source):
    (folder / "board.toml").write_text('march = "armv6m"\nheap_kib = 160\nflash_kib = 832\n')
    (folder / "board.py").write_text(source)
    return folder / "board.py"


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        (WORKING, "", "is empty"),
        (WORKING, '"""To do."""', "is empty"),
        ("drivers.lis3dh", "drivers.lis3hd", r"line 4 .*lis3hd.*did you mean band.drivers.lis3dh"),
        ("import Lis3dh", "import Lis3dh, LIS", "LIS, which band.drivers.lis3dh does not have"),
        ("from machine", "from machin", "line 1 imports machin.*did you mean machine"),
        ("from band.cue", "from bnad.cue", "did you mean band"),
        ("I2C, Pin", "I2C, Pin, PMW", "PMW, which machine does not have; did you mean PWM"),
        ("def cue", "def light", "does not define cue"),
        ("STORE_S", "STORE", "does not define STORE_S"),
        ("Lis3dh(I2C", "Lis3Dh(I2C", "line 8 uses Lis3Dh, .*did you mean Lis3dh"),
        ("def cue():", "def cue(:", "cannot be compiled"),
    ],
)
def test_a_broken_folder_is_refused_with_its_cause(model, tmp_path, right, wrong, cause):
    wiring(tmp_path, WORKING.replace(right, wrong))
    with pytest.raises(armlet.ArmletError, match=rf"board\.py: .*{cause}"):
        armlet.export(model, tmp_path / "out", board=tmp_path)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("source", "warnings"),
    [
        (WORKING + "try:\n    import band.later\nexcept ImportError:\n    pass", 0),
        (WORKING + "import utime, ustruct\nfrom machine import I2S, SoftI2C, reset", 0),
        (WORKING + "def spare(a: Unknown) -> Other:\n    return [b for b in a if (c := b)], c", 0),
        (WORKING + "TYPE_CHECKING = const(0)\nif TYPE_CHECKING:\n    from band.no import A", 0),
        (WORKING + "from band import cue as states, load", 0),
        (WORKING.replace("STORE_S", "_") + "def _():\n    global STORE_S\n    STORE_S = 5\n_()", 0),
        ("globals().update(__import__('mine').names)", 0),
        ("from mine import *", 1),
        (WORKING + "import ssd1306", 1),
        (WORKING + "from band.drivers.adxl345 import Adxl345", 1),
        (WORKING + "def unused():\n    import band.gone\n    return undefined", 2),
    ],
    ids=range(11),
)
def test_a_folder_that_can_work_is_at_most_warned_of(tmp_path, source, warnings):
    (tmp_path / "adxl345.py").touch()
    assert len(examine(wiring(tmp_path, source))) == warnings


@pytest.mark.parametrize("board", [*board_names(), FIXTURES / "makers-board"], ids=str)
def test_the_known_boards_raise_no_doubt(board):
    assert examine(load_board(board).wiring) == []


@pytest.mark.thorough
def test_mpremote_installs_a_package_that_a_makers_program_can_use(model, micropython, tmp_path):
    files = armlet.export(model, tmp_path, package=True).files
    assert not {"boot.py", "main.py", "board.mpy", "band/program.mpy"} & set(files)
    curl = synthetic.movement("curl", seconds=6)
    program = (
        "import band; r = band.load('/lib/model.armlet'); "
        f"r.feed(bytes.fromhex({curl.tobytes().hex()!r})); print('it is', r.label)"
    )
    with VirtualBand(curl, blank=True) as band:
        mpremote = sys.executable, "-m", "mpremote", "connect", band.port
        command = [*mpremote, "mip", "install", tmp_path / "package.json", "+", "exec", program]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert done.stdout.splitlines()[-1] == "it is curl"


def test_flash_refuses_a_broken_folder_before_it_opens_the_port(tmp_path):
    wiring(tmp_path, "")
    with pytest.raises(armlet.ArmletError, match="is empty"):
        armlet.flash(None, tmp_path, str(tmp_path / "no-port"))


def test_source_code_is_not_packaged(model, tmp_path):
    with pytest.raises(armlet.ArmletError, match="a package cannot hold c source"):
        armlet.export(model, tmp_path, format="c", package=True)
