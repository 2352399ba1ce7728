"""What the band would answer to a recording, from the band's own files."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from armlet.data.recording import Recording, read_recording
from armlet.device.boards import load_board
from armlet.device.build import Target
from armlet.device.desktop import desktop
from armlet.device.interpreter import Identity
from armlet.device.models import ModelSource, opened
from armlet.device.replay import replay
from armlet_export.arithmetic import SCORE_ONE, Array
from armlet_export.errors import ArmletError
from armlet_export.model import as_codes

SignalSource: TypeAlias = Recording | Array | str | os.PathLike[str]
_MOST_HEAP_BYTES = 1 << 30


@dataclass(frozen=True)
class Decision:
    end_s: float
    label: str
    score: float
    """The label's score, in 0..1."""


@dataclass(frozen=True)
class Simulation:
    file: str
    label: str
    """For the whole file; `unknown` if it is shorter than a window."""
    windows: list[Decision]
    runtime: str
    heap_peak_bytes: int | None
    """The most heap in use while streaming. None where CPython stood in for MicroPython."""
    decision_us: float | None
    """The time for each decision, filtering included, on this computer."""


def simulate(
    model: ModelSource,
    recordings: SignalSource | Iterable[SignalSource],
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    heap: int | str | None = None,
    bytecode: bool = False,
) -> list[Simulation]:
    """Stream each file, `Recording` or array of codes through the firmware on MicroPython.

    `heap` limits MicroPython's heap: bytes, or a size such as `48k`.
    """
    heap_bytes = load_board("sim").heap_bytes if heap is None else parse_size(heap)
    if isinstance(recordings, str | os.PathLike | Recording) or getattr(recordings, "ndim", 0) == 2:
        recordings = [recordings]  # type: ignore[list-item]
    interpreter = desktop()
    with opened(model) as loaded:
        named = [_read(source, rate_hz, unit) for source in recordings]
        signals = [codes for _, codes in named]
        replays = replay(loaded, signals, interpreter, native=not bytecode, heap_bytes=heap_bytes)
    runtime = runtime_name(interpreter.identity, native=not bytecode)
    results = []
    for (name, _), result in zip(named, replays, strict=True):
        scores, count = result.outputs[-1], len(result.answers)
        windows = [
            Decision(end_s, loaded.labels[answer], round(float(row[answer]) / SCORE_ONE, 4))
            for end_s, answer, row in zip(
                loaded.window_ends_s(count), result.answers, scores, strict=True
            )
        ]
        label = loaded.overall_label(scores)
        decision_us = round(result.busy_us / count, 1) if count else None
        results.append(Simulation(name, label, windows, runtime, result.heap_bytes, decision_us))
    return results


def runtime_name(identity: Identity, *, native: bool = True) -> str:
    if not identity.is_micropython:
        return f"{identity.name}, standing in for the band with no heap limit"
    return f"{identity.name}, {Target.of(identity, native=native).description}"


def _read(source: SignalSource, rate_hz: float | None, unit: str | None) -> tuple[str, Array]:
    if isinstance(source, str | os.PathLike):
        source = read_recording(source, rate_hz, unit)
    return (source.name, source.codes) if isinstance(source, Recording) else ("", as_codes(source))


def parse_size(size: int | str) -> int:
    match = re.fullmatch(r"(\d{1,10}(?:\.\d+)?) ?(?:([km])i?)?b?", str(size).strip().lower())
    value = round(float(match[1]) * 1024 ** " km".index(match[2] or " ")) if match else 0
    if not 1024 <= value <= _MOST_HEAP_BYTES:
        raise ArmletError(f"{size!r} is not a heap size; give one from 1k to 1024m, such as 48k")
    return value
