"""Runs the firmware for a long stretch of signal, and counts what it allocates."""

from dataclasses import dataclass

from armlet.build.firmware import Target, build
from armlet.runtime.interpreter import Interpreter
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.model import Model

_LOOP_S = 31  # short enough for a board's heap, and out of step with any usual hop


@dataclass(frozen=True)
class Soak:
    allocated_bytes: int
    decisions: int
    busy_ms: int


def soak(model: Model, signal: Array, seconds: int, interpreter: Interpreter) -> Soak:
    """Feed the start of `signal` round and round for `seconds` of signal time."""
    files = build(model, Target.of(interpreter.identity), probes=["soak"])
    files["0.in"] = signal[: _LOOP_S * RATE_HZ].tobytes()
    (line,) = interpreter.run(f"from band.probes.soak import soak\nsoak({seconds})", files).lines
    return Soak(**line)
