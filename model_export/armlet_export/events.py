"""The twin of `band.counting.events`: what happened when, from a stream's decisions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.counter import Counter, Run
from armlet_export.path_matching import trace
from armlet_export.stages.base import Stream

KINDS = NONE, SUSTAINED, ONCE, REPEATED = "none", "sustained", "once", "repeated"
"""What a label's events are like. A model file stores the index."""
_ONE_MOVEMENT_SAMPLES = 128


@dataclass(frozen=True)
class Event:
    """Something that the wearer did: an exercise set, a one-off movement or a sustained one.

    Parameters
    ----------
    start_s : float
        When it began, in seconds from the start of the signal.
    end_s : float
        When it ended.
    label : str
        What it was.
    reps : int
        The repetitions of a set; 1 for a one-off movement, and 0 for a sustained one.
    tempo_s : float or None, default=None
        For a set, the seconds that each repetition took.
    tilt_degrees : int or None, default=None
        For a set, how far a repetition turned the wrist against gravity, on average.
    """

    start_s: float
    end_s: float
    label: str
    reps: int
    tempo_s: float | None = None
    tilt_degrees: int | None = None

    @classmethod
    def from_run(cls, run: Run, labels: Sequence[str]) -> Self:
        assert run.label is not None
        event = cls(run.start / RATE_HZ, run.end / RATE_HZ, labels[run.label], run.reps)
        tempo_s = round((event.end_s - event.start_s) / max(run.reps, 1), 2)
        return (
            replace(event, tempo_s=tempo_s, tilt_degrees=run.tilt_degrees) if run.is_set else event
        )

    def later(self, seconds: float) -> Self:
        start_s, end_s = round(self.start_s + seconds, 5), round(self.end_s + seconds, 5)
        return replace(self, start_s=start_s, end_s=end_s)


class Follower:
    """A stream's events, from each decision's `scores` and the classifier's own `votes`.

    When it is made, it has heard the whole stream, but what goes on at the end is still open.
    """

    def __init__(
        self,
        stream: Stream,
        scores: Array,
        votes: Array,
        kinds: Sequence[str],
        trust: int,
        lag: int,
        planned: Sequence[bool] | bool = False,
    ) -> None:
        self._kinds, self._end = kinds, len(stream.codes)
        self._told: list[Run] = []
        self._label: int | None = None
        self._since = self._peak = 0
        repeated = np.array(kinds) == REPEATED
        votes = np.pad(votes, ((0, 0), (0, len(kinds) - votes.shape[1])))  # `idle` comes later
        self.counter = None
        if trust:
            favoured = np.array(planned, np.int64)
            self.counter = Counter(trace(stream.codes), repeated, favoured, trust, self._tell)
        best = scores.argmax(axis=1).tolist(), scores.max(axis=1).tolist()
        for now, answer, score, vote in zip(stream.ends.tolist(), *best, votes, strict=True):
            if self.counter:
                self.counter.advance(now)
                self.counter.decide(answer, vote)
            self._decide(answer, score, now - lag)
        if self.counter:
            self.counter.advance(self._end)

    def finish(self) -> list[Run]:
        if self._label is not None:
            self._end_run(self._label, self._end)
        while self.counter and self.counter.live.reps:
            self.counter.close()
        return self._told

    def _decide(self, label: int, score: int, now: int) -> None:
        if self._label is None:
            self._label = label
        both = self._kinds[self._label] == self._kinds[label] == ONCE
        if label != self._label and not (both and now - self._since <= _ONE_MOVEMENT_SAMPLES):
            self._end_run(self._label, now)
            self._label, self._since, self._peak = label, now, 0
        if score > self._peak:
            self._label, self._peak = label, score

    def _end_run(self, label: int, end: int) -> None:
        kind, counter = self._kinds[label], self.counter
        if kind == NONE or (counter and kind == REPEATED):
            return
        if counter and counter.live.is_set:
            if counter.live.end > self._since:
                return
            counter.close()
        self._tell(Run(label, self._since, end, int(kind == ONCE)))

    def _tell(self, run: Run) -> None:
        run.start = max(run.start, self._told[-1].end if self._told else 0)
        if run.start < run.end:
            self._told.append(run)


def count_runs(codes: Array) -> list[Run]:
    """The sets in a signal that is known to be one exercise."""
    ends = np.arange(2 * RATE_HZ, len(codes) + 1, 2 * RATE_HZ)
    stream, certain = Stream(codes, ends, ends), np.full((len(ends), 1), 1 << 14)
    return Follower(stream, certain, certain, [REPEATED], 1, 0).finish()
