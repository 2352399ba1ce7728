"""An ensemble of decision trees over scaled features."""

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16
    from band.kernels.spec import Spec

_MAX_TREES = const(256)


class Forest:
    TAKES = ("bytes",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        labels = spec.label_count()
        self._features = spec.table("features", "B", below=spec.inputs)
        splits = self._splits = len(self._features)
        self._thresholds = spec.table("thresholds", "B", splits)
        self._votes = spec.table("votes", "B")
        spec.require(len(self._votes) % labels == 0, "a bad table of votes")
        nodes = splits + len(self._votes) // labels
        self._roots = spec.table("roots", "H", below=nodes)
        spec.require(0 < len(self._roots) <= _MAX_TREES, "roots out of range")
        self._children = spec.table("children", "H", 2 * splits, below=nodes)
        for index, child in enumerate(self._children):
            spec.require(child > index >> 1, "children out of range")  # or a walk might not end
        self.output = words(labels)

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        _forest(
            inputs,
            self._children,
            self._features,
            self._thresholds,
            self._roots,
            self._votes,
            self.output,
            len(self._roots),
            self._splits,
            len(self.output),
        )
        return self.output


@micropython.viper
def _forest(
    inputs: ptr16,
    children: ptr16,
    features: ptr8,
    thresholds: ptr8,
    roots: ptr16,
    votes: ptr8,
    scores: ptr16,
    trees: int,
    splits: int,
    labels: int,
) -> object:
    """score = the mean over the trees of the reached leaf's votes, from 255ths to Q14.

    A walk goes right when input > threshold. Both are bytes, so their difference shifted by 8 is
    -1 then and 0 otherwise, which picks the child without a branch. At most 256 trees give sums
    under 2^16, and under 2^30 in Q14.
    """
    for label in range(labels):
        scores[label] = 0
    for tree in range(trees):
        node = roots[tree]
        while node < splits:
            node = children[node + node - ((thresholds[node] - inputs[features[node]]) >> 8)]
        row = (node - splits) * labels
        label = 0
        while label < labels:
            scores[label] += votes[row + label]
            label += 1
    for label in range(labels):
        scores[label] = (scores[label] << 14) // (255 * trees)
