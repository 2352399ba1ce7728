"""Streams signals through the exported firmware, and reads back what it computed."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from armlet.build.budget import heap_needed, too_large
from armlet.build.firmware import MODEL_FILE, Target, build
from armlet.runtime.interpreter import Interpreter, OutOfHeapError
from armlet.runtime.interpreter import Run as ProgramRun
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.counter import Run
from armlet_export.events import Event
from armlet_export.model import Model
from armlet_export.taught import AnyModel

# Under this MicroPython cannot start, and may crash instead of raising MemoryError.
_LEAST_HEAP_BYTES = 8192
_AMPLE_HEAP_KIB = 1 << 18


@dataclass(frozen=True)
class Replay:
    """What the device made of one signal. Each array has a row for each window."""

    outputs: list[Array]
    """The scores; with `trace`, what each stage after the filter gave, the scores last."""
    answers: Array
    """Indices of the model's labels."""
    events: list[Event]
    busy_us: int
    heap_bytes: int | None


def replay(
    model: Model,
    signals: Sequence[Array],
    interpreter: Interpreter,
    *,
    native: bool = True,
    heap_bytes: int | None = None,
    trace: bool = False,
    block_samples: int = RATE_HZ,
) -> list[Replay]:
    """Run the recogniser as `export` builds it, each signal from a fresh start."""
    target = Target.of(interpreter.identity, native=native)
    files = build(model, target, probes=["replay"])
    program = (
        f"import band\nrecogniser = band.load({MODEL_FILE!r})\n"
        "from band.probes.replay import replay\n"
        f"replay(recogniser, {len(signals)}, {block_samples}, {trace})"
    )
    run = run_probe(model, program, files, signals, interpreter, heap_bytes)
    sizes = model.output_sizes()[1 if trace else -1 :]
    replays = []
    for index, line in enumerate(run.lines):
        words = np.frombuffer(run.outputs[f"{index}.out"], "<u2").reshape(-1, sum(sizes) + 1)
        *outputs, answers = np.hsplit(words.astype(np.int32), np.cumsum(sizes))
        runs = np.frombuffer(run.outputs[f"{index}.events.out"], "<u4").reshape(-1, 5).tolist()
        events = [Event.from_run(Run(*fields), model.labels) for fields in runs]
        replays.append(Replay(outputs, answers[:, 0], events, line["busy_us"], line["heap_bytes"]))
    return replays


def run_probe(
    model: AnyModel,
    program: str,
    files: dict[str, bytes],
    signals: Sequence[Array],
    interpreter: Interpreter,
    heap_bytes: int | None,
) -> ProgramRun:
    """Run `program` on `0.in`, `1.in`, ... If the heap runs out, the error says what is needed."""
    inputs = {f"{index}.in": signal.tobytes() for index, signal in enumerate(signals)}
    try:
        return interpreter.run(
            program, files | inputs, heap_bytes and max(heap_bytes, _LEAST_HEAP_BYTES)
        )
    except OutOfHeapError as error:
        limit = heap_bytes or interpreter.identity.free_heap_bytes or 0
        needed = heap_needed(model, files)
        if heap_bytes:
            needed = _least_heap(program, files | dict.fromkeys(inputs, b""), interpreter)
        limited = f"the limit is {limit / 1024:.0f} KiB"
        raise too_large(model, "heap", max(needed, limit + 1024), limit, limited) from error


def _least_heap(program: str, files: Mapping[str, bytes], interpreter: Interpreter) -> int:
    """Found by trying, as the gaps in a heap decide it. A KiB is added, as they shift a little."""

    def fits(kib: int) -> bool:
        try:
            interpreter.run(program, files, 1024 * kib)
        except OutOfHeapError:
            return False
        return True

    low = _LEAST_HEAP_BYTES // 1024
    while 2 * low < _AMPLE_HEAP_KIB and not fits(2 * low):
        low *= 2
    return 1024 * (low + bisect_left(range(low, 2 * low), True, key=fits) + 1)


def differing_windows(model: Model, signal: Array, traced: Replay) -> int:
    """How many windows differ, in any stage's output or in the label, from the host's twin.

    Each event that only one of the two reports counts as a window.
    """
    twin = model.trace(signal)
    expected = np.column_stack([*twin, twin[-1].argmax(axis=1)])
    found = np.column_stack([*traced.outputs, traced.answers])
    if found.shape != expected.shape:
        return max(len(found), len(expected))
    return int((found != expected).any(axis=1).sum()) + len(
        {*traced.events} ^ {*model.events(signal)}
    )
