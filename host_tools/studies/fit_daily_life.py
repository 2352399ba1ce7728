"""Fits the mixture that `armlet.recognisers.daily_life` draws from.

    python host_tools/studies/fit_daily_life.py DATA [NURSE...]

DATA holds `work-shifts`, `gym`, `activity-arm` and `activity-leg`. The nurses who are named are
left out, so that the result can be tested on them. So are the held-back people of `gym`, and all of
`wrist-adl`. Run this again after any change to the `broad` features.
"""

import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from sklearn.cluster import MiniBatchKMeans
from sklearn.decomposition import PCA

import armlet
from armlet.datasets.dataset import Example
from armlet.recognisers import daily_life
from armlet.recognisers.waves import to_codes, to_g
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.events import count_runs
from armlet_export.stages.broad import Broad
from armlet_export.stages.smooth import Smooth

WINDOW = 4 * RATE_HZ
REST_MARGIN = 3 * RATE_HZ  # a set's first or last repetition may lie outside its span
MOVING_CODES = 1.5
RUN_WEIGHT = 3  # only movement that comes round again can become a false set
ACTIVITY_WEIGHTS = {"activity-arm": 0.2, "activity-leg": 0.05}  # hours of a few rhythms
WINDOWS, GAUSSIANS, FACTORS, LEAST_MEMBERS = 80_000, 128, 10, 50


def stretches(data: Path, left_out: list[str]) -> Iterator[tuple[Array, float]]:
    """Signals with no exercise in them, and each one's weight."""
    shifts = armlet.load_dataset(data / "work-shifts")
    yield from ((e.signal(), 1) for e in shifts.examples if e.subject not in left_out)
    for name, weight in ACTIVITY_WEIGHTS.items():
        yield from ((signal, weight) for signal in armlet.load_dataset(data / name).signals())
    gym = armlet.load_dataset(data / "gym")
    sessions: dict[int, list[Example]] = {}
    for example in gym.with_people(sorted(gym.subjects)[0::2]).examples:
        sessions.setdefault(id(example.stream), []).append(example)
    for sets in sessions.values():
        for before, after in pairwise(sorted(sets, key=lambda example: example.start)):
            yield before.stream[before.end + REST_MARGIN : max(after.start - REST_MARGIN, 0)], 1


def draw_features(data: Path, left_out: list[str], rng: np.random.Generator) -> Array:
    """Of windows in which the wrist moves, under every mounting, and mirrored."""
    windows, weights = [], []
    for signal, weight in stretches(data, left_out):
        runs = count_runs(signal) if len(signal) > WINDOW else []
        for start in range(0, len(signal) - WINDOW, RATE_HZ):
            window = signal[start : start + WINDOW]
            if window.std(axis=0).sum() > MOVING_CODES:
                in_run = any(run.start <= start + WINDOW // 2 <= run.end for run in runs)
                windows.append(window)
                weights.append(weight * (RUN_WEIGHT if in_run else 1))
    drawn = np.array(windows)[rng.choice(len(windows), WINDOWS, p=np.divide(weights, sum(weights)))]
    mountings = rng.choice(Rotation.create_group("O").as_matrix().round(), WINDOWS)
    mounted = to_codes(to_g(drawn) @ mountings * rng.choice([-1, 1], (WINDOWS, 1, 1)))
    return np.concatenate([Broad().run(Smooth().run(part)) for part in np.array_split(mounted, 80)])


def fit_mixture(features: Array) -> dict[str, Array]:
    centre, deviation = features.mean(axis=0), features.std(axis=0)
    steps = (features - centre) / deviation * daily_life.STEPS_PER_DEVIATION
    clusters = MiniBatchKMeans(GAUSSIANS, n_init=3, random_state=0).fit_predict(steps)
    groups = [steps[clusters == cluster] for cluster in range(GAUSSIANS)]
    groups = [group for group in groups if len(group) >= LEAST_MEMBERS]
    fits = [PCA(FACTORS, random_state=0).fit(group) for group in groups]
    factors = np.array(
        [fit.components_ * np.sqrt(fit.explained_variance_)[:, None] for fit in fits]
    )
    unexplained = np.array([group.var(axis=0) for group in groups]) - (factors**2).sum(axis=1)
    gaussians = {
        "means": np.array([fit.mean_ for fit in fits]),
        "factors": factors,
        "noises": np.sqrt(np.maximum(unexplained, 0)),
    }
    return {
        "centre": centre.astype(np.float32),
        "deviation": deviation.astype(np.float32),
        "sizes": np.array([len(group) for group in groups]),
        **{name: np.rint(a).clip(-128, 127).astype(np.int8) for name, a in gaussians.items()},
    }


def main() -> None:
    path = Path(daily_life.__file__).with_name(daily_life.FILE)
    mixture = fit_mixture(draw_features(Path(sys.argv[1]), sys.argv[2:], np.random.default_rng(0)))
    np.savez_compressed(path, allow_pickle=False, **mixture)
    print(f"{path}: {len(mixture['sizes'])} Gaussians, {path.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
