"""Counts what the recogniser allocates over a long run."""

import gc
import json
import time

import micropython

import band


def soak(seconds: int) -> None:
    """Feed `0.in` round and round, a second at a time, with the collector off."""
    recogniser = band.load("model.armlet", lambda label: None)
    blocks = []
    with open("0.in", "rb") as file:
        while block := file.read(3 * 32):
            blocks.append(bytearray(block))
    # Where the port keeps a running total, it also shows memory that is taken and handed back.
    allocated = micropython.mem_total if hasattr(micropython, "mem_total") else gc.mem_alloc
    decisions = 0
    gc.collect()
    gc.disable()
    try:
        before, start = allocated(), time.ticks_ms()
        for second in range(seconds):
            decisions += recogniser.feed(blocks[second % len(blocks)])
        busy_ms, after = time.ticks_diff(time.ticks_ms(), start), allocated()
    finally:
        gc.enable()
    print(
        json.dumps({"allocated_bytes": after - before, "decisions": decisions, "busy_ms": busy_ms})
    )
