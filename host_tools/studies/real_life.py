"""The default method on `shoulder` sets that are cut short, stretched in time or worn otherwise.

    python host_tools/studies/real_life.py [WRIST_ADL]

Each person's sets go to a model that was trained without that person, as whole streams. Given the
folder of `wrist-adl`, it also puts each set between two stretches of that daily life.
"""

import sys
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.signal import resample_poly

import armlet
from armlet.datasets.dataset import Example
from armlet.device.calibration import turned
from armlet.evaluation.folds import make_folds, run_folds
from armlet_export.arithmetic import MAX_CODE, RATE_HZ, Array

STATED_REPS = 20
LIFE_SAMPLES = 30 * RATE_HZ
MOUNTINGS = ("x -y z", "-x -y z", "x -y -z", "y -x z", "z x y", "x z -y")


def stretched(codes: Array, percent: int) -> Array:
    slow = resample_poly(codes.astype(float), percent, 100, padtype="edge")
    return np.clip(np.rint(slow), 0, MAX_CODE).astype(np.uint8)


def amid(codes: Array, life: Array, pause_s: int, rng: np.random.Generator) -> Array:
    """A set with a piece of `life` at each end, and the wrist held still in between."""
    starts = rng.integers(len(life) - LIFE_SAMPLES, size=2)
    before, after = (life[start : start + LIFE_SAMPLES] for start in starts)
    held = np.pad(codes, ((pause_s * RATE_HZ,) * 2, (0, 0)), "edge")
    return np.concatenate([before, held, after])


def label_lag_s(model: armlet.Model, before: Example, after: Example) -> float | None:
    """From the start of a set that follows another to its label, if it is given at all."""
    labels = model.predict_windows(np.concatenate([before.signal(), after.signal()]))
    times = np.array(model.window_ends_s(len(labels))) - before.end / RATE_HZ
    right = times[(times > 0) & (np.array(labels) == after.label)]
    return float(right[0]) if len(right) else None


def main() -> None:
    folds = make_folds(armlet.load_dataset("shoulder"), "subject")
    models = [tested.model for tested in run_folds(folds, armlet.make_recogniser())]
    pairs = [(m, e) for m, fold in zip(models, folds, strict=True) for e in fold.test]

    def counted(name: str, reps: float, change: Callable[[Array], Array]) -> None:
        counts = [sum(event.reps for event in m.events(change(e.signal()))) for m, e in pairs]
        print(f"{name}: {np.mean(np.abs(np.array(counts) - reps) <= 1):.1%} within 1 of {reps:g}")

    counted("whole", STATED_REPS, lambda codes: codes)
    for percent in (25, 50, 75):
        counted(f"first {percent}%", percent / 5, lambda c: c[: len(c) * percent // 100])  # noqa: B023
    for percent in (70, 150, 200):
        counted(f"{percent}% as long", STATED_REPS, lambda c: stretched(c, percent))  # noqa: B023
    if len(sys.argv) > 1:
        life, rng = (
            np.concatenate(armlet.load_dataset(sys.argv[1]).signals()),
            np.random.default_rng(0),
        )
        counted("amid daily life", STATED_REPS, lambda c: amid(c, life, 0, rng))
        counted("the same with 2 s pauses", STATED_REPS, lambda c: amid(c, life, 2, rng))

    for axes in MOUNTINGS:
        answers = [m.predict(turned(e.signal(), axes)) for m, e in pairs]
        right = np.mean([answer == e.label for answer, (_, e) in zip(answers, pairs, strict=True)])
        unknown = answers.count("unknown") / len(answers)
        print(f"axes {axes}: {right:.0%} right, {unknown:.0%} unknown")

    steps = pairwise(pairs)
    found = [label_lag_s(m, a, b) for (m, a), (n, b) in steps if m is n and a.label != b.label]
    lags = np.array([lag for lag in found if lag is not None])
    print(f"lag: median {np.median(lags):.1f} s, {np.mean(lags <= 8):.0%} of {len(lags)} within 8")


if __name__ == "__main__":
    main()
