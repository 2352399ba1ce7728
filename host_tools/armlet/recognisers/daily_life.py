"""What a wrist does all day, as a mixture of Gaussians over the `broad` features of 4 s windows.

A model with exercises learns draws from it as `unknown`, so that users need not record their own
housework. `daily_life.npz` holds only the fitted figures, and `studies/fit_daily_life.py` makes it.

It was fitted on the nurses' shifts of Hosseini et al., the rests in the gym sessions of Lim, Oh
and Choi, and the activities of Altun, Barshan et al.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from armlet_export.arithmetic import Array

FILE = "daily_life.npz"
STEPS_PER_DEVIATION = 24
"""The Gaussians are stored as bytes, in these steps of each feature's overall deviation."""


def draw_daily_life(count: int, rng: np.random.Generator) -> Array:
    """Rows of features. Each Gaussian has a few shared factors, and each feature's own noise."""
    fit = _load()
    counts = rng.multinomial(count, fit["sizes"] / fit["sizes"].sum())
    gaussians = zip(counts, fit["means"], fit["factors"], fit["noises"], strict=True)
    steps = [
        mean
        + rng.normal(size=(n, len(factors))) @ factors
        + rng.normal(size=(n, len(mean))) * noise
        for n, mean, factors, noise in gaussians
    ]
    features = fit["centre"] + fit["deviation"] * np.concatenate(steps) / STEPS_PER_DEVIATION
    return np.maximum(np.rint(features), 0).astype(np.int64)


@cache
def _load() -> dict[str, Array]:
    with files(__package__).joinpath(FILE).open("rb") as file, np.load(file) as arrays:
        return dict(arrays)
