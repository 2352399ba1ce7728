"""Streams signals through the exported coach, and reads back what it reported."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from armlet.build.firmware import TAUGHT_FILE, Target, build
from armlet.runtime.interpreter import Interpreter
from armlet.simulator.replay import run_probe
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.coach.measuring import POINTS
from armlet_export.coach.results import VERDICTS, Coaching, Goal, Repetition
from armlet_export.taught import TaughtModel

_SET = np.dtype([("label", "<u4"), ("figures", "<u4", 4), ("path", "u1", (POINTS, 4))])
_ZERO = 128


@dataclass(frozen=True)
class CoachReplay:
    """What the band's coach made of one signal."""

    coaching: Coaching
    busy_us: int
    heap_bytes: int | None


def replay_coach(
    model: TaughtModel,
    signals: Sequence[Array],
    goals: Sequence[Goal | None],
    interpreter: Interpreter,
    *,
    native: bool = True,
    heap_bytes: int | None = None,
    block_samples: int = RATE_HZ,
) -> list[CoachReplay]:
    """Run the coach as `export` builds it, each signal from a fresh start and with its goal."""
    model = replace(model, trained=None)
    files = build(model, Target.of(interpreter.identity, native=native), probes=["coaching"])
    numbers = [
        (model.labels.index(goal.label), goal.range_percent, goal.hold_samples)
        if goal
        else (-1, 0, -1)
        for goal in goals
    ]
    program = (
        f"import band, json\ncoach = band.load_coach({TAUGHT_FILE!r})\n"
        "from band.probes.coaching import replay\n"
        "with open('goals') as goals:\n"
        f"    replay(coach, map(json.loads, goals), {block_samples})"
    )
    files["goals"] = "".join(f"{list(goal)}\n" for goal in numbers).encode()
    run = run_probe(model, program, files, signals, interpreter, heap_bytes)
    replays = []
    for index, line in enumerate(run.lines):
        coaching = Coaching()
        words = np.frombuffer(run.outputs[f"{index}.repetitions.out"], "<u4").reshape(-1, 8)
        for label, verdict, *figures in words.tolist():
            repetition = Repetition.from_band(model.labels[label], VERDICTS[verdict], figures)
            coaching.repetitions.append(repetition)
        for label, figures, path in np.frombuffer(run.outputs[f"{index}.sets.out"], _SET):
            coaching.add_set(model.labels[label], figures.tolist(), path.astype(int) - _ZERO)
        replays.append(CoachReplay(coaching, line["busy_us"], line["heap_bytes"]))
    return replays
