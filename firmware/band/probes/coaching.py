"""Streams recordings through the coach, and writes down what it reports."""

import gc
import json
import struct
import time

from micropython import const

from band.coach.sets import VERDICTS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

    from band.coach.coach import Coach
    from band.coach.sets import Repetition
    from band.counting.events import Event


def replay(coach: "Coach", goals: "Iterable[list[int]]", block: int) -> None:
    """Play `0.in`, `1.in`, ..., each with its goal: an exercise's index or -1, a range and a hold.

    A repetition goes to `0.repetitions.out` as eight 32-bit words, and a set to `0.sets.out` as
    five and its mean path.
    """
    samples = bytearray(3 * block)

    def note_repetition(one: "Repetition") -> None:
        names = coach.labels.index(one.label), VERDICTS.index(one.verdict)
        times = one.start, one.end, one.counted, one.hold
        figures = names + times + (one.tilt_tenths, one.range_percent)
        repetitions.write(struct.pack("<8I", *figures))

    def note_set(event: "Event") -> None:
        label = coach.labels.index(event.label or "")
        figures = label, event.start, event.end, event.reps, event.tilt_degrees
        sets.write(struct.pack("<5I", *figures) + coach.path)

    coach.on_repetition, coach.on_event = note_repetition, note_set
    for index, (due, range_percent, hold_samples) in enumerate(goals):
        coach.way, busy_us = 1, 0
        coach.expect(coach.labels[due] if due >= 0 else None, range_percent, hold_samples)
        repetitions = open(f"{index}.repetitions.out", "wb")  # noqa: SIM115
        sets = open(f"{index}.sets.out", "wb")  # noqa: SIM115
        with repetitions, sets, open(f"{index}.in", "rb") as signal:
            while arrived := signal.readinto(samples) // 3:
                start = time.ticks_us()
                coach.feed(samples, arrived)
                busy_us += time.ticks_diff(time.ticks_us(), start)
            coach.finish()
            gc.collect()
            heap_bytes = gc.mem_alloc()
        print(json.dumps({"busy_us": busy_us, "heap_bytes": heap_bytes}))
