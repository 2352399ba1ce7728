"""An ensemble of decision trees over scaled features."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from armlet_export.arithmetic import MAX_LABELS, SCORE_ONE, Array
from armlet_export.stages.base import Shape, WindowStage
from armlet_export.stages.scale import to_bytes

_MAX_TREES = 256  # so that 255 * SCORE_ONE * trees is under 2^30
_MAX_VOTE_ROWS = 256


@dataclass(frozen=True, eq=False)
class Forest(WindowStage):
    """The mean, over trees, of the label shares at the leaf that a window reaches.

    Nodes are numbered through the whole forest: the splits first, then the rows of `votes`,
    which leaves share. A window goes right when its feature is above the threshold.
    """

    takes = ("bytes",)
    gives = "scores"

    roots: Array
    features: Array
    thresholds: Array
    children: Array
    """Left and right for each split. A child's number is above its parent's, so walks end."""
    votes: Array
    labels: int

    @classmethod
    def from_trees(cls, trees: Sequence[Any]) -> Self:
        """Pack scikit-learn `tree_` objects that were fitted on `scale.to_deviations`."""
        is_leaf = np.concatenate([tree.children_left < 0 for tree in trees])
        is_split = ~is_leaf & np.concatenate([_reachable(tree) for tree in trees])
        values = np.concatenate([tree.value[:, 0] for tree in trees])[is_leaf]
        votes, rows = _shared_votes(values / values.sum(axis=1, keepdims=True))
        numbers = np.cumsum(is_split) - 1
        numbers[is_leaf] = np.count_nonzero(is_split) + rows
        firsts = np.cumsum([0, *(tree.node_count for tree in trees)])[:-1]
        children = np.concatenate(
            [
                np.column_stack([tree.children_left, tree.children_right]) + first
                for tree, first in zip(trees, firsts, strict=True)
            ]
        )
        features = np.concatenate([tree.feature for tree in trees])
        thresholds = to_bytes(np.concatenate([tree.threshold for tree in trees]))
        return cls(
            roots=numbers[firsts].astype(np.uint16),
            features=features[is_split].astype(np.uint8),
            thresholds=np.floor(thresholds[is_split]).astype(np.uint8),
            children=numbers[children[is_split]].astype(np.uint16).ravel(),
            votes=votes.ravel(),
            labels=votes.shape[1],
        )

    def check(self, shape: Shape) -> int:
        self.require_number("labels", 2, MAX_LABELS)
        self.require_table("roots", "H")
        self.require_table("features", "B")
        self.require_table("votes", "B")
        splits = len(self.features)
        self.require_table("thresholds", "B", splits)
        self.require_table("children", "H", 2 * splits)
        nodes = splits + len(self.votes) // self.labels
        self.require(0 < len(self.roots) <= _MAX_TREES, f"no trees, or over {_MAX_TREES}")
        self.require(len(self.votes) % self.labels == 0, "a votes table of the wrong size")
        self.require((self.features < shape.inputs).all(), "a feature out of range")
        self.require((self.roots < nodes).all(), "a root out of range")
        parents = np.arange(2 * splits) // 2
        self.require(
            ((parents < self.children) & (self.children < nodes)).all(), "a child out of range"
        )
        return self.labels

    def run(self, inputs: Array) -> Array:
        splits = len(self.features)
        nodes = np.tile(self.roots.astype(np.int64), (len(inputs), 1))
        while (walking := np.nonzero(nodes < splits))[0].size:
            at = nodes[walking]
            right = inputs[walking[0], self.features[at]] > self.thresholds[at]
            nodes[walking] = self.children[2 * at + right]
        votes = self.votes.reshape(-1, self.labels).astype(np.int64)
        return np.asarray(votes[nodes - splits].sum(axis=1) * SCORE_ONE // (255 * len(self.roots)))


def _reachable(tree: Any) -> Array:
    """Which nodes pruning has left joined to the root. A child comes after its parent."""
    reached = np.arange(tree.node_count) == 0
    left, right = tree.children_left, tree.children_right
    for node in np.flatnonzero(left >= 0):
        reached[[left[node], right[node]]] = reached[node]
    return reached


def _shared_votes(shares: Array) -> tuple[Array, Array]:
    """At most 256 rows of label shares in 255ths, and the row that stands for each leaf."""
    votes, rows = np.unique(np.rint(255 * shares), axis=0, return_inverse=True)
    if len(votes) > _MAX_VOTE_ROWS:
        from sklearn.cluster import KMeans  # slow to import, and loading a model needs none of it

        clusters = KMeans(_MAX_VOTE_ROWS, n_init=1, random_state=0).fit(255 * shares)
        votes, rows = np.rint(clusters.cluster_centers_), clusters.labels_
    return votes.astype(np.uint8), rows.ravel()
