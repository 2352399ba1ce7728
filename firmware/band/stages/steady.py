"""Carries belief from one window to the next, so that one odd window changes no label."""

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16
    from band.kernels.spec import Spec

_MOST_LABELS = const(64)
_ONE = const(1 << 14)
_SWITCH = const(41)  # the chance that the movement has changed to any one other: 1 in 400
_DOUBT = const(164)  # 1 in 100, so that two sure windows always outweigh what went before


class Steady:
    TAKES = ("scores",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        self._brief = spec.table("brief", "B", spec.inputs, below=2)
        spec.require(spec.inputs <= _MOST_LABELS and not min(self._brief), "no lasting label")
        self._beliefs, self.output = words(spec.inputs), words(spec.inputs)

    def reset(self) -> None:
        for label in range(len(self._beliefs)):
            self._beliefs[label] = 0

    def run(self, inputs: "Table") -> "Table":
        _steady(inputs, self._beliefs, self._brief, self.output, len(inputs))
        return self.output


@micropython.viper
def _steady(scores: ptr16, beliefs: ptr16, brief: ptr8, steadied: ptr16, count: int) -> object:
    """belief = (belief + switch) (score + doubt), as a share of all lasting labels', in Q14.

    A brief label keeps its own score, and the lasting ones share the rest by belief. Beliefs add
    up to at most 2^14 and no score is above it, so the products add up to under 2^29.
    """
    total = 0
    rest = _ONE
    for label in range(count):
        if brief[label]:
            rest -= scores[label] if scores[label] < rest else rest
        else:
            total += (beliefs[label] + _SWITCH) * (scores[label] + _DOUBT)
    spare = 0 if total >> 22 else 7  # bits of precision that a small total has room for
    for label in range(count):
        if brief[label]:
            steadied[label] = scores[label]
        else:
            belief = (beliefs[label] + _SWITCH) * (scores[label] + _DOUBT)
            beliefs[label] = (belief << spare) // ((total >> (14 - spare)) + 1)
            steadied[label] = beliefs[label] * rest >> 14
