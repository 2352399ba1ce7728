"""An ensemble of extremely randomised trees."""

from numbers import Integral

from sklearn.ensemble import ExtraTreesClassifier

from armlet.recognisers.variation import VariedRecogniser
from armlet_export.arithmetic import Array
from armlet_export.stages.base import Stage
from armlet_export.stages.forest import Forest
from armlet_export.stages.scale import to_deviations


class ForestRecogniser(VariedRecogniser):
    """An ensemble of extremely randomised trees.

    Parameters
    ----------
    trees : int
        How many trees vote.
    leaves : int
        The most leaves in one tree. A leaf takes six bytes.
    """

    method = "forest"
    to_shrink = "train with fewer trees or leaves, such as --set trees=10 --set leaves=64"
    sizes = tuple(
        {"trees": trees, "leaves": leaves}
        for trees, leaves in ((40, 160), (20, 160), (14, 96), (10, 64), (6, 48), (3, 32))
    )

    trees: int = 20
    leaves: int = 160
    windows: int = 30_000

    def _fit_classifier(self, scaled: Array, targets: Array) -> list[Stage]:
        self._require("trees", Integral, 1, 256)
        self._require("leaves", Integral, 2, 32768 // self.trees)
        self.classifier_ = ExtraTreesClassifier(
            self.trees, max_leaf_nodes=self.leaves, max_features=0.3, random_state=self.random_state
        ).fit(to_deviations(scaled), targets)
        return [Forest.from_trees([tree.tree_ for tree in self.classifier_.estimators_])]
