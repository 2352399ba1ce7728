"""Fits the mixture that `armlet.recognisers.daily_life` draws from.

    python host_tools/studies/fit_daily_life.py DATA

DATA holds `work-shifts`, `gym` and `activity-arm`. Only the development people of the first two are
used, and nothing of `wrist-adl`, so that `real_life.py` can test on those. Run this again after
any change to the `broad` features.
"""

import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from real_life import DEVELOPMENT_NURSES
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
ACTIVITY_WEIGHT = 0.2  # those sets are hours of a few rhythms
WINDOWS, GAUSSIANS, FACTORS, LEAST_MEMBERS = 80_000, 128, 10, 50


def stretches(data: Path) -> Iterator[tuple[Array, float]]:
    """Signals with no exercise in them, and each one's weight."""
    shifts = armlet.load_dataset(data / "work-shifts").with_people(DEVELOPMENT_NURSES)
    yield from ((signal, 1) for signal in shifts.signals())
    activities = armlet.load_dataset(data / "activity-arm")
    yield from ((signal, ACTIVITY_WEIGHT) for signal in activities.signals())
    gym = armlet.load_dataset(data / "gym")
    sessions: dict[int, list[Example]] = {}
    for example in gym.with_people(sorted(gym.subjects)[0::2]).examples:
        sessions.setdefault(id(example.stream), []).append(example)
    for sets in sessions.values():
        for before, after in pairwise(sorted(sets, key=lambda example: example.start)):
            yield before.stream[before.end + REST_MARGIN : max(after.start - REST_MARGIN, 0)], 1


def draw_features(data: Path, rng: np.random.Generator) -> Array:
    """Of windows in which the wrist moves, under every mounting, and mirrored."""
    windows, weights = [], []
    for signal, weight in stretches(data):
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
    mixture = fit_mixture(draw_features(Path(sys.argv[1]), np.random.default_rng(0)))
    np.savez_compressed(path, allow_pickle=False, **mixture)
    print(f"{path}: {len(mixture['sizes'])} Gaussians, {path.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
