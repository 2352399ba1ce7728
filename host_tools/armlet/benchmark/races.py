"""Kernels against the obvious way to do the same job, timed in turns in one interpreter."""

from collections.abc import Mapping
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.svm import SVC

from armlet.benchmark.measure import Measure
from armlet.build.firmware import Target, build
from armlet.recognisers.features import FeatureRecogniser
from armlet.runtime.interpreter import Interpreter, OutOfHeapError
from armlet_export.arithmetic import FLOAT, Array
from armlet_export.errors import ArmletError
from armlet_export.model import Model
from armlet_export.source.whole import python_source
from armlet_export.stages.base import Features
from armlet_export.stages.dtw import Dtw
from armlet_export.stages.scale import (
    FINE_MIDDLE,
    FINE_STEPS_PER_DEVIATION,
    MIDDLE,
    STEPS_PER_DEVIATION,
    to_bytes,
    to_deviations,
)
from armlet_export.warping import distance


@dataclass(frozen=True)
class Track:
    """Where races are run, and on how many different windows of which signal."""

    interpreter: Interpreter
    signal: Array
    windows: int

    def spread(self, rows: Array) -> Array:
        return rows.take(np.linspace(0, len(rows) - 1, self.windows).astype(int), axis=0)


def race_features(track: Track, model: Model, at_least: float) -> Measure:
    """The feature kernel against the same features in plain floats."""
    features = model.stages[1]
    assert isinstance(features, Features)
    windows = track.spread(model.stream(track.signal).windows)
    rival = (
        f"from band.probes.plain import {features.kind} as rival\n"
        f"prepare = lambda window: race.rows(window, {windows.shape[-1]})"
    )
    title = f"Features ({features.kind}) against plain floats"
    expected = features.run(windows[:1], FLOAT)[0]
    return _race(track, title, at_least, model, 0, windows, rival, expected, {})


def race_dtw(track: Track, model: Model, at_least: float) -> Measure:
    """The DTW kernel against plain floats, on two equal templates so that neither is abandoned."""
    stage, n = model.stages[1], model.window_samples
    assert isinstance(stage, Dtw)
    template = stage.templates[: 3 * n]
    twice = replace(
        stage, templates=np.tile(template, 2), owners=np.arange(2, dtype="u1"), labels=2
    )
    model = replace(model, labels=model.labels[:2], stages=(model.stages[0], twice))
    windows = track.spread(model.stream(track.signal).windows)[:4]
    rival = (
        "from band.probes.plain import dtw\n"
        f"template = {template.reshape(n, 3).astype(float).tolist()}\n"
        f"prepare = lambda window: list(zip(*race.rows(window, {n})))\n"
        f"rival = lambda window: [dtw(template, window, {stage.band}) for _ in range(2)]"
    )
    expected = np.full(2, distance(template.reshape(n, 3), windows[0].T, stage.band))
    return _race(
        track, "DTW against plain floats", at_least, model, 0, windows, rival, expected, {}
    )


def race_classifier(
    track: Track, fitted: FeatureRecogniser, title: str, at_least: float
) -> tuple[Measure, int]:
    """The last stage's kernel against m2cgen's Python, and the size of that Python's `.mpy`."""
    model, classifier = fitted.model_, fitted.classifier_
    scaled = track.spread(model.trace(track.signal)[-2])
    middle, steps = (
        (FINE_MIDDLE, FINE_STEPS_PER_DEVIATION)
        if isinstance(classifier, SVC)
        else (MIDDLE, STEPS_PER_DEVIATION)
    )
    first = (scaled[:1] - middle) / steps
    if isinstance(classifier, SVC):
        pairwise = copy(classifier).set_params(decision_function_shape="ovo")
        expected = pairwise.decision_function(first)[0]
    else:
        classifier = _as_quantised(classifier)
        expected = classifier.predict_proba(first)[0]
    files = Target(None).module("rival.py", python_source(classifier))
    rival = (
        "from rival import score as rival\n"
        f"prepare = lambda scaled: [(value - {middle}) / {steps} for value in scaled]"
    )
    measure = _race(track, title, at_least, model, -1, scaled, rival, expected, files)
    return measure, len(files["rival.mpy"])


def _as_quantised(forest: Any) -> Any:
    """`forest` with thresholds and shares as coarse as the tables'.

    It takes the same paths at the same speed. mpy-cross needs a minute for the unrounded one, as
    it searches all earlier constants for each new one.
    """
    forest = deepcopy(forest)
    for tree in (estimator.tree_ for estimator in forest.estimators_):
        tree.threshold[:] = to_deviations(np.floor(to_bytes(tree.threshold)))
        running = np.rint(255 * np.cumsum(tree.value, axis=-1))
        tree.value[:] = np.diff(running, prepend=0) / 255
    return forest


def _race(
    track: Track,
    title: str,
    at_least: float,
    model: Model,
    stage: int,
    inputs: Array,
    rival: str,
    expected: Array,
    rival_files: Mapping[str, bytes],
) -> Measure:
    """`rival` is code that defines `prepare` and `rival`, whose first answer must be `expected`."""
    probes = ["race"] if rival_files else ["race", "plain"]
    files = build(model, Target.of(track.interpreter.identity), probes=probes)
    files |= {**rival_files, "0.in": inputs.astype("<u2").tobytes()}
    program = (
        f"from band.probes import race\n{rival}\n"
        f"race.race({stage}, {inputs[0].size}, {len(inputs)}, prepare, rival)"
    )
    try:
        (times,) = track.interpreter.run(program, files).lines
    except OutOfHeapError:
        return Measure(title, None, "x", "the two do not fit this heap together", at_least)
    # A board's floats are single precision.
    if not np.allclose(times["rival_answer"], expected, rtol=1e-3, atol=1e-2):
        raise ArmletError(f"{title}: the rival computes something else, so its time means nothing")
    kernel_us, rival_us = times["kernel_us"], times["rival_us"]
    detail = f"{kernel_us:,.1f} us against {rival_us:,.1f} us"
    return Measure(title, round(rival_us / kernel_us, 1), "x", detail, at_least)
