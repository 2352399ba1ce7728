"""Runs a board's whole firmware on the rig."""

import base64
from functools import cache
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from armlet.build.boards import load_board
from armlet.build.firmware import Target, build, modules
from armlet.journal.records import read_records
from armlet.recognisers.fitting import fit
from tests.conftest import quick, real_dataset
from tests.sharing import made_once

RIG = {f"rig/{p.name}": p.read_bytes() for p in (Path(__file__).parent / "rig").glob("*.py")}
UNTRAINED = object()
"""As the `model` of a band that is flashed with none."""
PRELUDE = """
import gc, json, os, sys
sys.path[0] = os.getcwd()  # the current folder is about to be the flash
from rig.bench import Bench
from rig import chips, flash
from band.virtual import machine, time
from band.virtual.time import World
import band, board
from band.program import Program, main
def say(*values):
    print(json.dumps(values))
def run(program, seconds):
    end_ms = World.now_ms + 1000 * seconds
    while World.now_ms < end_ms:
        program.step()
        program.rest()
"""


@made_once
def shoulder_model():
    return fit(real_dataset("shoulder"), quick("mlp", units=64, windows=12_000)).model_


@cache
def shoulder_signal():
    return np.concatenate(real_dataset("shoulder").with_people(["p1"]).signals()[:7])


def as_sensed(codes, axes="x y z"):
    """What a chip that is mounted with `axes` would feel, in the rig's form."""
    g = codes / 21 - 1.5
    g = g.mean(axis=0) + resample_poly(g - g.mean(axis=0), 25, 4, padtype="edge")
    felt = np.empty_like(g)
    for column, name in zip(g.T, axes.split(), strict=True):
        felt[:, "xyz".index(name[-1])] = -column if name[0] == "-" else column
    return np.rint(1000 * felt).astype("<i2").tobytes()


def on_rig(micropython, program, board="pico-w", model=None, sensed=None, files=(), heap=64 << 20):
    target = Target.of(micropython.identity)
    model = None if model is UNTRAINED else model or shoulder_model()
    built = build(model, target, load_board(board).wiring)
    built |= modules(["band.virtual.peripherals"], target) | RIG | dict(files)
    built["0.in"] = sensed or as_sensed(shoulder_signal())
    return micropython.run(PRELUDE + program, built, heap).lines


def records_of(files):
    return read_records({name: base64.b64decode(text) for name, text in files.items()})


PLAYBACK = """
class Playback:
    working, gap, lost, samples = True, False, 0, bytearray(24)
    file = open("codes", "rb")
    def read(self, elapsed_ms):
        return self.file.readinto(self.samples) // 3
    def close(self):
        pass
"""
"""For a program on the rig: a sensor that plays the file `codes`, eight samples at each step."""
