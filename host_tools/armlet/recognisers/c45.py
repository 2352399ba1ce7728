"""The C4.5 decision tree of Bisio et al."""

from numbers import Real
from typing import Any

import numpy as np
from scipy.stats import beta
from sklearn.tree import DecisionTreeClassifier

from armlet.recognisers.features import FeatureRecogniser
from armlet_export.arithmetic import Array
from armlet_export.stages.base import Stage
from armlet_export.stages.forest import Forest
from armlet_export.stages.scale import to_deviations

_LEAF = -1
_SLACK_ERRORS = 0.1  # C4.5's own: a subtree must win by this much to stay


class C45Recogniser(FeatureRecogniser):
    """One tree of the splits with the most information gain, pruned pessimistically.

    Parameters
    ----------
    leaf_share : float
        The least share of the training windows that a leaf may hold.
    confidence : float
        C4.5's confidence level for pruning. The lower it is, the more is pruned.
    """

    method = "c45"
    to_shrink = "train with larger leaves, such as --set leaf_share=0.05"
    sizes = tuple({"leaf_share": share} for share in (0.02, 0.05, 0.2))

    leaf_share: float = 0.05
    confidence: float = 0.01

    def _fit_classifier(self, scaled: Array, targets: Array) -> list[Stage]:
        self._require("leaf_share", Real, 0.0001, 0.5)
        self._require("confidence", Real, 0.000001, 0.5)
        self.classifier_ = DecisionTreeClassifier(
            criterion="entropy", min_samples_leaf=self.leaf_share, random_state=self.random_state
        ).fit(to_deviations(scaled), targets)
        prune(self.classifier_.tree_, self.confidence)
        return [Forest.from_trees([self.classifier_.tree_])]


def prune(tree: Any, confidence: float) -> None:
    """Make a leaf of each subtree of a scikit-learn `tree_` that is expected to do no better."""
    counts = tree.n_node_samples
    errors = np.rint(counts * (1 - tree.value[:, 0].max(axis=1)))
    expected = expected_errors(errors, counts, confidence)
    left, right = tree.children_left, tree.children_right
    for node in np.flatnonzero(left != _LEAF)[::-1]:  # children come after their parent
        below = expected[left[node]] + expected[right[node]]
        if expected[node] <= below + _SLACK_ERRORS:
            left[node] = right[node] = _LEAF
        else:
            expected[node] = below


def expected_errors(errors: Array, counts: Array, confidence: float) -> Array:
    """`counts` times the error rate at which so few `errors` have only the chance `confidence`."""
    return np.asarray(counts * beta.isf(confidence, errors + 1, counts - errors))
