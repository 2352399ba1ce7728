"""What the band would answer to a recording, from the band's own files."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from armlet.build.boards import load_board
from armlet.build.firmware import Target
from armlet.build.models import ModelSource, opened
from armlet.readers.loading import read_recording
from armlet.readers.recording import Piece, Recording
from armlet.runtime.desktop import desktop
from armlet.runtime.interpreter import Identity, Interpreter
from armlet.simulator.beside import heap_of_both, is_coached
from armlet.simulator.coaching import CoachReplay, replay_coach
from armlet.simulator.replay import Replay, replay
from armlet_export.arithmetic import RATE_HZ, SCORE_ONE, Array
from armlet_export.coach.results import Goal, Repetition
from armlet_export.errors import ArmletError
from armlet_export.events import Event
from armlet_export.model import UNKNOWN, Model, as_codes
from armlet_export.taught import TaughtModel

SignalSource: TypeAlias = Recording | Array | str | os.PathLike[str]
_File: TypeAlias = tuple[str, list[Piece]]
_MOST_HEAP_BYTES = 1 << 30
_LEAST_SAMPLES = RATE_HZ // 2  # a shorter piece holds no repetition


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
    """For the whole file; `unknown` if it is shorter than a window, or no set was found."""
    windows: list[Decision]
    events: list[Event]
    reps: int
    """Of all the events."""
    runtime: str
    heap_peak_bytes: int | None
    """The most heap in use while streaming. None where CPython stood in for MicroPython."""
    decision_us: float | None
    """The time for each decision, filtering included, on this computer."""
    repetitions: list[Repetition] | None = None
    """Of taught exercises, with those that do not count. None if the model has no taught one."""
    warnings: tuple[str, ...] = ()
    """What was left out or is in doubt in reading the file."""


def simulate(
    model: ModelSource,
    recordings: SignalSource | Iterable[SignalSource],
    *,
    heap: int | str | None = None,
    bytecode: bool = False,
    expect: str | None = None,
    range_share: float | None = None,
    hold_s: float | None = None,
    **hints: Any,
) -> list[Simulation]:
    """Stream each file, `Recording` or array of codes through the firmware on MicroPython.

    `heap` limits MicroPython's heap: bytes, or a size such as `48k`. `expect` is the taught
    exercise that is due; with it may come a range to reach, as a share of the demonstration's, and
    a hold. `hints` are those of `read_recording`. After a gap, the band starts afresh.
    """
    heap_bytes = load_board("sim").heap_bytes if heap is None else parse_size(heap)
    if isinstance(recordings, str | os.PathLike | Recording) or getattr(recordings, "ndim", 0) == 2:
        recordings = [recordings]  # type: ignore[list-item]
    band = _Band(desktop(), not bytecode, heap_bytes)
    with opened(model) as loaded:
        if isinstance(loaded, TaughtModel):
            goal = loaded.goal(expect, range_share, hold_s)
            run = partial(band.coach, loaded, goal=goal)
        elif (expect, range_share, hold_s) != (None, None, None):
            raise ArmletError(
                f"{'the model' if model is loaded else model}: has no taught exercise to expect; "
                "leave out --expect, --range and --hold, or give a model from `armlet teach`"
            )
        else:
            run = partial(band.recognise, loaded)
        sources = [
            read_recording(source, **hints) if isinstance(source, str | os.PathLike) else source
            for source in recordings
        ]
        return [
            replace(result, warnings=source.warnings) if isinstance(source, Recording) else result
            for source, result in zip(sources, run(list(map(_file_of, sources))), strict=True)
        ]


@dataclass(frozen=True)
class _Band:
    """The firmware as it is built for one interpreter, under one heap limit."""

    interpreter: Interpreter
    native: bool
    heap_bytes: int

    @property
    def runtime(self) -> str:
        return runtime_name(self.interpreter.identity, native=self.native)

    def recognise(self, model: Model, files: list[_File]) -> list[Simulation]:
        # A piece that is too short gives no decision, and there may be thousands.
        files = [
            (name, [p for p in pieces if len(p.codes) >= model.first_samples] or pieces[:1])
            for name, pieces in files
        ]
        signals = [piece.codes for _, pieces in files for piece in pieces]
        replays = iter(
            replay(model, signals, self.interpreter, native=self.native, heap_bytes=self.heap_bytes)
        )
        return [
            _join(model, name, [(piece, next(replays)) for piece in pieces], self.runtime)
            for name, pieces in files
        ]

    def coach(self, model: TaughtModel, files: list[_File], goal: Goal | None) -> list[Simulation]:
        how: dict[str, Any] = {"native": self.native, "heap_bytes": self.heap_bytes}
        if model.trained:
            together = heap_of_both(model, self.interpreter, **how)
            trained = self.recognise(model.trained, files)
        else:
            together = None
            trained = [
                Simulation(name, UNKNOWN, [], [], 0, self.runtime, None, None) for name, _ in files
            ]
        files = [
            (name, [p for p in pieces if len(p.codes) >= _LEAST_SAMPLES] or pieces[:1])
            for name, pieces in files
        ]
        signals = [piece.codes for _, pieces in files for piece in pieces]
        replays = iter(replay_coach(model, signals, [goal] * len(signals), self.interpreter, **how))
        return [
            _with_coaching(result, [(piece, next(replays)) for piece in pieces], together)
            for result, (_, pieces) in zip(trained, files, strict=True)
        ]


def _with_coaching(
    trained: Simulation, runs: list[tuple[Piece, CoachReplay]], together_bytes: int | None
) -> Simulation:
    """What the coach reported, with whatever else the trained model saw."""
    repetitions = [one.later(p.start_s) for p, run in runs for one in run.coaching.repetitions]
    sets = [event.later(piece.start_s) for piece, run in runs for event in run.coaching.events]
    others = [event for event in trained.events if not is_coached(event, repetitions)]
    counts = Counter(one.label for one in repetitions if one.counts)
    other_reps = sum(event.reps for event in others)
    heaps = together_bytes, trained.heap_peak_bytes, *(run.heap_bytes for _, run in runs)
    return replace(
        trained,
        label=counts.most_common(1)[0][0]
        if counts.total() >= max(other_reps, 1)
        else trained.label,
        events=sorted(sets + others, key=lambda event: event.start_s),
        reps=sum(event.reps for event in sets) + other_reps,
        heap_peak_bytes=max(heap or 0 for heap in heaps) or None,
        repetitions=repetitions,
    )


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


def _file_of(source: Recording | Array) -> _File:
    if isinstance(source, Recording):
        return source.name, list(source.pieces)
    return "", [Piece(0, as_codes(source))]


def parse_size(size: int | str, least_bytes: int = 1024) -> int:
    match = re.fullmatch(r"(\d{1,10}(?:\.\d+)?) ?(?:([km])i?)?b?", str(size).strip().lower())
    value = round(float(match[1]) * 1024 ** " km".index(match[2] or " ")) if match else 0
    if not least_bytes <= value <= _MOST_HEAP_BYTES:
        raise ArmletError(f"{size!r} is not a size; give one from 1k to 1024m, such as 48k")
    return value
