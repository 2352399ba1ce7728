"""The nearest template under dynamic time warping, as in Bisio et al."""

from numbers import Integral
from typing import Any

import numpy as np

from armlet.recognisers.base import Recogniser
from armlet_export.arithmetic import FLOAT, SCORE_ONE, Array
from armlet_export.model import Model, cut_windows
from armlet_export.stages.base import Stage, batches
from armlet_export.stages.codes import Codes
from armlet_export.stages.dtw import Dtw
from armlet_export.stages.templates import MAX_TEMPLATES, centre, distances
from armlet_export.warping import alignment, euclidean

_CANDIDATES = 48
_AVERAGING_ROUNDS = 3


class TemplateRecogniser(Recogniser):
    """The settings and the training that the methods with DTW templates share.

    Parameters
    ----------
    band : int
        The Sakoe-Chiba limit on warping: how far apart in time, in samples, two samples may be and
        still be paired.
    templates : int
        How many templates each label gets. A template takes three bytes a sample.
    template : str
        How a template is made. `medoid` takes the window that is nearest to the others, and
        `barycentre` takes their mean after warping.
    centred : bool
        Whether each window's mean is taken off first, so that the shape counts and the pose does
        not.
    """

    band: int = 50
    templates: int = 1
    template: str = "medoid"
    centred: bool = False

    def _fit_templates(self, signals: list[Array], targets: Array, labels: Array) -> dict[str, Any]:
        """The fields of a `Templates` stage, with templates for `labels`."""
        self._require("band", Integral, 0, 512)
        self._require("templates", Integral, 1, MAX_TEMPLATES // len(labels))
        self._require_choice("template", ("medoid", "barycentre"))
        self._require_choice("centred", (False, True))
        rng, band = self._rng(), min(int(self.band), self.window_and_hop()[0])
        found = []
        for label in labels:
            own = [signal for signal, t in zip(signals, targets, strict=True) if t == label]
            windows, _ = self._candidates(own, rng)
            found.append(choose_templates(windows, self.templates, band, self.template != "medoid"))
        return {
            "templates": np.concatenate(found).astype(np.uint8).ravel(),
            "owners": np.repeat(labels, list(map(len, found))).astype(np.uint8),
            "band": band,
            "centred": int(self.centred),
            "labels": len(self.classes_),
        }

    def _candidates(self, signals: list[Array], rng: np.random.Generator) -> tuple[Array, Array]:
        """Windows (window, axis, time), drawn evenly from the signals; and each one's signal."""
        window, hop = self.window_and_hop()
        cut = [cut_windows(Codes().run(signal), window, max(hop // 4, 1)) for signal in signals]
        count = max(_CANDIDATES, 8 * self.templates)
        sources = np.resize(rng.permutation(len(cut)), count)
        drawn = {(source, int(rng.integers(len(cut[source])))) for source in sources}
        windows = np.array([cut[source][index] for source, index in sorted(drawn)])
        return centre(windows) if self.centred else windows, np.array(sorted(drawn))[:, 0]


class DtwRecogniser(TemplateRecogniser):
    """Banded DTW on the samples, with Euclidean cost, against each label's templates."""

    method = "dtw"
    to_shrink = "train with fewer templates or a shorter --window"
    sizes = tuple({"templates": templates} for templates in (8, 4, 2, 1))

    def _fit_stages(self, signals: list[Array], targets: Array) -> list[Stage]:
        return [Codes(), Dtw(**self._fit_templates(signals, targets, np.unique(targets)))]

    def _float_scores(self, codes: Array) -> Array:
        return float_shares(self.model_, codes)


def float_shares(model: Model, codes: Array) -> Array:
    """The scores of a model whose second stage is `Dtw`, with nothing rounded."""
    stage, windows = model.stages[1], model.stream(codes).windows
    assert isinstance(stage, Dtw)
    return np.concatenate([stage.run(part, FLOAT) for part in batches(windows)]) / SCORE_ONE


def choose_templates(windows: Array, count: int, band: int, averaged: bool) -> Array:
    """Up to `count` templates (template, time, axis) for `windows` (window, axis, time)."""
    members = windows.swapaxes(1, 2)
    apart = distances(members, windows, band)
    medoids = _medoids(apart, min(count, len(windows)))
    if not averaged:
        return members[medoids]
    groups = apart[medoids].argmin(axis=0)
    return np.array(
        [barycentre(members[m], members[groups == g], band) for g, m in enumerate(medoids)]
    )


def _medoids(apart: Array, count: int) -> list[int]:
    """Add the medoid that helps most, `count` times; then choose each again among the others."""
    chosen: list[int] = []
    for _ in range(3 * count):
        others = chosen[1:] if len(chosen) == count else chosen
        nearest = apart[others].min(axis=0, initial=apart.max())
        chosen = [*others, int(np.minimum(apart, nearest).sum(axis=1).argmin())]
    return sorted(set(chosen))


def barycentre(start: Array, members: Array, band: int) -> Array:
    """DTW barycentre averaging: each sample becomes the mean of those that are paired with it."""
    mean, n = start.astype(float), len(start)
    for _ in range(_AVERAGING_ROUNDS if len(members) else 0):
        sums, counts = np.zeros_like(mean), np.zeros((n, 1))
        for member in members:
            rows, columns = alignment(euclidean(mean, member), n, n, band).T
            np.add.at(sums, rows, member[columns])
            np.add.at(counts, rows, 1)
        mean = sums / counts
    return np.rint(mean)
