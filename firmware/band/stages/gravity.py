"""Gravity and body acceleration, as Bruno et al. split them."""

from array import array

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table, ptr8, ptr16, ptr32
    from band.kernels.spec import Spec

_MAX_CODE = const(63)
_ORDER = const(6)
_DELAY = const(64)
_RING = const(128)
_ZERO_GRAVITY = const(3072)
_ZERO_BODY = const(4096)
_ZERO_STATE = const(1 << 28)
# The state: for each axis, three sections' level and speed and the last two codes. Then these.
_LAST = const(6)
_BEFORE_LAST = const(7)
_AXIS_WORDS = const(8)
_HEAD = const(24)
_SECTIONS = const(25)


class Gravity:
    TAKES = ("samples",)
    GIVES = "gravity"

    def __init__(self, spec: "Spec") -> None:
        self._n = spec.window_samples
        self._medians = bytearray(3 * _RING)
        # Each section's pull in Q22 and drag in Q17, the best damped first.
        self._state = array("I", [0] * _SECTIONS + [8607, 10797, 12943, 7990, 17518, 2982])
        self.output = words(6 * self._n)

    def reset(self) -> None:
        self._settled = False

    @micropython.native
    def push(self, samples: "Table", first: int, count: int, at: int) -> None:
        if not self._settled:
            _settle(self._state, self._medians, samples, 3 * first)
            self._settled = True
        _split(self._state, self._medians, samples, self.output, self._n, 3 * first, count, at)


@micropython.viper
def _settle(state: ptr32, medians: ptr8, samples: ptr8, source: int) -> object:
    """Set the filter as if this sample had always been there."""
    for axis in range(3):
        code = samples[source + axis]
        if code > _MAX_CODE:
            code = _MAX_CODE
        for index in range(_RING):
            medians[axis * _RING + index] = code
        at = axis * _AXIS_WORDS
        for index in range(3):
            state[at + 2 * index] = _ZERO_STATE + (code << 20)
            state[at + 2 * index + 1] = _ZERO_STATE
        state[at + _LAST] = code
        state[at + _BEFORE_LAST] = code


@micropython.viper
def _split(
    state: ptr32,
    medians: ptr8,
    samples: ptr8,
    window: ptr16,
    n: int,
    source: int,
    count: int,
    at: int,
) -> object:
    """gravity = low-pass(median of 3); body = that median, 64 samples ago, less gravity. In Q5.

    The low-pass is a sixth-order Chebyshev I. Its zeros are a binomial sum. Its poles lie close to
    1, where the usual forms lose their coefficients' bits and drift, so each pair is a mass on a
    spring: speed += pull (input - level) - drag speed; level += speed, in Q20 codes. That rests
    only at its input. The impulse responses keep input - level within 128 codes and speed within
    8, so both products are under 2^30.
    """
    for t in range(at, at + count):
        head = (state[_HEAD] + 1) & (_RING - 1)
        state[_HEAD] = head
        for axis in range(3):
            own = axis * _AXIS_WORDS
            code = samples[source + axis]
            if code > _MAX_CODE:
                code = _MAX_CODE
            last = state[own + _LAST]
            before = state[own + _BEFORE_LAST]
            state[own + _LAST] = code
            state[own + _BEFORE_LAST] = last
            low = last if last < before else before
            high = last + before - low
            ring = axis * _RING
            medians[ring + head] = low if code < low else high if code > high else code

            level = 0
            weight = 1 << 14
            for back in range(_ORDER + 1):
                level += weight * medians[ring + ((head - back) & (_RING - 1))]
                weight = weight * (_ORDER - back) // (back + 1)
            for section in range(3):
                pull = state[_SECTIONS + 2 * section]
                drag = state[_SECTIONS + 2 * section + 1]
                held = state[own] - _ZERO_STATE
                speed = state[own + 1] - _ZERO_STATE
                speed += (pull * ((level - held + 2048) >> 12) >> 10) - (
                    drag * ((speed + 128) >> 8) >> 9
                )
                level = held + speed
                state[own] = level + _ZERO_STATE
                state[own + 1] = speed + _ZERO_STATE
                own += 2

            gravity = (level + (1 << 14)) >> 15
            late = medians[ring + ((head - _DELAY) & (_RING - 1))]
            window[axis * n + t] = _ZERO_GRAVITY + gravity
            window[(axis + 3) * n + t] = _ZERO_BODY + (late << 5) - gravity
        source += 3
