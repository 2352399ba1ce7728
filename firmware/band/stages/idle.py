"""Tells a band that was put down from one that is worn and still, by how long it stays quiet."""

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16
    from band.kernels.spec import Spec

_LAST_LABEL = const(63)
_MAX_CODE = const(63)
_SCORE_ONE = const(1 << 14)
_BLOCK = const(128)
_MAX_BLOCKS = const(21_600)
_DRIFT = const(64)  # half a code in a block's mean
_UNREST = const(576)  # a mean step of 1.5 codes, which is more than sensor noise
# The state: this block's three sums, then these.
_ANCHOR = const(3)
_LAST = const(6)
_STEPS = const(9)
_SEEN = const(10)
_QUIET = const(11)
_PRIMED = const(12)


class Idle:
    TAKES = ("scores",)
    GIVES = "scores"

    def __init__(self, spec: "Spec") -> None:
        self._label = spec.number("label", 0, min(spec.inputs, _LAST_LABEL))
        self._blocks = spec.number("blocks", 1, _MAX_BLOCKS)
        self._state = words(_PRIMED + 1)
        self.output = words(max(spec.inputs, self._label + 1))

    def reset(self) -> None:
        for index in range(_PRIMED + 1):
            self._state[index] = 0

    @micropython.native
    def push(self, samples: "Table", first: int, count: int, at: int) -> None:
        _watch(self._state, samples, 3 * first, count)

    @micropython.native
    def run(self, inputs: "Table") -> "Table":
        scores, idle = self.output, self._state[_QUIET] >= self._blocks
        for label in range(len(scores)):
            scores[label] = 0 if idle or label == len(inputs) else inputs[label]
        if idle:
            scores[self._label] = _SCORE_ONE
        return scores


@micropython.viper
def _watch(state: ptr16, samples: ptr8, source: int, count: int) -> object:
    """Count blocks in a row that step little and whose sums stay near the first one's.

    A block's steps add up to at most 3 * 128 * 63, which is under 2^16.
    """
    for _ in range(count):
        for axis in range(3):
            code = samples[source + axis]
            if code > _MAX_CODE:
                code = _MAX_CODE
            last = state[_LAST + axis] if state[_PRIMED] else code
            state[_STEPS] += code - last if code > last else last - code
            state[_LAST + axis] = code
            state[axis] += code
        source += 3
        state[_PRIMED] = 1
        state[_SEEN] += 1
        if state[_SEEN] == _BLOCK:
            quiet = state[_QUIET]
            for axis in range(3):
                drift = state[axis] - state[_ANCHOR + axis]
                if drift > _DRIFT or drift + _DRIFT < 0:
                    quiet = 0
            for axis in range(3):
                if not quiet:
                    state[_ANCHOR + axis] = state[axis]
                state[axis] = 0
            if quiet < _MAX_BLOCKS:
                quiet += 1
            state[_QUIET] = 0 if state[_STEPS] > _UNREST else quiet
            state[_STEPS] = 0
            state[_SEEN] = 0
