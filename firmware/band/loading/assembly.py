"""Builds a model's stages and its counter from the tables that `modelfile` has read.

The calls of `gc.collect` keep what stays from being scattered among garbage. Without them the
default model needs 5 KiB more heap on a 64-bit PC.
"""

import gc

from micropython import const

from band.errors import MALFORMED, ModelError, unusable
from band.kernels.spec import Spec

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band.counting.events import Events


def assemble(events: "Events", window: int, hop: int, first: int, plan: "list[Any]") -> "Any":
    """Return a `Recogniser`'s arguments. `plan` has each stage's kind, numbers and tables."""
    try:
        return _build(events, window, hop, first, plan)
    except MALFORMED as error:
        raise unusable(error)


def _build(events: "Events", window: int, hop: int, first: int, plan: "list[Any]") -> "Any":
    spec, form, stages = Spec(window), "samples", []
    while plan:
        spec.kind, spec.numbers, spec.tables = plan.pop(0)
        stage_class = _stage_class(spec.kind)
        gc.collect()
        spec.require(form in stage_class.TAKES, "no use for " + form)
        stages.append(stage_class(spec))
        spec.require(spec.numbers == spec.tables == {}, "parts that this firmware does not know")
        form, spec.inputs = stages[-1].GIVES, len(stages[-1].output)
        spec.signal, spec.window = stages[0].GIVES, stages[0].output
    if form != "scores" or spec.inputs != len(events.labels):
        raise ModelError("its last stage does not score each label")

    if window % (4 * spec.stride) or (hop | first) % spec.stride:
        raise ModelError("its window or hop does not suit its filter")
    if events.trust and spec.signal != "smooth":
        raise ModelError("its filter does not suit the counter")
    if events.trust:
        gc.collect()
        try:
            module = _import("band.counting.counter")
        except ImportError:
            raise ModelError("it counts repetitions, which this firmware cannot")
        votes = [stage.output for stage in stages if stage.GIVES == "scores"]
        events.counter = module.Counter(events, stages[0].output, votes[0])

    return events, window, hop, first, spec.stride, stages[0], tuple(stages[1:])


def _import(name: str) -> "Any":
    """An import that the exporter does not follow, as only some models need the module."""
    return __import__(name, None, None, ("",))


def _stage_class(kind: str) -> "Any":
    """The stage's ulab version, if that was exported and the firmware has ulab; else its own."""
    for package in ("band.ulab_stages.", "band.stages.") if kind.isalpha() else ():
        gc.collect()
        try:
            module = _import(package + kind)
        except ImportError:
            continue
        return getattr(module, kind[0].upper() + kind[1:])
    raise ModelError(f"it has a stage, {kind}, that this firmware lacks")
