"""What `armlet check` runs first: a few steps of the main program, on a clean heap."""

import gc
import json
import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_STEPS = const(16)
_STEP_MS = const(250)
_BLOCK_STEP_BYTES = const(256)


def try_program(board: "Any") -> None:
    """Print the free heap and its largest piece, and the longest step. The link is not served."""
    from band.program import Program

    program, longest_ms = Program(board), 0
    try:
        for _ in range(_STEPS):
            began = time.ticks_ms()
            program.step()
            longest_ms = max(longest_ms, time.ticks_diff(time.ticks_ms(), began))
            time.sleep_ms(_STEP_MS)
        gc.collect()
        free_bytes = gc.mem_free()
        figures = {
            "free_bytes": free_bytes,
            "largest_block_bytes": _largest_block_bytes(free_bytes),
            "longest_step_ms": longest_ms,
            "state": program.state,
        }
    finally:
        program.close()
    print(json.dumps(figures))


def _largest_block_bytes(too_large: int) -> int:
    fits = 0
    while too_large - fits > _BLOCK_STEP_BYTES:
        size = (fits + too_large) // 2
        try:
            bytearray(size)
            fits = size
        except MemoryError:
            too_large = size
        gc.collect()
    return fits
