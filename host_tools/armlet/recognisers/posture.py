"""The online recogniser of posture changes of Fuentes et al."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import ClassVar

import numpy as np
from sklearn import config_context
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.svm import SVC

from armlet.recognisers.sampling import deal_folds, draw_rows
from armlet.recognisers.svm import MachinesRecogniser
from armlet_export.arithmetic import RATE_HZ, ZERO_G_CODE, Array
from armlet_export.stages.base import Features, Filter
from armlet_export.stages.nine import Nine
from armlet_export.stages.svm import Machine
from armlet_export.stages.tilt import Tilt

C_GRID = tuple(2.0**power for power in range(-2, 11))
SIGMA2_GRID = tuple(2.0**power for power in range(-4, 5))
_LONGEST_TRANSITION_S = 5
_SEARCH_FOLDS = 5


class PostureSvmRecogniser(MachinesRecogniser):
    """A one-against-one SVM on nine tilt features of a sensor on the trunk.

    Parameters
    ----------
    C : float or None
        The cost of a training window on the wrong side of the margin. None chooses it from the
        paper's grid by cross-validation.
    sigma2 : float or None
        The variance of the Gaussian kernel. None chooses it in the same way.
    vertical : str
        The axis that points up or down: `x`, `y` or `z`. `auto` takes the one with the most
        gravity.
    search_windows : int
        How many of the training windows the cross-validation uses.
    """

    method = "posture-svm"
    features: ClassVar[str] = "nine"  # type: ignore[misc]

    C: float | None = None
    sigma2: float | None = None
    vertical: str = "auto"
    search_windows: int = 500
    windows: int = 1300
    window_s: float = 1.0
    hop_s: float = 0.5

    def _feature_set(self, signals: list[Array]) -> tuple[Filter, Features]:
        self._require_choice("vertical", ("auto", "x", "y", "z"))
        if self.vertical != "auto":
            return Tilt("xyz".index(self.vertical)), Nine()
        pull = np.mean([np.abs(signal.mean(axis=0) - ZERO_G_CODE) for signal in signals], axis=0)
        return Tilt(int(pull.argmax())), Nine()

    def _training_features(self, signals: list[Array], targets: Array) -> tuple[Array, Array]:
        self._durations = np.bincount(targets, list(map(len, signals)))
        spans = central_spans(list(map(len, signals)), targets, self.window_and_hop()[0])
        centres = [signal[span] for signal, span in zip(signals, spans, strict=True)]
        return super()._training_features(centres, targets)

    def _training_hop(self) -> int:
        return 1  # transitions are brief, and would be outnumbered at the band's hop

    def _untrained(self, deviations: Array, targets: Array) -> SVC:
        self._require("search_windows", Integral, len(self.classes_), 100_000)
        cs, sigma2s = self._choices("C", C_GRID), self._choices("sigma2", SIGMA2_GRID)
        self.training_windows_ = deviations, targets, self._sources
        rows = draw_rows(targets, self.search_windows, self._rng())
        folds = deal_folds(targets[rows], self._sources[rows], _SEARCH_FOLDS)
        accuracy = search_grid(deviations[rows], targets[rows], folds, cs, sigma2s[::-1])
        # Of equals, the smallest C and then the widest kernel make the smoothest model.
        row, column = np.unravel_index(accuracy.argmax(), accuracy.shape)
        self.C_, self.sigma2_ = cs[row], sigma2s[::-1][column]
        return SVC(C=self.C_, gamma=1 / (2 * self.sigma2_))

    def _fit_machines(
        self, svc: SVC, deviations: Array, targets: Array
    ) -> tuple[Array, list[Machine]]:
        """Learn the labels in equal shares, then weight each by the square root of its duration."""
        support, machines = super()._fit_machines(svc, deviations, targets)
        priors = np.log(self._durations) / 2
        return support, [
            replace(m, intercept=m.intercept + priors[m.winner] - priors[m.loser]) for m in machines
        ]

    def _choices(self, name: str, grid: tuple[float, ...]) -> tuple[float, ...]:
        if getattr(self, name) is None:
            return grid
        self._require(name, Real, 1 / 32, 5000)
        return (getattr(self, name),)


def central_spans(lengths: Sequence[int], targets: Array, window: int) -> list[slice]:
    """What to learn from in each signal: the middle half of a transition, and all of the rest.

    A transition is a label whose recordings mostly last only a few seconds.
    """
    typical = {t: np.median(np.compress(targets == t, lengths)) for t in np.unique(targets)}
    spans = []
    for length, target in zip(lengths, targets, strict=True):
        brief = typical[target] <= _LONGEST_TRANSITION_S * RATE_HZ
        margin = min(length // 4, (length - window) // 2) if brief else 0
        spans.append(slice(margin, length - margin))
    return spans


def search_grid(
    deviations: Array, targets: Array, folds: Array, cs: Sequence[float], sigma2s: Iterable[float]
) -> Array:
    """Cross-validated accuracy, with a row for each C and a column for each sigma squared."""
    squares = euclidean_distances(deviations, squared=True)
    kernels = [np.exp(-squares / (2 * sigma2)) for sigma2 in sigma2s]
    right = np.zeros((len(cs), len(kernels)))
    for fold in np.unique(folds) if right.size > 1 else ():
        train, test = folds != fold, folds == fold
        if len(np.unique(targets[train])) < 2:
            continue
        for column, kernel in enumerate(kernels):
            known, new = kernel[np.ix_(train, train)], kernel[np.ix_(test, train)]
            for row, c in enumerate(cs):
                with config_context(assume_finite=True, skip_parameter_validation=True):
                    svc = SVC(C=c, kernel="precomputed").fit(known, targets[train])
                    right[row, column] += np.sum(svc.predict(new) == targets[test])
    return right / len(targets)
