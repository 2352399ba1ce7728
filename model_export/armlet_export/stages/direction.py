"""DTW within the family of labels that an earlier stage has picked."""

from dataclasses import dataclass

import numpy as np

from armlet_export.arithmetic import INTEGER, Arithmetic, Array
from armlet_export.stages.base import Shape, Stream, batches
from armlet_export.stages.templates import NEAREST, Templates


@dataclass(frozen=True, eq=False)
class Direction(Templates):
    """Each label takes its family's score. In the best family, that is scaled by its nearness."""

    takes = ("scores",)
    gives = "scores"

    families: Array
    """For each label, which of the inputs is its family's score."""

    def check(self, shape: Shape) -> int:
        self.check_templates(shape)
        self.require_table("families", "B", self.labels)
        self.require(set(self.families) == set(range(shape.inputs)), "a family out of range")
        shared = np.bincount(self.families)[self.families] > 1
        self.require(set(self.owners) == set(np.flatnonzero(shared)), "a label with no template")
        return self.labels

    def run_stream(self, inputs: Array, stream: Stream, arithmetic: Arithmetic = INTEGER) -> Array:
        scores, picked = inputs[:, self.families], inputs.argmax(axis=1)
        for family in set(self.families[self.owners]) & set(picked):
            members = np.flatnonzero(self.families == family)
            for rows in batches(np.flatnonzero(picked == family)):
                nearness = self.nearness(stream.windows[rows], members, arithmetic)
                cells = np.ix_(rows, members)
                scores[cells] = arithmetic.divide(scores[cells] * nearness, NEAREST)
        return scores

    def evidence(self, scores: Array, window_samples: int, hop_samples: int) -> Array:
        """Only the labels of the family that does best over the whole recording."""
        families = np.append(self.families, np.arange(self.labels, scores.shape[1]))
        totals = {f: scores[:, families == f].max(axis=1).sum() for f in sorted(set(families))}
        return scores * (families == max(totals, key=totals.__getitem__))
