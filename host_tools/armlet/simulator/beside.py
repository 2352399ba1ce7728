"""A band that runs taught exercises beside a trained model."""

from collections.abc import Sequence

from armlet.build.firmware import MODEL_FILE, TAUGHT_FILE, Target, build
from armlet.runtime.interpreter import Interpreter
from armlet.simulator.replay import run_probe
from armlet_export.coach.results import Repetition
from armlet_export.events import Event
from armlet_export.taught import TaughtModel

_LOAD_BOTH = f"""
import band, gc, json
both = band.load({MODEL_FILE!r}), band.load_coach({TAUGHT_FILE!r})
gc.collect()
print(json.dumps(gc.mem_alloc()))
"""


def heap_of_both(
    model: TaughtModel, interpreter: Interpreter, *, native: bool, heap_bytes: int
) -> int | None:
    """What the two hold together. Each makes all its buffers when it is loaded."""
    files = build(model, Target.of(interpreter.identity, native=native))
    return run_probe(model, _LOAD_BOTH, files, [], interpreter, heap_bytes).lines[0]


def is_coached(event: Event, repetitions: Sequence[Repetition]) -> bool:
    """Whether a trained model's `event` is a set that the coach counted too.

    The two may have different names for it, so it is also the same set if the coach counted at
    least half as many repetitions during it.
    """
    during = [
        one
        for one in repetitions
        if one.counts and one.start_s < event.end_s and one.end_s > event.start_s
    ]
    is_named = any(one.label.casefold() == event.label.casefold() for one in during)
    return is_named or 0 < event.reps <= 2 * len(during)
