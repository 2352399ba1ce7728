"""The two RBF SVM schemes of Bisio et al."""

from abc import abstractmethod
from itertools import combinations
from numbers import Real

import numpy as np
from scipy.special import expit
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import cross_val_predict
from sklearn.svm import SVC

from armlet.recognisers.features import FeatureRecogniser
from armlet_export.arithmetic import Array
from armlet_export.stages.base import Stage
from armlet_export.stages.scale import to_deviations
from armlet_export.stages.svm import REST, Machine, Svm

_SIGMOID_FOLDS = 5
_LEAST_SLOPE = 0.1


class MachinesRecogniser(FeatureRecogniser):
    """Binary SVMs, each with a sigmoid that turns its margin into a probability.

    Parameters
    ----------
    windows : int
        The most windows to learn from. The model keeps some of them as support vectors, so it grows
        with this.
    """

    to_shrink = "train on fewer windows, such as --set windows=500, or use --method mlp"
    sizes = tuple({"windows": windows} for windows in (4000, 2000, 1000, 500, 250, 120, 60))

    @abstractmethod
    def _untrained(self, deviations: Array, targets: Array) -> SVC:
        """An SVM with the C and gamma to use."""

    def _fit_classifier(self, scaled: Array, targets: Array) -> list[Stage]:
        deviations = to_deviations(scaled).astype(float)
        svc = self._untrained(deviations, targets)
        self.gamma_, self._scored = svc.gamma, int(targets.max()) + 1
        support, self.machines_ = self._fit_machines(svc, deviations, targets)
        self.vectors_ = deviations[support]
        return [Svm.from_machines(self.vectors_, self.gamma_, self.machines_, self._scored)]

    def _fit_machines(
        self, svc: SVC, deviations: Array, targets: Array
    ) -> tuple[Array, list[Machine]]:
        """The rows that are support vectors, and a machine for each pair of labels."""
        self.classifier_ = svc.fit(deviations, targets)
        owners = targets[svc.support_]
        sign = -1 if self._scored == 2 else 1  # scikit-learn flips a lone pair
        machines = []
        for pair, (winner, loser) in enumerate(combinations(range(self._scored), 2)):
            weights = np.where(owners == winner, svc.dual_coef_[loser - 1], 0)
            weights += np.where(owners == loser, svc.dual_coef_[winner], 0)
            rows = np.isin(targets, (winner, loser))
            sigmoid = _fit_sigmoid(svc, deviations[rows], targets[rows] == winner)
            intercept = sign * svc.intercept_[pair]
            machines.append(_machine(winner, loser, sign * weights, intercept, sigmoid))
        return svc.support_, machines

    def _float_probabilities(self, deviations: Array) -> Array:
        kernels = rbf_kernel(deviations, self.vectors_, gamma=self.gamma_)
        totals, entered = np.zeros((len(deviations), REST + 1)), np.zeros(REST + 1)
        for machine in self.machines_:
            chance = expit(kernels[:, machine.members] @ machine.weights + machine.intercept)
            totals[:, machine.winner] += chance
            totals[:, machine.loser] += 1 - chance
            entered[[machine.winner, machine.loser]] += 1
        return totals[:, : self._scored] / entered[: self._scored]


class SvmOvoRecogniser(MachinesRecogniser):
    """One SVM for each pair of labels. The defaults are the papers' settings.

    Parameters
    ----------
    C : float
        The cost of a training window on the wrong side of the margin.
    gamma : float
        The coefficient of the RBF kernel, for features in standard deviations.
    """

    method = "svm-ovo"

    C: float = 1.0
    gamma: float = 0.1

    def _untrained(self, deviations: Array, targets: Array) -> SVC:
        self._require("C", Real, 1e-3, 1e4)
        self._require("gamma", Real, 1e-4, 16)
        return SVC(C=self.C, gamma=self.gamma)


class SvmOvaRecogniser(SvmOvoRecogniser):
    """One SVM for each label, against all the others. `classifier_` is the list of them."""

    method = "svm-ova"

    def _fit_machines(
        self, svc: SVC, deviations: Array, targets: Array
    ) -> tuple[Array, list[Machine]]:
        self.classifier_ = [clone(svc).fit(deviations, targets == t) for t in range(self._scored)]
        support = np.unique(np.concatenate([fit.support_ for fit in self.classifier_]))
        machines = []
        for target, fit in enumerate(self.classifier_):
            weights = np.zeros(len(support))
            weights[np.searchsorted(support, fit.support_)] = fit.dual_coef_[0]
            sigmoid = _fit_sigmoid(svc, deviations, targets == target)
            machines.append(_machine(target, REST, weights, fit.intercept_[0], sigmoid))
        return support, machines


def _machine(
    winner: int, loser: int, weights: Array, intercept: float, sigmoid: tuple[float, float]
) -> Machine:
    (slope, offset), members = sigmoid, np.flatnonzero(weights)
    return Machine(winner, loser, members, slope * weights[members], slope * intercept + offset)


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
