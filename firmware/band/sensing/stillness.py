"""Tells from a chip's raw records whether the wrist is still, and whether the chip is stuck."""

import micropython
from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.drivers import Chip
    from band.hints import ptr8, ptr16

# Places in the state. The first two are counts of the latest records.
STILL = const(0)  # whose high bytes all lie within one of the anchor's
REPEATS = const(1)  # that each equal the one before
_HIGH = const(2)  # x's high byte, in a record
_FIRST = const(3)  # x's first byte, in a record
_STRIDE = const(4)
_ANCHOR = const(5)  # for each axis: added to a still high byte, it gives 0, 1 or 2
_LATEST = const(8)  # the six bytes of the latest record
_AXES_BYTES = const(6)
_MOST_COUNTED = const(0xFF00)


def make_state(chip: "Chip") -> "ptr16":
    state = words(_LATEST + _AXES_BYTES)
    state[STILL] = state[REPEATS] = 0
    state[_HIGH], state[_FIRST] = chip.HIGH_BYTE, min(chip.HIGH_BYTE, chip.LOW_BYTE)
    state[_STRIDE] = chip.RECORD_BYTES
    return state


@micropython.viper
def watch(state: ptr16, records: ptr8, count: int) -> int:
    """Bring the counts up to date with 1 to 255 new records, and return `STILL`.

    At +-4 g a high byte's unit is 0.03 g, so a still wrist stays within 0.06 g of its anchor. Each
    search ends at the first difference, which a moving wrist or a working chip soon gives.
    """
    stride = state[_STRIDE]
    end = count * stride
    x = state[_ANCHOR]
    y = state[_ANCHOR + 1]
    z = state[_ANCHOR + 2]
    at = state[_HIGH]
    while at < end:
        if (records[at] + x) & 255 > 2:
            break
        if (records[at + 2] + y) & 255 > 2:
            break
        if (records[at + 4] + z) & 255 > 2:
            break
        at += stride
    if at < end:
        state[STILL] = 0
        at = end - stride + state[_HIGH]
        for axis in range(3):
            state[_ANCHOR + axis] = 257 - records[at + 2 * axis]
    elif state[STILL] < _MOST_COUNTED:
        state[STILL] += count

    last = end - stride + state[_FIRST]
    changed = 0
    for byte in range(_AXES_BYTES):
        changed |= state[_LATEST + byte] ^ records[last + byte]
        state[_LATEST + byte] = records[last + byte]
    repeats = 0
    at = last - stride
    while at >= 0:
        byte = 0
        while byte < _AXES_BYTES and records[at + byte] == records[last + byte]:
            byte += 1
        if byte < _AXES_BYTES:
            break
        repeats += 1
        at -= stride
    if at >= 0 or changed:
        state[REPEATS] = repeats
    elif state[REPEATS] < _MOST_COUNTED:
        state[REPEATS] += count
    return state[STILL]
