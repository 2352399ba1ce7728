"""Binary RBF support vector machines that share their vectors and vote with probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from armlet_export.arithmetic import (
    ACCUMULATOR_LIMIT,
    DECAY_LENGTH,
    DECAY_ONE,
    DECAY_STEPS,
    SCORE_ONE,
    Array,
    decay_table,
)
from armlet_export.errors import ModelError
from armlet_export.stages.base import Shape, Stage
from armlet_export.stages.scale import STEPS_PER_DEVIATION, to_bytes

_ZERO_WEIGHT = 1 << 15
_ZERO_INTERCEPT = 1 << 29
_MAX_TERMS = 0xFFFF
_MAX_WINDOWS_AT_ONCE = 256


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
class Svm(Stage):
    """Each label's probability, averaged over the machines: eq. 12 of Bisio et al.

    Machine m owns the entries of `members` and `weights` up to `ends[m]`. Most vectors matter to
    only one or two machines, so these lists are far shorter than LIBSVM's dense matrix.
    """

    takes = ("bytes",)
    gives = "scores"

    vectors: Array
    decay: Array
    members: Array
    weights: Array
    ends: Array
    intercepts: Array
    divisors: Array
    """For each machine, how much of its sum makes one step of `decay`."""
    contests: Array
    """Winner and loser for each machine."""
    gain: int
    """Steps of `decay` for each unit of squared distance, in Q20."""
    shift: int
    labels: int

    @classmethod
    def from_machines(
        cls, vectors: Array, gamma: float, machines: Sequence[Machine], labels: int
    ) -> Self:
        """Quantise machines whose `vectors` are in the unit of `scale.to_deviations`."""
        ends = np.cumsum([len(machine.members) for machine in machines])
        if ends[-1] > _MAX_TERMS:
            raise ModelError(f"its svm stage has over {_MAX_TERMS} weights")
        # One step of a machine's integer weights, and the weights in those steps.
        steps = [np.abs(machine.weights).max() / (_ZERO_WEIGHT - 1) for machine in machines]
        weights = [np.rint(m.weights / step) for m, step in zip(machines, steps, strict=True)]
        intercepts = np.array([machine.intercept for machine in machines])
        per_logit = DECAY_ONE / np.array(steps)
        reach = np.array([np.abs(w).sum() * DECAY_ONE for w in weights])
        reach += (np.abs(intercepts) + 1) * per_logit
        shift = int(np.ceil(np.log2(max(4 * reach.max() / ACCUMULATOR_LIMIT, 1))))
        per_logit /= 2**shift
        # Shifting rounds every term down, by a half on average.
        offsets = intercepts * per_logit + np.diff(ends, prepend=0) / 2 + _ZERO_INTERCEPT
        return cls(
            vectors=np.rint(to_bytes(vectors)).astype(np.uint8).ravel(),
            decay=decay_table(),
            members=np.concatenate([machine.members for machine in machines]).astype(np.uint16),
            weights=(np.concatenate(weights) + _ZERO_WEIGHT).astype(np.uint16),
            ends=ends.astype(np.uint16),
            intercepts=np.rint(offsets).astype(np.uint32),
            divisors=np.maximum(np.rint(per_logit / DECAY_STEPS), 1).astype(np.uint32),
            contests=np.array([(m.winner, m.loser) for m in machines], np.uint8).ravel(),
            gain=round(gamma * DECAY_STEPS / STEPS_PER_DEVIATION**2 * 2**20),
            shift=shift,
            labels=labels,
        )

    @property
    def scratch_bytes(self) -> int:
        return 2 * (int(self.members.max()) + 1 + len(self.ends))

    def check(self, shape: Shape) -> int:
        self.require_number("gain", 1, 1 << 24)
        self.require_number("shift", 0, 30)
        self.require_number("labels", shape.label_count, shape.label_count)
        self.require_table("vectors", "B")
        self.require_table("decay", "H", DECAY_LENGTH)
        self.require_table("members", "H")
        self.require_table("weights", "H", len(self.members))
        self.require_table("ends", "H")
        machines = len(self.ends)
        self.require_table("intercepts", "I", machines)
        self.require_table("divisors", "I", machines)
        self.require_table("contests", "B", 2 * machines)
        count, spare = divmod(len(self.vectors), shape.inputs)
        self.require(count and not spare, "a vectors table of the wrong size")
        self.require(self.decay[0] == self.decay.max() == DECAY_ONE, "a decay out of range")
        self.require(len(self.members) and self.members.max() < count, "a member out of range")
        ordered = machines and (np.diff(self.ends.astype(int)) >= 0).all()
        self.require(ordered and self.ends[-1] == len(self.members), "an end out of range")
        self.require(self.contests.max() < self.labels, "a label out of range")
        self.require(self.intercepts.max() < ACCUMULATOR_LIMIT, "an intercept out of range")
        usable = self.divisors.min() > 0 and self.divisors.max() < ACCUMULATOR_LIMIT
        self.require(usable, "a divisor out of range")
        for intercept, (_, weights) in zip(self.intercepts, self._terms(), strict=True):
            reach = ((np.abs(weights) * DECAY_ONE >> self.shift) + 1).sum()
            self.require_bound(reach + abs(int(intercept) - _ZERO_INTERCEPT))
        return self.labels

    def run(self, inputs: Array) -> Array:
        parts = np.array_split(inputs, len(inputs) // _MAX_WINDOWS_AT_ONCE + 1)
        return np.concatenate([self._vote(self._kernels(part)) for part in parts])

    def _kernels(self, inputs: Array) -> Array:
        # Doubles hold these sums exactly, and multiply far faster than NumPy's integers.
        x, v = inputs.astype(float), self.vectors.reshape(-1, inputs.shape[1]).astype(float)
        distances = ((x**2).sum(axis=1)[:, None] + (v**2).sum(axis=1) - 2 * x @ v.T).astype(int)
        index = np.minimum((distances * self.gain + (1 << 19)) >> 20, DECAY_LENGTH - 1)
        return np.asarray(self.decay[index], np.int64)

    def _vote(self, kernels: Array) -> Array:
        totals = np.zeros((len(kernels), self.labels), np.int64)
        for machine, (members, weights) in enumerate(self._terms()):
            margin = (kernels[:, members] * weights >> self.shift).sum(axis=1)
            margin += int(self.intercepts[machine]) - _ZERO_INTERCEPT
            index = np.minimum(np.abs(margin) // int(self.divisors[machine]), DECAY_LENGTH - 1)
            sure = DECAY_ONE * SCORE_ONE // (DECAY_ONE + self.decay[index].astype(np.int64))
            chance = np.where(margin < 0, SCORE_ONE - sure, sure)
            winner, loser = self.contests[2 * machine : 2 * machine + 2]
            totals[:, winner] += chance
            totals[:, loser] += SCORE_ONE - chance
        return totals // len(self.ends)

    def _terms(self) -> list[tuple[Array, Array]]:
        """Each machine's members and signed weights."""
        cuts = self.ends[:-1]
        signed = self.weights.astype(np.int64) - _ZERO_WEIGHT
        return list(zip(np.split(self.members, cuts), np.split(signed, cuts), strict=True))
