"""Times one stage's kernel against another way to compute the same thing."""

import gc
import json
import time

from micropython import const

import band
from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.hints import Table

_ROUNDS = const(7)
_LEAST_US = const(20_000)
_READ_WORDS = const(120)  # short reads suit a folder that mpremote has mounted


def race(
    stage: int,
    width: int,
    count: int,
    prepare: "Callable[[Table], Any]",
    rival: "Callable[[Any], Any]",
) -> None:
    """Run both on the `count` inputs in `0.in`, in turns, and report each one's best round.

    `prepare` turns an input into the rival's own form, outside the timing.
    """
    kernel = band.load("model.armlet").stages[stage].run
    inputs = [words(width) for _ in range(count)]
    with open("0.in", "rb") as file:
        for values in inputs:
            for at in range(0, width, _READ_WORDS):
                file.readinto(memoryview(values)[at : at + _READ_WORDS])
    prepared = [prepare(values) for values in inputs]
    rounds = [(_time_us(kernel, inputs), _time_us(rival, prepared)) for _ in range(_ROUNDS)]
    result = {
        "kernel_us": min(times[0] for times in rounds),
        "rival_us": min(times[1] for times in rounds),
        "rival_answer": rival(prepared[0]),
    }
    print(json.dumps(result))


def rows(window: "Table", n: int) -> list[list[float]]:
    """A window as one list of floats for each channel."""
    return [[float(value) for value in window[at : at + n]] for at in range(0, len(window), n)]


def _time_us(function: "Callable[[Any], Any]", inputs: "list[Any]") -> float:
    gc.collect()
    calls, elapsed_us, start = 0, 0, time.ticks_us()
    while elapsed_us < _LEAST_US:
        for values in inputs:
            function(values)
        calls += len(inputs)
        elapsed_us = time.ticks_diff(time.ticks_us(), start)
    return elapsed_us / calls
