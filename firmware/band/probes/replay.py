"""Streams recordings through the recogniser, and writes down what it answers."""

import gc
import json
import struct
import time

from micropython import const

from band.kernels.buffers import words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band import Event, Recogniser


def replay(
    recogniser: "Recogniser",
    count: int,
    block: int,
    trace: bool,
) -> None:
    """Play `0.in`, `1.in`, ... in blocks of samples, and write `0.out`, `1.out`, ...

    A decision is written as 16-bit words: the scores, or with `trace` every stage's output, and
    then the label's index. Events go to `0.events.out`, ... as five 32-bit words each.
    """
    outputs = [stage.output for stage in recogniser.stages] if trace else [recogniser.scores]
    samples, answer = bytearray(3 * block), words(1)
    writing_us = 0

    def write(label: str) -> None:
        nonlocal writing_us
        start = time.ticks_us()
        answer[0] = recogniser.labels.index(label)
        for output in outputs:
            file.write(output)
        file.write(answer)
        writing_us += time.ticks_diff(time.ticks_us(), start)

    def note(event: "Event") -> None:
        label = recogniser.labels.index(event.label or "")
        events.write(
            struct.pack("<5I", label, event.start, event.end, event.reps, event.tilt_degrees)
        )

    recogniser.on_label, recogniser.events.on_event = write, note
    for index in range(count):
        feeding_us = writing_us = 0
        events = open(f"{index}.events.out", "wb")  # noqa: SIM115
        with events, open(f"{index}.in", "rb") as signal, open(f"{index}.out", "wb") as file:
            while arrived := signal.readinto(samples) // 3:
                start = time.ticks_us()
                recogniser.feed(samples, arrived)
                feeding_us += time.ticks_diff(time.ticks_us(), start)
            recogniser.finish()
            gc.collect()  # a mounted folder leaves garbage; the recogniser leaves none
            heap_bytes = gc.mem_alloc()
        print(json.dumps({"busy_us": feeding_us - writing_us, "heap_bytes": heap_bytes}))
