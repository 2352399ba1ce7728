"""How a device stamps its samples, and how it writes the stamps."""

from dataclasses import dataclass

import numpy as np

from tests.armlet.readers.makers.columns import Column

HABITS = {"even": 8, "jitter": 3, "bursts": 3, "ticks": 2, "seconds": 1, "drops": 1, "gap": 2}
TICK_S = 1 / 64  # of a computer that stamps lines as they come
UNIX_START_S = 1_700_000_000
# Form: its names, stamps for each second, decimals. The first name states the unit.
NUMBERS = {
    "s": (["Time (s)", "seconds_elapsed", "time", "t"], 1, 4),
    "ms": (["time_ms", "millis", "timestamp", "Time"], 1e3, 0),
    "us": (["Timestamp (us)", "micros", "timestamp"], 1e6, 0),
    "ns": (["time [ns]", "timestamp", "ts"], 1e9, 0),
}
FORMS = [*NUMBERS, "unix s", "unix ms", "unix ns", "date", "time of day"]


@dataclass(frozen=True)
class Clock:
    habit: str
    kept: np.ndarray
    """Which of the movement's samples reach the file."""
    stamps_s: np.ndarray
    slack_s: float
    """How far a stamp may be from the moment of its sample."""


def draw_clock(chance, habit, count, rate_hz):
    kept = np.arange(count)
    if habit == "drops":
        kept = np.delete(kept, [chance.whole(5, count - 5) for _ in range(count // 100 + 1)])
    if habit == "gap":
        first, lost = chance.whole(count // 4, count // 2), max(round(rate_hz), count // 8)
        kept = np.delete(kept, np.s_[first : first + lost])
    true_s = stamps_s = kept / rate_hz
    if habit == "jitter":
        late_s = chance.numbers.uniform(0, chance.between(0.2, 1.8) / rate_hz, count)
        stamps_s = np.maximum.accumulate(true_s + late_s)
    if habit == "bursts":  # a radio hands over a packet when it is full
        size = chance.whole(2, max(2, min(12, int(rate_hz / 5))))
        sent_s = (kept // size + 1) * size / rate_hz
        late_s = chance.numbers.uniform(0, 0.3 * size / rate_hz, count)[kept // size]
        stamps_s = sent_s + late_s + kept % size * chance.pick([0, 0.0002, 0.001])
    if habit == "ticks":
        tick_s = chance.whole(1, 3) * TICK_S
        stamps_s = np.ceil(true_s / tick_s) * tick_s
    if habit == "seconds":
        stamps_s = np.floor(true_s + chance.between(0, 1))
    return Clock(habit, kept, stamps_s, float(np.ptp(stamps_s - true_s)))


def time_column(chance, clock, form, *, with_unit=False):
    if form in ("date", "time of day"):
        step = "s" if clock.habit == "seconds" else "ms"
        start = np.datetime64("2024-03-09T07:00:00.000") + 1000 * chance.whole(0, 50_000)
        texts = np.datetime_as_string(start + np.rint(clock.stamps_s * 1000).astype(int), step)
        if form == "time of day":
            return Column("Time", [text.partition("T")[2] for text in texts], "text")
        between, zone = chance.pick([("T", "Z"), ("T", "+01:00"), (" ", "")])
        cells = [text.replace("T", between) + zone for text in texts]
        return Column(chance.pick(["timestamp", "datetime", "loggingTime"]), cells, "text")
    names, per_s, decimals = NUMBERS[form.removeprefix("unix ")]
    if form.startswith("unix"):
        names, start_s = ["timestamp", "time", "epoch"], UNIX_START_S + chance.whole(0, 10**7)
    else:
        start_s = chance.pick([0, chance.whole(1, 900)])
    name = names[0] if with_unit else chance.pick(names)
    if decimals:
        return Column.of(name, start_s + clock.stamps_s, decimals)
    ticks = start_s * int(per_s) + np.rint(clock.stamps_s * per_s).astype(np.int64)
    return Column(name, [str(tick) for tick in ticks.tolist()])
