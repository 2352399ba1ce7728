"""Binary RBF support vector machines that share their vectors and vote with probabilities."""

import micropython
from micropython import const

from band.spec import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Spec, Table, ptr8, ptr16, ptr32

_LAST_DECAY = const(511)
_DECAY_ONE = const(32767)
_SCORE_ONE = const(1 << 14)
_ZERO_WEIGHT = const(1 << 15)
_FULL_WEIGHT = const(_ZERO_WEIGHT - 1)
_ZERO_INTERCEPT = const(1 << 29)
# A term's top two bits say what its weight is. Its low six step on to its vector; a jump's, by 64s.
_JUMP = const(0)
_POSITIVE = const(1)
_LISTED = const(3)


class Svm:
    TAKES = ("bytes",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        labels = spec.number("labels", spec.label_count, spec.label_count)
        self._gain = spec.number("gain", 1, 1 << 24)
        self._shift = spec.number("shift", 0, 30)
        self._decay = spec.table("decay", "H", _LAST_DECAY + 1, below=_DECAY_ONE + 1)
        spec.require(self._decay[0] == _DECAY_ONE, "decay out of range")
        self._vectors = spec.table("vectors", "B")
        count, spare = divmod(len(self._vectors), spec.inputs)
        spec.require(0 < count < 1 << 16 and not spare, "a bad table of vectors")
        self._terms = spec.table("terms", "B")
        listed = sum(term >> 6 == _LISTED for term in self._terms)
        self._weights = spec.table("weights", "H", listed)
        self._ends = spec.table("ends", "H", below=len(self._terms) + 1)
        machines = len(self._ends)
        spec.require(machines and self._ends[-1] == len(self._terms), "ends out of range")
        self._intercepts = spec.table("intercepts", "I", machines, below=1 << 30)
        self._divisors = spec.table("divisors", "I", machines, below=1 << 30)
        spec.require(min(self._divisors), "divisors out of range")
        self._contests = spec.table("contests", "B", 2 * machines, below=labels)
        self._check_terms(spec, count)
        self._kernels = words(count)
        self._chances = words(machines)
        self.output = words(labels)

    def _check_terms(self, spec: "Spec", vectors: int) -> None:
        """Walk the terms as the kernel will, bounding each member and each margin."""
        start, weights = 0, iter(self._weights)
        for end, intercept in zip(self._ends, self._intercepts):
            spec.require(start <= end, "ends out of range")
            member, reach = 0, abs(intercept - _ZERO_INTERCEPT)
            for index in range(start, end):
                kind, step = self._terms[index] >> 6, self._terms[index] & 63
                member += step << 6 if kind == _JUMP else step
                if kind != _JUMP:
                    spec.require(member < vectors, "terms out of range")
                    weight = abs(next(weights) - _ZERO_WEIGHT) if kind == _LISTED else _FULL_WEIGHT
                    reach += (weight * _DECAY_ONE >> self._shift) + 1
            spec.require_bound(reach)
            start = end

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        kernels, chances, scores = self._kernels, self._chances, self.output
        _rbf(inputs, self._vectors, self._decay, kernels, len(inputs), len(kernels), self._gain)
        _machines(
            kernels,
            self._terms,
            self._weights,
            self._ends,
            self._intercepts,
            self._divisors,
            self._decay,
            chances,
            len(chances),
            self._shift,
        )
        _vote(self._contests, chances, scores, len(chances), len(scores))
        return scores


@micropython.viper
def _rbf(
    inputs: ptr16, vectors: ptr8, decay: ptr16, kernels: ptr16, width: int, count: int, gain: int
) -> object:
    """kernel = exp(-gamma |input - vector|^2) = decay[distance * gain], with the gain in Q20.

    A distance that would run off the table is not multiplied, so the product is under 2^29.
    """
    farthest = ((_LAST_DECAY << 20) - 1) // gain
    row = 0
    for vector in range(count):
        distance = 0
        index = 0
        while index < width:
            difference = inputs[index] - vectors[row + index]
            distance += difference * difference
            index += 1
        row += width
        index = _LAST_DECAY if distance > farthest else (distance * gain + (1 << 19)) >> 20
        kernels[vector] = decay[index]


@micropython.viper
def _machines(
    kernels: ptr16,
    terms: ptr8,
    weights: ptr16,
    ends: ptr16,
    intercepts: ptr32,
    divisors: ptr32,
    decay: ptr16,
    chances: ptr16,
    count: int,
    shift: int,
) -> object:
    """chance = sigmoid(sum(weight * kernel >> shift) + intercept) for each machine, in Q14.

    Weights are within +-2^15 and kernels under 2^15. The loader has bounded every margin.
    """
    at = 0
    listed = 0
    for machine in range(count):
        margin = intercepts[machine] - _ZERO_INTERCEPT
        member = 0
        end = ends[machine]
        while at < end:
            term = terms[at]
            at += 1
            kind = term >> 6
            if kind == _JUMP:
                member += term << 6
                continue
            if kind == _LISTED:
                weight = weights[listed] - _ZERO_WEIGHT
                listed += 1
            else:
                weight = _FULL_WEIGHT if kind == _POSITIVE else 0 - _FULL_WEIGHT
            member += term & 63
            margin += (kernels[member] * weight) >> shift
        index = (margin if margin > 0 else 0 - margin) // divisors[machine]
        doubt = decay[index if index < _LAST_DECAY else _LAST_DECAY]
        sure = _DECAY_ONE * _SCORE_ONE // (_DECAY_ONE + doubt)
        chances[machine] = _SCORE_ONE - sure if margin < 0 else sure


@micropython.viper
def _vote(contests: ptr8, chances: ptr16, scores: ptr16, machines: int, labels: int) -> object:
    """score = a label's share of every machine's chance, in Q14. At most 2^16 machines vote."""
    for label in range(labels):
        total = 0
        for machine in range(machines):
            if contests[machine + machine] == label:
                total += chances[machine]
            if contests[machine + machine + 1] == label:
                total += _SCORE_ONE - chances[machine]
        scores[label] = total // machines
