"""The one-against-one RBF SVM of Bisio et al."""

from itertools import combinations
from numbers import Integral, Real

import numpy as np
from scipy.special import expit
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import cross_val_predict
from sklearn.svm import SVC

from armlet.recognisers.base import FeatureRecogniser
from armlet_export.arithmetic import Array
from armlet_export.stages.base import Stage
from armlet_export.stages.scale import to_deviations
from armlet_export.stages.svm import Machine, Svm

_SIGMOID_FOLDS = 5
_LEAST_SLOPE = 0.1


class SvmOvoRecogniser(FeatureRecogniser):
    """One SVM and one sigmoid for each pair of labels. The defaults are the papers' settings.

    The model grows with the data, so at most `windows` windows, drawn at random, are used.
    """

    method = "svm-ovo"
    to_shrink = "train on fewer windows, such as --set windows=500, or use --method mlp"

    def __init__(
        self,
        *,
        C: float = 1.0,
        gamma: float = 0.1,
        features: str = "ten",
        windows: int = 20_000,
        window_s: float = 4.0,
        hop_s: float = 2.0,
        random_state: int | None = 0,
    ) -> None:
        self.C = C
        self.gamma = gamma
        self.features = features
        self.windows = windows
        self.window_s = window_s
        self.hop_s = hop_s
        self.random_state = random_state

    def _training_features(self, signals: list[Array], targets: Array) -> tuple[Array, Array]:
        self._require("windows", Integral, len(self.classes_), 1_000_000)
        parts = [self._feature_set()[1].run(self._windows(signal)) for signal in signals]
        features, targets = np.concatenate(parts), np.repeat(targets, list(map(len, parts)))
        draw = self._rng().random(len(targets))
        draw[np.unique(targets, return_index=True)[1]] = -1  # keep every label
        kept = np.sort(np.argsort(draw)[: self.windows])
        return features[kept], targets[kept]

    def _fit_classifier(self, scaled: Array, targets: Array) -> list[Stage]:
        self._require("C", Real, 1e-3, 1e4)
        self._require("gamma", Real, 1e-4, 100)
        deviations = to_deviations(scaled).astype(float)
        self.classifier_ = SVC(C=self.C, gamma=self.gamma).fit(deviations, targets)
        self.machines_ = [
            self._machine(winner, loser, pair, deviations, targets)
            for pair, (winner, loser) in enumerate(combinations(range(len(self.classes_)), 2))
        ]
        vectors = self.classifier_.support_vectors_
        return [Svm.from_machines(vectors, self.gamma, self.machines_, len(self.classes_))]

    def _machine(
        self, winner: int, loser: int, pair: int, deviations: Array, targets: Array
    ) -> Machine:
        """Take one pair's machine out of LIBSVM's layout, and fold its sigmoid in."""
        svc = self.classifier_
        owners = targets[svc.support_]
        weights = np.where(owners == winner, svc.dual_coef_[loser - 1], 0)
        weights += np.where(owners == loser, svc.dual_coef_[winner], 0)
        members = np.flatnonzero(weights)
        sign = -1 if len(self.classes_) == 2 else 1  # scikit-learn flips a lone pair
        rows = np.isin(targets, (winner, loser))
        slope, offset = _fit_sigmoid(svc, deviations[rows], targets[rows] == winner)
        intercept = slope * sign * svc.intercept_[pair] + offset
        return Machine(winner, loser, members, slope * sign * weights[members], intercept)

    def _float_probabilities(self, deviations: Array) -> Array:
        kernels = rbf_kernel(deviations, self.classifier_.support_vectors_, gamma=self.gamma)
        totals = np.zeros((len(deviations), len(self.classes_)))
        for machine in self.machines_:
            chance = expit(kernels[:, machine.members] @ machine.weights + machine.intercept)
            totals[:, machine.winner] += chance
            totals[:, machine.loser] += 1 - chance
        return totals / len(self.machines_)


def _fit_sigmoid(svc: SVC, deviations: Array, wins: Array) -> tuple[float, float]:
    """Platt's slope and offset, from margins of windows that the machine was not fitted on."""
    positives, negatives = int(wins.sum()), int((~wins).sum())
    if min(positives, negatives) < _SIGMOID_FOLDS:
        return 1.0, 0.0
    margins = cross_val_predict(
        clone(svc), deviations, wins, cv=_SIGMOID_FOLDS, method="decision_function"
    )
    # Platt's soft targets keep the slope finite when the pair is separable.
    soft = np.where(wins, (positives + 1) / (positives + 2), 1 / (negatives + 2))
    fit = LogisticRegression(C=1e4).fit(
        np.tile(margins, 2)[:, None],
        np.repeat([1, 0], len(wins)),
        sample_weight=np.concatenate([soft, 1 - soft]),
    )
    slope = float(fit.coef_[0, 0])
    # Margins that say nothing on unseen windows must not turn the machine round.
    return (slope, float(fit.intercept_[0])) if slope >= _LEAST_SLOPE else (_LEAST_SLOPE, 0.0)
