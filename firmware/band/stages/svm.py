"""Binary RBF support vector machines that share their vectors and vote with probabilities."""

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from band.hints import Table, ptr8, ptr16, ptr32
    from band.kernels.spec import Spec

_LAST_DECAY = const(511)
_DECAY_ONE = const(32767)
_SCORE_ONE = const(1 << 14)
_ZERO_WEIGHT = const(1 << 15)
_FULL_WEIGHT = const(_ZERO_WEIGHT - 1)
_ZERO_INTERCEPT = const(1 << 29)
# A term's top two bits say what its weight is, and its low six how many vectors to move on by.
# A jump has no weight, and moves on by 64 times as many.
_STEP_BITS = const(6)
_STEP_MASK = const(63)
_JUMP = const(0)
_POSITIVE = const(1)
_LISTED = const(3)
_REST = const(255)  # the loser of a machine that sets one label against all the others
_MAX_WIDTH = const(113)
_VECTOR_ORIGIN = const(1024)  # the input that a vector's 0 stands for; its step is 8


class Svm:
    TAKES = ("words",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        labels = spec.label_count()
        self.gain = spec.number("gain", 1, 1 << 22)
        self.shift = spec.number("shift", 0, 30)
        self._decay = spec.table("decay", "H", _LAST_DECAY + 1, below=_DECAY_ONE + 1)
        spec.require(self._decay[0] == _DECAY_ONE, "decay out of range")
        self.vectors = spec.table("vectors", "B")
        count, spare = divmod(len(self.vectors), spec.inputs)
        spec.require(0 < count < 1 << 16 and not spare, "a bad table of vectors")
        self._terms = spec.table("terms", "B")
        listed = sum(term >> _STEP_BITS == _LISTED for term in self._terms)
        self._weights = spec.table("weights", "H", listed)
        self._ends = spec.table("ends", "H", below=len(self._terms) + 1)
        machines = len(self._ends)
        spec.require(machines and self._ends[-1] == len(self._terms), "ends out of range")
        self.intercepts = spec.table("intercepts", "I", machines, below=1 << 30)
        self.divisors = spec.table("divisors", "I", machines, below=1 << 30)
        spec.require(min(self.divisors), "divisors out of range")
        self._contests = spec.table("contests", "B", 2 * machines)
        entered = {label for at, label in enumerate(self._contests) if label != _REST or ~at & 1}
        spec.require(entered == set(range(labels)), "contests out of range")
        spec.require(spec.inputs <= _MAX_WIDTH, "too many features")
        self.kernels = words(count)
        self.chances = words(machines)
        self.output = words(labels)
        reaches = [abs(intercept - _ZERO_INTERCEPT) for intercept in self.intercepts]
        for machine, _, weight in self.walk(spec):
            reaches[machine] += (abs(weight) * _DECAY_ONE >> self.shift) + 1
            spec.require_bound(reaches[machine])

    def walk(self, spec: "Spec") -> "Iterator[tuple[int, int, int]]":
        """Each term's machine, vector and weight, as the kernel will meet them."""
        start, weights = 0, iter(self._weights)
        for machine, end in enumerate(self._ends):
            spec.require(start <= end, "ends out of range")
            member = 0
            for index in range(start, end):
                kind, step = self._terms[index] >> _STEP_BITS, self._terms[index] & _STEP_MASK
                member += step << _STEP_BITS if kind == _JUMP else step
                if kind != _JUMP:
                    spec.require(member < len(self.kernels), "terms out of range")
                    full = _FULL_WEIGHT if kind == _POSITIVE else -_FULL_WEIGHT
                    yield machine, member, next(weights) - _ZERO_WEIGHT if kind == _LISTED else full
            start = end

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        kernels, chances = self.kernels, self.chances
        _rbf(inputs, self.vectors, self._decay, kernels, len(inputs), len(kernels), self.gain)
        _machines(
            kernels,
            self._terms,
            self._weights,
            self._ends,
            self.intercepts,
            self.divisors,
            self._decay,
            chances,
            len(chances),
            self.shift,
        )
        return self.vote()

    @micropython.native
    def vote(self) -> "Table":
        _vote(self._contests, self.chances, self.output, len(self.chances), len(self.output))
        return self.output


@micropython.viper
def _rbf(
    inputs: ptr16, vectors: ptr8, decay: ptr16, kernels: ptr16, width: int, count: int, gain: int
) -> object:
    """kernel = exp(-gamma |input - vector|^2), read between two entries of `decay`, in Q15.

    Inputs have 12 bits and vectors 8, so a difference is within +-3064, and 113 of their squares
    are under 2^30. The Q28 gain, at most 2^22, multiplies the distance's low byte and the rest
    apart, and not at all if the result would be off the table.
    """
    farthest = (_LAST_DECAY << 20) // gain
    row = 0
    for vector in range(count):
        distance = 0
        index = 0
        while index < width:
            difference = inputs[index] - _VECTOR_ORIGIN - (vectors[row + index] << 3)
            distance += difference * difference
            index += 1
        row += width
        place_q8 = _LAST_DECAY << 8
        if distance >> 8 <= farthest:
            place_q8 = ((distance >> 8) * gain + ((distance & 255) * gain >> 8)) >> 12
        if place_q8 >= _LAST_DECAY << 8:
            place_q8 = (_LAST_DECAY << 8) - 1
        entry = place_q8 >> 8
        fall = (decay[entry] - decay[entry + 1]) * (place_q8 & 255)
        kernels[vector] = decay[entry] - ((fall + 128) >> 8)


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
            kind = term >> _STEP_BITS
            if kind == _JUMP:
                member += term << _STEP_BITS
                continue
            if kind == _LISTED:
                weight = weights[listed] - _ZERO_WEIGHT
                listed += 1
            else:
                weight = _FULL_WEIGHT if kind == _POSITIVE else 0 - _FULL_WEIGHT
            member += term & _STEP_MASK
            margin += (kernels[member] * weight) >> shift
        index = (margin if margin > 0 else 0 - margin) // divisors[machine]
        doubt = decay[index if index < _LAST_DECAY else _LAST_DECAY]
        sure = _DECAY_ONE * _SCORE_ONE // (_DECAY_ONE + doubt)
        chances[machine] = _SCORE_ONE - sure if margin < 0 else sure


@micropython.viper
def _vote(contests: ptr8, chances: ptr16, scores: ptr16, machines: int, labels: int) -> object:
    """score = a label's mean chance in the machines that it is in, in Q14. At most 2^16 vote."""
    for label in range(labels):
        total = 0
        entered = 0
        for machine in range(machines):
            if contests[machine + machine] == label:
                total += chances[machine]
                entered += 1
            if contests[machine + machine + 1] == label:
                total += _SCORE_ONE - chances[machine]
                entered += 1
        scores[label] = total // entered
