"""Binary RBF support vector machines that share their vectors and vote with probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from armlet_export import sparse
from armlet_export.arithmetic import (
    ACCUMULATOR_LIMIT,
    DECAY_LENGTH,
    DECAY_ONE,
    DECAY_STEPS,
    MAX_LABELS,
    SCORE_ONE,
    Array,
    decay_table,
)
from armlet_export.errors import ModelError
from armlet_export.stages.base import Shape, WindowStage
from armlet_export.stages.scale import FINE_STEPS_PER_DEVIATION, to_bytes

ZERO_INTERCEPT = 1 << 29
_MAX_TERMS = 0xFFFF
_MAX_WIDTH = 113  # so that a squared distance is under 2^30
REST = 255
"""The loser of a machine that sets one label against all the others."""


@dataclass(frozen=True)
class Machine:
    """One fitted binary SVM with its sigmoid folded in.

    P(winner) = sigmoid(weights . kernels[members] + intercept), and the loser gets the rest.
    """

    winner: int
    loser: int
    members: Array
    weights: Array
    intercept: float


@dataclass(frozen=True, eq=False)
class Svm(WindowStage):
    """Each label's probability, averaged over the machines it is in: eq. 11 and 12 of Bisio et al.

    `terms`, `weights` and `ends` are in the form of `armlet_export.sparse`, which takes a fifth of
    the room of LIBSVM's dense matrix at 16 bits.
    """

    takes = ("words",)
    gives = "scores"

    vectors: Array
    """In the 8-bit form of `Scale`; the inputs are in the 12-bit one."""
    decay: Array
    terms: Array
    weights: Array
    ends: Array
    intercepts: Array
    divisors: Array
    """For each machine, how much of its sum makes one step of `decay`."""
    contests: Array
    """Winner and loser for each machine."""
    gain: int
    """Steps of `decay` for each unit of squared distance, in Q28."""
    shift: int
    labels: int

    @classmethod
    def from_machines(
        cls, vectors: Array, gamma: float, machines: Sequence[Machine], labels: int
    ) -> Self:
        """Quantise machines whose `vectors` are in the unit of `scale.to_deviations`."""
        # One step of a machine's integer weights, and the weights in those steps.
        steps = [np.abs(machine.weights).max() / sparse.FULL_WEIGHT for machine in machines]
        weights = [
            np.rint(m.weights / step).astype(int) for m, step in zip(machines, steps, strict=True)
        ]
        packed = [sparse.pack(m.members, w) for m, w in zip(machines, weights, strict=True)]
        ends = np.cumsum([len(terms) for terms, _ in packed])
        if ends[-1] > _MAX_TERMS:
            raise ModelError(f"its svm stage has over {_MAX_TERMS} weights")
        intercepts = np.array([machine.intercept for machine in machines])
        per_logit = DECAY_ONE / np.array(steps)
        reach = np.array([np.abs(w).sum() * DECAY_ONE for w in weights], float)
        reach += (np.abs(intercepts) + 1) * per_logit
        shift = int(np.ceil(np.log2(max(4 * reach.max() / ACCUMULATOR_LIMIT, 1))))
        per_logit /= 2**shift
        # Shifting rounds every term down, by a half on average.
        offsets = intercepts * per_logit + np.array(list(map(len, weights))) / 2 + ZERO_INTERCEPT
        return cls(
            vectors=np.rint(to_bytes(vectors)).astype(np.uint8).ravel(),
            decay=decay_table(),
            terms=np.concatenate([terms for terms, _ in packed]),
            weights=np.concatenate([listed for _, listed in packed]),
            ends=ends.astype(np.uint16),
            intercepts=np.rint(offsets).astype(np.uint32),
            divisors=np.maximum(np.rint(per_logit / DECAY_STEPS), 1).astype(np.uint32),
            contests=np.array([(m.winner, m.loser) for m in machines], np.uint8).ravel(),
            gain=round(gamma * DECAY_STEPS / FINE_STEPS_PER_DEVIATION**2 * 2**28),
            shift=shift,
            labels=labels,
        )

    @property
    def scratch_bytes(self) -> int:
        return 2 * (self._vector_count + len(self.ends))

    @property
    def ulab_bytes(self) -> int:
        return self._vector_count * (2 * len(self.ends) + 8 * 6)

    @property
    def _vector_count(self) -> int:
        return 1 + int(max(members.max(initial=0) for members, _ in self.machines))

    def check(self, shape: Shape) -> int:
        self.require_number("gain", 1, 1 << 22)
        self.require_number("shift", 0, 30)
        self.require_number("labels", 2, MAX_LABELS)
        self.require_table("vectors", "B")
        self.require_table("decay", "H", DECAY_LENGTH)
        self.require_table("terms", "B")
        self.require_table("weights", "H", sparse.listed_count(self.terms))
        self.require_table("ends", "H")
        machines = len(self.ends)
        self.require_table("intercepts", "I", machines)
        self.require_table("divisors", "I", machines)
        self.require_table("contests", "B", 2 * machines)
        count, spare = divmod(len(self.vectors), shape.inputs)
        self.require(0 < count <= _MAX_TERMS and not spare, "a vectors table of the wrong size")
        self.require(self.decay[0] == self.decay.max() == DECAY_ONE, "a decay out of range")
        ordered = machines and (np.diff(self.ends.astype(int)) >= 0).all()
        self.require(ordered and self.ends[-1] == len(self.terms), "an end out of range")
        entered = set(self.contests[::2]) | (set(self.contests[1::2]) - {REST})
        self.require(entered == set(range(self.labels)), "a label out of range")
        self.require(shape.inputs <= _MAX_WIDTH, "too many features")
        self.require(self.intercepts.max() < ACCUMULATOR_LIMIT, "an intercept out of range")
        usable = self.divisors.min() > 0 and self.divisors.max() < ACCUMULATOR_LIMIT
        self.require(usable, "a divisor out of range")
        for intercept, (members, weights) in zip(self.intercepts, self.machines, strict=True):
            self.require((members < count).all(), "a member out of range")
            reach = ((np.abs(weights) * DECAY_ONE >> self.shift) + 1).sum()
            self.require_bound(reach + abs(int(intercept) - ZERO_INTERCEPT))
        return self.labels

    def run(self, inputs: Array) -> Array:
        return self._vote(self._kernels(inputs))

    def _kernels(self, inputs: Array) -> Array:
        # Doubles hold these sums exactly, and multiply far faster than NumPy's integers.
        x, v = inputs - 1024.0, 8.0 * self.vectors.reshape(-1, inputs.shape[1])
        distances = ((x**2).sum(axis=1)[:, None] + (v**2).sum(axis=1) - 2 * x @ v.T).astype(int)
        index_q8 = np.minimum(distances * self.gain >> 20, (DECAY_LENGTH - 1 << 8) - 1)
        decay, index = self.decay.astype(np.int64), index_q8 >> 8
        return decay[index] - (-np.diff(decay)[index] * (index_q8 & 255) + 128 >> 8)

    def _vote(self, kernels: Array) -> Array:
        totals = np.zeros((len(kernels), REST + 1), np.int64)
        for machine, (members, weights) in enumerate(self.machines):
            margin = (kernels[:, members] * weights >> self.shift).sum(axis=1)
            margin += int(self.intercepts[machine]) - ZERO_INTERCEPT
            index = np.minimum(np.abs(margin) // int(self.divisors[machine]), DECAY_LENGTH - 1)
            sure = DECAY_ONE * SCORE_ONE // (DECAY_ONE + self.decay[index].astype(np.int64))
            chance = np.where(margin < 0, SCORE_ONE - sure, sure)
            winner, loser = self.contests[2 * machine : 2 * machine + 2]
            totals[:, winner] += chance
            totals[:, loser] += SCORE_ONE - chance
        return totals[:, : self.labels] // np.bincount(self.contests)[: self.labels]

    @cached_property
    def machines(self) -> list[tuple[Array, Array]]:
        """Each machine's members and signed weights."""
        return sparse.unpack(self.terms, self.weights, self.ends)
