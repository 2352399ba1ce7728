"""The support vector machines in ulab."""

from math import exp

from micropython import const
from ulab import numpy as np

from band.stages import svm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table
    from band.kernels.spec import Spec

_DECAY_STEPS = const(48)
_DECAY_ONE = const(32767)
_SCORE_ONE = const(1 << 14)
_ZERO_INTERCEPT = const(1 << 29)
_SURE_LOGIT = const(30)
_VECTOR_ORIGIN = const(1024)
_TOLERANCE = const(_SCORE_ONE // 16)  # under a large C, the twin's own rounding is a few percent


class Svm(svm.Svm):
    def __init__(self, spec: "Spec") -> None:
        super().__init__(spec)
        count = len(self.kernels)
        self._matrix = np.frombuffer(self.vectors, dtype=np.uint8).reshape((count, spec.inputs))
        self._squares = np.zeros(count)
        for index in range(count):
            self._squares[index] = np.dot(self._matrix[index], self._matrix[index])
        self._dense = np.zeros((len(self.chances), count), dtype=np.int16)
        self._offsets = np.array([float(value - _ZERO_INTERCEPT) for value in self.intercepts])
        for machine, member, weight in self.walk(spec):
            self._dense[machine, member] = weight
            # The intercept makes up for rounding down in a shift, which is not done here.
            self._offsets[machine] -= 0.5
        self._per_logit = np.array([float(value) for value in self.divisors]) * _DECAY_STEPS

    def run(self, inputs: "Table") -> "Table":
        x = (np.frombuffer(inputs, dtype=np.uint16) - _VECTOR_ORIGIN) / 8  # in the vectors' steps
        squares = self._squares + np.dot(x, x) - np.dot(self._matrix, x) * 2
        kernels = np.exp(squares * (-self.gain / _DECAY_STEPS / (1 << 22)))
        margins = np.dot(self._dense, kernels) * (_DECAY_ONE / 2.0**self.shift) + self._offsets
        for machine, logit in enumerate(margins / self._per_logit):
            self.chances[machine] = round(_SCORE_ONE / (1 + exp(min(-logit, _SURE_LOGIT))))
        return self.vote()

    def is_close(self, expected: "Table") -> bool:
        return all(abs(a - b) <= _TOLERANCE for a, b in zip(self.output, expected))
