"""The cost of the band's whole main loop: enrolled, with a plan, reading a LIS3DH."""

import json
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from armlet.benchmark.measure import Measure
from armlet.build.firmware import Target, build
from armlet.runtime.interpreter import Interpreter, OutOfHeapError
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.model import Model

_SECONDS = 110  # two stores of the journal
_PLAYED_S = 40  # as much as a board's heap has room for
_CODES_PER_G, _LIMIT_G = 21, 1.5
_CHIP_HZ, _DIGITS_PER_G, _DIGIT = 50, 125, 64  # ten bits at the top of a word
_NOISE_G = 0.005
_EVERY_DAY = 0b1111111
_PROGRAM = f"""
import os, sys
sys.path[0] = os.getcwd()  # the probe changes folder
from band.probes import loop
loop.bench(loop, {_SECONDS}, "still.in", "moving.in")
"""
_HAS_LITTLEFS = "import json, vfs\nprint(json.dumps(hasattr(vfs, 'VfsLfs2')))"


def measure_loop(
    interpreter: Interpreter, model: Model, exercise: Array
) -> Iterator[tuple[str, Measure]]:
    """`exercise` is the codes of a set, which is played round and round."""
    values: list[float | None] = [None] * 3
    detail = "this MicroPython has no littlefs"
    if interpreter.run(_HAS_LITTLEFS, {}).lines == [True]:
        try:
            still, moving = _run(interpreter, model, exercise[: _PLAYED_S * RATE_HZ])
            values = [round(run["busy_ns"] / 1000, 1) for run in (still, moving)]
            values.append(still["allocated_bytes"] + moving["allocated_bytes"])
            detail = ""
        except OutOfHeapError:
            detail = "it does not fit"
    still_us, moving_us, allocated = values
    whole = detail or "sensor, recogniser, plan, journal and idle link"
    yield "loop_still_us", Measure("Whole loop for 2 s, still", still_us, "us", whole)
    yield "loop_exercise_us", Measure("Whole loop for 2 s, exercising", moving_us, "us", whole)
    title, detail = "Heap allocated by the whole loop", detail or "outside the journal's writes"
    yield "loop_allocated_bytes", Measure(title, allocated, "B", detail, at_most=0)


def _run(interpreter: Interpreter, model: Model, exercise: Array) -> list[dict[str, int]]:
    files = build(model, Target.of(interpreter.identity), probes=["loop"])
    items = [[label, 3, 10, _EVERY_DAY] for label in model.labels[:3]]
    files |= {"key": bytes(40), "plan": json.dumps([1, items]).encode()}
    files["still.in"] = as_records(np.tile(exercise[0], (4 * RATE_HZ, 1)))
    files["moving.in"] = as_records(exercise)
    return list(interpreter.run(_PROGRAM, files).lines)


def as_records(codes: Array) -> bytes:
    """What a LIS3DH would queue, noise included."""
    g = codes / _CODES_PER_G - _LIMIT_G
    up, down = Fraction(_CHIP_HZ, RATE_HZ).as_integer_ratio()
    g = g.mean(axis=0) + resample_poly(g - g.mean(axis=0), up, down, padtype="edge")
    g += np.random.default_rng(0).normal(0, _NOISE_G, g.shape)
    return bytes((_DIGIT * np.rint(_DIGITS_PER_G * g)).astype("<i2"))
