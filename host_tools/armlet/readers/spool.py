"""Holds a file's samples on disk, in stretches with no gap, so that memory stays small."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import IO

import numpy as np

from armlet.readers import limits
from armlet.readers.timing import Timing
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError

ROW = np.dtype([("time", "f8"), ("values", "f4", 3)])
BLOCK_ROWS = 1 << 19


@dataclass
class Stretch:
    key: Hashable
    first: int
    count: int
    start_s: float
    end_s: float


class Spool:
    def __init__(self, file: IO[bytes], timing: Timing) -> None:
        self._file, self._timing = file, timing
        self._held = np.empty(0, ROW)  # the rows of the last stamp, which more may share
        self._key: Hashable = None
        self._open = False
        self.stretches: list[Stretch] = []
        self.rows = 0
        self.restarts: dict[int, int] = {}
        """For each row at which the file's clock began again, its line."""
        self._shift_s = 0.0

    def add(self, times: Array, values: Array, lines: Array) -> None:
        times = times + self._shift_s
        steps = np.diff(times, prepend=self._held["time"][-1] if len(self._held) else times[0])
        for at in np.flatnonzero(steps < -self._timing.gap_s)[:1]:
            raise ArmletError(
                f"time runs backwards at line {lines[at]}; split the file there, or give --time "
                "none and --rate"
            )
        rows = np.empty(len(times), ROW)
        rows["time"], rows["values"] = times, values
        rows = np.concatenate([self._held, rows])
        if (steps < 0).any():  # rows that arrived a little out of order
            rows = rows[np.argsort(rows["time"], kind="stable")]
            rows["time"] = np.maximum(
                rows["time"], self.stretches[-1].end_s if self._open else -np.inf
            )
        last = np.searchsorted(rows["time"], rows["time"][-1])
        self._held = rows[last:]
        if len(self._held) > BLOCK_ROWS:
            raise ArmletError(f"time stands still at line {lines[-1]}; give --time none and --rate")
        self._write(rows[:last], rows["time"][-1])

    def cut(self, key: Hashable = None) -> None:
        """End the stretch, whatever the times say. Those that follow have `key`."""
        self._write(self._held, np.inf)
        self._held, self._key, self._open = np.empty(0, ROW), key, False

    def restart(self, at_s: float, line: int) -> None:
        """The file's clock begins again. What follows comes after what went before, and a gap."""
        self.cut()
        self._shift_s = self.stretches[-1].end_s + 2 * self._timing.gap_s - at_s
        self.restarts[self.rows] = line

    def read(self, first: int, count: int) -> Array:
        self._file.seek(first * ROW.itemsize)
        return np.frombuffer(self._file.read(count * ROW.itemsize), ROW)

    def blocks(self, first: int, count: int) -> Iterator[Array]:
        for at in range(first, first + count, BLOCK_ROWS):
            yield self.read(at, min(BLOCK_ROWS, first + count - at))

    def rewrite(self, first: int, rows: Array) -> None:
        self._file.seek(first * ROW.itemsize)
        self._file.write(rows.tobytes())

    def _write(self, rows: Array, next_s: float) -> None:
        if not len(rows):
            return
        ends = np.diff(rows["time"], append=next_s) > self._timing.gap_s
        edges = [0, *(np.flatnonzero(ends[:-1]) + 1).tolist(), len(rows)]
        for index, (first, end) in enumerate(pairwise(edges)):
            if index or not self._open:
                self.stretches.append(
                    Stretch(self._key, self.rows + first, 0, float(rows["time"][first]), 0)
                )
            self.stretches[-1].count += end - first
            self.stretches[-1].end_s = float(rows["time"][end - 1])
        self._open, self.rows = not ends[-1], self.rows + len(rows)
        limits.require_within(self.rows, limits.MOST_ROWS, "rows or more")
        signal_s = self.rows / self._timing.rate_hz
        limits.require_within(signal_s, limits.MOST_SIGNAL_S, "seconds or more")
        limits.require_within(len(self.stretches), 200_000, "gaps or more")
        self._file.write(rows.tobytes())
