"""From a chip's records, at its own rate and in its own axes, to the band's signal."""

import math

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.drivers import Chip
    from band.hints import ptr8, ptr16

_TAPS = const(8)
_LAST_TAP = const(_TAPS - 1)  # also the mask for a place in the history
_MIDDLE_TAP = const(3)
_WINDOW_REACH = const(5)  # in records, on either side of the middle
_PHASES = const(32)
_RATE_HZ = const(32)
_CODES_PER_G = const(21)
_MIDDLE_CODE = const(32)
_MAX_CODE = const(63)
_SIGN_BIT = const(0x80)
_ZERO = const(1 << 15)
_ONE_Q12 = const(1 << 12)
# The state: the last eight values of each axis; then each one's place in a record, and its sign.
_PLACES = const(24)
_FLIPS = const(27)
_GAIN = const(30)
_LOW = const(31)  # 1 + where a word's low byte is, from its high one
_STRIDE = const(32)
_HEAD = const(33)
_PHASE = const(34)
_REPEATS = const(35)


class Resampler:
    """`axes` says which of the chip's axes are the band's x, y and z, as in "-y x z"."""

    def __init__(self, chip: "Chip", axes: str) -> None:
        names = axes.split()
        if sorted(name.lstrip("+-") for name in names) != ["x", "y", "z"]:
            raise ValueError('axes must name x, y and z once each, as in "-y x z"')
        state = self._state = words(_REPEATS + 1)
        for axis, name in enumerate(names):
            state[_PLACES + axis] = chip.HIGH_BYTE + 2 * "xyz".index(name[-1])
            state[_FLIPS + axis] = name[0] == "-"
        state[_GAIN] = round((_CODES_PER_G << 6 << 16) / chip.COUNTS_PER_G)
        state[_LOW], state[_STRIDE] = 1 + chip.LOW_BYTE - chip.HIGH_BYTE, chip.RECORD_BYTES
        self._weights = words(_TAPS * _PHASES)
        width = min(_RATE_HZ / chip.RATE_HZ, 1)
        for phase in range(_PHASES):
            taps = [
                _windowed_sinc(tap - _MIDDLE_TAP - phase / _PHASES, width) for tap in range(_TAPS)
            ]
            for tap, weight in enumerate(taps):
                self._weights[_TAPS * phase + tap] = _ZERO + round(_ONE_Q12 * weight / sum(taps))
        self.reset()

    @property
    def repeats(self) -> int:
        """How many records in a row have equalled the one before."""
        return self._state[_REPEATS]

    def reset(self) -> None:
        self._state[_HEAD] = _TAPS  # which asks for the history to be filled
        self._state[_PHASE] = self._state[_REPEATS] = 0

    @micropython.native
    def convert(
        self, records: bytearray, count: int, step_q12: int, samples: bytearray, at: int
    ) -> int:
        """Write a sample for every `step_q12` records, from sample `at` on. Return the end."""
        return _convert(self._state, self._weights, records, count, step_q12, samples, at)


def _windowed_sinc(t: float, width: float) -> float:
    """A low-pass at 16 Hz, at `t` records from its middle."""
    angle = math.pi * width * t
    return (math.sin(angle) / angle if t else 1) * (1 + math.cos(math.pi * t / _WINDOW_REACH))


@micropython.viper
def _convert(
    state: ptr16, weights: ptr16, records: ptr8, count: int, step: int, samples: ptr8, at: int
) -> int:
    """code = 32 + floor(sum(weight[phase][tap] * value[tap])), within 0..63.

    A word of at most 2^15 and a Q16 gain under 2^15 give a value in Q6 codes under 2^14. Eight Q12
    weights add up to under 2^13 in size, so their sum is under 2^27.
    """
    head = state[_HEAD]
    phase = state[_PHASE]
    for record in range(count):
        same = 1
        for axis in range(3):
            high = record * state[_STRIDE] + state[_PLACES + axis]
            word = ((records[high] ^ _SIGN_BIT) << 8 | records[high + state[_LOW] - 1]) - _ZERO
            value = (word * state[_GAIN] + _ZERO) >> 16
            value = _ZERO - value if state[_FLIPS + axis] else _ZERO + value
            row = axis * _TAPS
            if head == _TAPS:
                for tap in range(_TAPS):
                    state[row + tap] = value
            if state[row + ((head - 1) & _LAST_TAP)] != value:
                same = 0
            state[row + (head & _LAST_TAP)] = value
        head = (head + 1) & _LAST_TAP
        if not same:
            state[_REPEATS] = 0
        elif state[_REPEATS] < 0xFFFF:
            state[_REPEATS] += 1
        while phase < _ONE_Q12:
            taps = (phase >> 7) * _TAPS
            for axis in range(3):
                total = 0
                for tap in range(_TAPS):
                    value = state[axis * _TAPS + ((head + tap) & _LAST_TAP)] - _ZERO
                    total += value * (weights[taps + tap] - _ZERO)
                code = (total >> 18) + _MIDDLE_CODE
                samples[3 * at + axis] = 0 if code < 0 else _MAX_CODE if code > _MAX_CODE else code
            at += 1
            phase += step
        phase -= _ONE_Q12
    state[_HEAD] = head
    state[_PHASE] = phase
    return at
