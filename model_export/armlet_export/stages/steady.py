"""Carries belief from one window to the next, so that one odd window changes no label."""

from dataclasses import dataclass

import numpy as np

from armlet_export.arithmetic import MAX_LABELS, SCORE_ONE, Array
from armlet_export.stages.base import Shape, Stage, Stream

_SWITCH = 41  # the chance that the movement has changed to any one other: 1 in 400
_DOUBT = 164  # 1 in 100, so that two sure windows always outweigh what went before


@dataclass(frozen=True, eq=False)
class Steady(Stage):
    """The forward pass of a hidden Markov model whose labels seldom change.

    A `brief` label, which lasts a window or two, keeps its own score. The others share the rest.
    """

    takes = ("scores",)
    gives = "scores"

    brief: Array

    def check(self, shape: Shape) -> int:
        self.require_table("brief", "B", shape.inputs)
        self.require(self.brief.max() < 2, "brief out of range")
        self.require(shape.inputs <= MAX_LABELS and not self.brief.min(), "no lasting label")
        return shape.inputs

    def run_stream(self, inputs: Array, stream: Stream) -> Array:
        brief, scores = self.brief.astype(bool), inputs.astype(np.int64)
        beliefs, belief = scores[:, ~brief] + _DOUBT, np.zeros((~brief).sum(), np.int64)
        for row in beliefs:
            weights = (belief + _SWITCH) * row
            total = int(weights.sum())
            kept = 0 if total >> 22 else 7  # bits that a small total can spare
            belief = row[:] = (weights << kept) // ((total >> (14 - kept)) + 1)
        rest = np.maximum(SCORE_ONE - scores[:, brief].sum(axis=1, keepdims=True), 0)
        scores[:, ~brief] = beliefs * rest >> 14
        return scores

    def evidence(self, scores: Array, window_samples: int, hop_samples: int) -> Array:
        """Each window's own scores, with the belief that it inherited divided out again.

        Otherwise the first windows would count many times. Roots keep a sure one from ruling.
        """
        own, lasting = scores.astype(float), np.flatnonzero(self.brief == 0)
        rest = own[:, lasting].sum(axis=1, keepdims=True)
        beliefs = SCORE_ONE * own[:, lasting] / np.maximum(rest, 1)
        beliefs[1:] /= beliefs[:-1] + _SWITCH
        own[:, lasting] = rest * beliefs / np.maximum(beliefs.sum(axis=1, keepdims=True), 1e-9)
        return np.sqrt(own * SCORE_ONE)
