"""The measurements of `armlet bench`, all on models trained on `shoulder` within the run."""

import time
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from armlet.benchmark.battery import battery_boards, estimate_hours
from armlet.benchmark.loop import measure_loop
from armlet.benchmark.measure import Benchmark, Measure
from armlet.benchmark.races import Track, race_classifier, race_dtw, race_features
from armlet.build.budget import TooLargeError
from armlet.build.firmware import Target, build
from armlet.datasets.dataset import Dataset
from armlet.datasets.loading import load_dataset
from armlet.device.port import Port
from armlet.progress import Progress, silent
from armlet.recognisers.features import FeatureRecogniser
from armlet.recognisers.fitting import fit
from armlet.recognisers.forest import ForestRecogniser
from armlet.recognisers.registry import make_recogniser
from armlet.recognisers.svm import SvmOvoRecogniser
from armlet.runtime.desktop import desktop
from armlet.runtime.interpreter import Interpreter, OutOfHeapError
from armlet.simulator.replay import differing_windows, replay
from armlet.simulator.simulation import runtime_name, simulate
from armlet.simulator.soak import soak
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError
from armlet_export.model import Model

Measures: TypeAlias = Iterator[tuple[str, Measure]]

_MEASURES = 16
_HOUR_S = 3600
_HEAP_LIMIT_BYTES = 48 * 1024
# m2cgen's modules for the full models need this much heap. Under it, smaller models are raced.
_ROOMY_HEAP_BYTES = 1 << 20
_HEAP_FOR_EACH_VECTOR, _HEAP_FOR_EACH_TREE = 1600, 32_000


def bench(port: str | None = None, *, progress: Progress = silent) -> Benchmark:
    """Measure the kernels on desktop MicroPython, or through mpremote on the board at `port`."""
    with Port(port) if port else nullcontext(desktop()) as interpreter:
        identity = interpreter.identity
        if not identity.is_micropython:
            raise ArmletError(
                "there is no MicroPython to measure; put `micropython` on PATH, or give --port"
            )
        measures: dict[str, Measure] = {}
        total = _MEASURES + (0 if port else len(battery_boards()))
        progress("Measuring", 0, total)
        for key, measure in _measure(interpreter, load_dataset("shoulder")):
            measures[key] = measure
            progress("Measuring", len(measures), total)
    return Benchmark(runtime_name(identity), measures)


def _measure(interpreter: Interpreter, dataset: Dataset) -> Measures:
    start = time.perf_counter()
    default = fit(dataset, make_recogniser()).model_
    elapsed_s = round(time.perf_counter() - start, 1)
    yield "train_s", Measure("Training on shoulder", elapsed_s, "s", "on this computer", at_most=20)

    signal = np.concatenate(dataset.signals())
    start = time.perf_counter()
    simulate(default, np.resize(signal, (_HOUR_S * RATE_HZ, 3)))
    elapsed_s = round(time.perf_counter() - start, 2)
    yield "hour_s", Measure("Simulating an hour", elapsed_s, "s", "on this computer", at_most=5)
    yield "table_bytes", Measure("Default model's tables", default.table_bytes, "B", at_most=24_000)

    heap_bytes = interpreter.identity.free_heap_bytes or 0
    roomy = heap_bytes >= _ROOMY_HEAP_BYTES
    svm, forest = _contestants(dataset, None if roomy else heap_bytes)
    # A serial line is slow, so a board gets a few seconds from each of twenty sets.
    sample = np.concatenate([codes[: 6 * RATE_HZ] for codes in dataset.signals()[::7]])
    streamed = sample if isinstance(interpreter, Port) else signal
    heap = _heap(interpreter, default, sample)
    yield "heap_peak_bytes", heap
    models = [svm.model_, forest.model_] + ([] if heap.value is None else [default])
    yield "differing_windows", _parity(interpreter, models, streamed)
    yield from _soak(interpreter, default, sample)
    yield from measure_loop(interpreter, default, dataset.signals()[0])
    track = Track(interpreter, signal, 64 if roomy else 3)
    for key, measure in _races(track, default, svm, forest):
        # The targets are for the full models.
        yield key, measure if roomy else replace(measure, at_least=None)
    templates = fit(dataset.with_labels(dataset.labels[:2]), make_recogniser("dtw")).model_
    yield "dtw_speedup", race_dtw(track, templates, at_least=30)
    if not isinstance(interpreter, Port):
        yield from estimate_hours(default, dataset)


def _contestants(dataset: Dataset, heap_bytes: int | None) -> list[FeatureRecogniser]:
    svm, forest = SvmOvoRecogniser(), ForestRecogniser()
    if heap_bytes:
        svm.set_params(windows=max(heap_bytes // _HEAP_FOR_EACH_VECTOR, 20))
        forest.set_params(trees=min(max(heap_bytes // _HEAP_FOR_EACH_TREE, 1), 20))
    return [fit(dataset, svm), fit(dataset, forest)]


def _heap(interpreter: Interpreter, model: Model, signal: Array) -> Measure:
    title = "Default model's peak heap"
    try:
        if isinstance(interpreter, Port):
            (idle,) = interpreter.run("import gc\ngc.collect()\nprint(gc.mem_alloc())", {}).lines
            (run,) = replay(model, [signal], interpreter)
            return Measure(title, run.heap_bytes - idle, "B", "beyond what was in use before")
        (run,) = replay(model, [signal], interpreter, heap_bytes=_HEAP_LIMIT_BYTES)
    except TooLargeError:
        return Measure(title, None, "B", "it does not fit")
    return Measure(title, run.heap_bytes, "B", "under --heap 48k", at_most=_HEAP_LIMIT_BYTES)


def _parity(interpreter: Interpreter, models: list[Model], signal: Array) -> Measure:
    windows = differing = 0
    for model in models:
        (run,) = replay(model, [signal], interpreter, trace=True)
        windows += len(run.answers)
        differing += differing_windows(model, signal, run)
    detail = f"of {windows:,}, over {len(models)} models: features, scores and labels"
    return Measure("Windows unlike the twin's", differing, "", detail, at_most=0)


def _soak(interpreter: Interpreter, model: Model, signal: Array) -> Measures:
    allocated = Measure("Heap allocated in an hour", None, "B", "it does not fit", at_most=0)
    decision = Measure("Default model's time for a decision", None, "us", "it does not fit")
    with suppress(OutOfHeapError):
        run = soak(model, signal, _HOUR_S, interpreter)
        allocated = replace(
            allocated, value=run.allocated_bytes, detail=f"{run.decisions:,} decisions"
        )
        busy_us = round(1000 * run.busy_ms / run.decisions, 1)
        decision = replace(decision, value=busy_us, detail="filtering included")
    yield "allocated_bytes", allocated
    yield "decision_us", decision


def _races(
    track: Track, default: Model, svm: FeatureRecogniser, forest: FeatureRecogniser
) -> Measures:
    yield "broad_speedup", race_features(track, default, at_least=30)
    yield "ten_speedup", race_features(track, svm.model_, at_least=30)

    title = f"SVM of {len(svm.classifier_.support_)} vectors against m2cgen"
    measure, rival_bytes = race_classifier(track, svm, title, at_least=50)
    yield "svm_speedup", measure
    tables = sum(table.nbytes for table in svm.model_.stages[-1].tables.values())
    kernel = len(build(svm.model_, Target.of(track.interpreter.identity))["band/stages/svm.mpy"])
    detail = (
        f"{tables:,} B against {rival_bytes:,} B; "
        f"{rival_bytes / (tables + kernel):.1f} x with the kernel's own {kernel:,} B"
    )
    title, ratio = "SVM's tables against m2cgen's .mpy", round(rival_bytes / tables, 1)
    yield "svm_shrink", Measure(title, ratio, "x", detail, at_least=15)

    title = f"Forest of {len(forest.classifier_.estimators_)} trees against m2cgen"
    yield "forest_speedup", race_classifier(track, forest, title, at_least=20)[0]
