"""The virtual band's screen, and the faults of its model."""

import shutil
import time

import numpy as np
import pytest
from matplotlib.image import imread

from armlet import ArmletError
from armlet.build.bundle import BOARDS
from armlet.simulator.screen import Screen
from armlet.simulator.virtual import VirtualBand
from tests.wearer import rest, taught

PATIENCE_S = 60
RED_PIXEL = "3a 55,21,29,2a 00010001,2b 00000000,2c f800"


def seen(*sendings):
    screen = Screen({"columns": [0, 2], "rows": [0, 1], "quarter_turns": 0})
    for now_ms, commands in sendings:
        for command in commands.split(","):
            screen.hear(f"{now_ms} command {command[:2]}")
            screen.hear(f"{now_ms} data {command[2:]}")
    screen.hear("1000 light 01")
    return screen.picture()[0, 1].tolist()


def test_the_model_punishes_what_the_chip_does():
    assert seen((0, "01"), (120, "11"), (125, RED_PIXEL)) == [255, 0, 0]
    assert seen((0, "11"), (5, RED_PIXEL.replace("21,", ""))) == [0, 255, 255]
    assert seen((0, "01"), (100, "11"), (125, RED_PIXEL)) == [0, 0, 0]
    assert seen((0, "11"), (4, RED_PIXEL)) == [0, 0, 0]


@pytest.mark.parametrize(
    ("board", "shape"),
    [
        ("t-watch-s3", (240, 240)),
        pytest.param("m5stickc-plus2", (135, 240), marks=pytest.mark.thorough),
    ],
)
def test_the_button_lights_the_picture_for_a_while(micropython, tmp_path, board, shape):
    path = tmp_path / "face.png"

    def wait_until(is_lit, meanwhile=lambda: None):
        end = time.monotonic() + PATIENCE_S
        while np.any(imread(path)[..., :3]) != is_lit:
            assert time.monotonic() < end
            meanwhile()
            time.sleep(0.05)

    how = {"board": board, "screen": path, "speed": 100, "heap_bytes": 400_000}
    with VirtualBand(rest("raise", 5), model=taught("raise"), **how) as band:
        assert imread(path).shape[:2] == shape
        wait_until(True, band.press_button)
        wait_until(False)


def test_a_screen_that_cannot_be_drawn_is_refused(micropython, tmp_path):
    folder = shutil.copytree(BOARDS / "t-watch-s3", tmp_path / "mine")
    facts = folder / "board.toml"
    facts.write_text(facts.read_text().replace("rows = [0, 240]", "rows = [90, 240]"))
    for board, path, cause in [
        ("sim", tmp_path / "face.png", r"sim: has no \[watch\] and \[screen\]"),
        (folder, tmp_path / "face.png", "has no usable rows"),
        ("t-watch-s3", tmp_path / "missing/face.png", "cannot be written"),
    ]:
        with pytest.raises(ArmletError, match=cause):
            VirtualBand(rest("raise", 1), board=board, screen=path).__enter__()
