"""What the band would answer to a recording, from the band's own files."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from armlet.build.boards import load_board
from armlet.build.firmware import Target
from armlet.build.models import ModelSource, opened
from armlet.readers.loading import read_recording
from armlet.readers.recording import Piece, Recording
from armlet.runtime.desktop import desktop
from armlet.runtime.interpreter import Identity
from armlet.simulator.replay import Replay, replay
from armlet_export.arithmetic import SCORE_ONE, Array
from armlet_export.errors import ArmletError
from armlet_export.events import Event
from armlet_export.model import Model, as_codes

SignalSource: TypeAlias = Recording | Array | str | os.PathLike[str]
_MOST_HEAP_BYTES = 1 << 30


@dataclass(frozen=True, slots=True)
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
    events: list[Event]
    reps: int
    """Of all the events."""
    runtime: str
    heap_peak_bytes: int | None
    """The most heap in use while streaming. None where CPython stood in for MicroPython."""
    decision_us: float | None
    """The time for each decision, filtering included, on this computer."""


def simulate(
    model: ModelSource,
    recordings: SignalSource | Iterable[SignalSource],
    *,
    heap: int | str | None = None,
    bytecode: bool = False,
    **hints: Any,
) -> list[Simulation]:
    """Stream each file, `Recording` or array of codes through the firmware on MicroPython.

    `heap` limits MicroPython's heap: bytes, or a size such as `48k`. `hints` are those of
    `read_recording`. After a gap, the band starts afresh.
    """
    heap_bytes = load_board("sim").heap_bytes if heap is None else parse_size(heap)
    if isinstance(recordings, str | os.PathLike | Recording) or getattr(recordings, "ndim", 0) == 2:
        recordings = [recordings]  # type: ignore[list-item]
    interpreter = desktop()
    with opened(model) as loaded:
        named = [_read(source, hints) for source in recordings]
        # A piece that is too short gives no decision, and there may be thousands.
        named = [
            (name, [p for p in pieces if len(p.codes) >= loaded.first_samples] or pieces[:1])
            for name, pieces in named
        ]
        signals = [piece.codes for _, pieces in named for piece in pieces]
        replays = iter(
            replay(loaded, signals, interpreter, native=not bytecode, heap_bytes=heap_bytes)
        )
    runtime = runtime_name(interpreter.identity, native=not bytecode)
    return [
        _join(loaded, name, [(p, next(replays)) for p in pieces], runtime) for name, pieces in named
    ]


def _join(model: Model, name: str, runs: list[tuple[Piece, Replay]], runtime: str) -> Simulation:
    windows = [
        Decision(round(piece.start_s + end_s, 5), model.labels[answer], round(score / SCORE_ONE, 4))
        for piece, run in runs
        for end_s, answer, score in zip(
            model.window_ends_s(len(run.answers)),
            run.answers.tolist(),
            run.outputs[-1].max(axis=1).tolist(),
            strict=True,
        )
    ]
    label = model.overall_label(np.concatenate([run.outputs[-1] for _, run in runs]))
    heap_bytes = max(run.heap_bytes or 0 for _, run in runs) or None
    decision_us = round(sum(run.busy_us for _, run in runs) / len(windows), 1) if windows else None
    events = [event.later(piece.start_s) for piece, run in runs for event in run.events]
    reps = sum(event.reps for event in events)
    return Simulation(name, label, windows, events, reps, runtime, heap_bytes, decision_us)


def runtime_name(identity: Identity, *, native: bool = True) -> str:
    if not identity.is_micropython:
        return f"{identity.name}, standing in for the band with no heap limit"
    return f"{identity.name}, {Target.of(identity, native=native).description}"


def _read(source: SignalSource, hints: dict[str, Any]) -> tuple[str, list[Piece]]:
    if isinstance(source, str | os.PathLike):
        source = read_recording(source, **hints)
    if isinstance(source, Recording):
        return source.name, list(source.pieces)
    return "", [Piece(0, as_codes(source))]


def parse_size(size: int | str, least_bytes: int = 1024) -> int:
    match = re.fullmatch(r"(\d{1,10}(?:\.\d+)?) ?(?:([km])i?)?b?", str(size).strip().lower())
    value = round(float(match[1]) * 1024 ** " km".index(match[2] or " ")) if match else 0
    if not least_bytes <= value <= _MOST_HEAP_BYTES:
        raise ArmletError(f"{size!r} is not a size; give one from 1k to 1024m, such as 48k")
    return value
