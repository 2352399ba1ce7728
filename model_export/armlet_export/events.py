"""The twin of `band.events`: what happened when, from a stream's decisions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.counter import Counter, Run
from armlet_export.rhythm import trace
from armlet_export.stages.base import Stream

KINDS = NONE, SUSTAINED, ONCE, REPEATED = "none", "sustained", "once", "repeated"
"""What a label's events are like. A model file stores the index."""
_ONE_MOVEMENT_SAMPLES = 128


@dataclass(frozen=True)
class Event:
    start_s: float
    end_s: float
    label: str
    reps: int
    """Counted for a set; 1 for a one-off movement, and 0 for a sustained one."""
    tempo_s: float | None = None
    """A set's seconds for each repetition."""
    tilt_degrees: int | None = None
    """How far a set's repetitions turn the wrist against gravity, on average."""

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


def find_runs(
    stream: Stream, scores: Array, votes: Array, kinds: Sequence[str], trust: int, lag: int
) -> list[Run]:
    """A whole stream's events, from each decision's `scores` and the classifier's own `votes`."""
    told: list[Run] = []

    def tell(run: Run) -> None:
        run.start = max(run.start, told[-1].end if told else 0)
        if run.start < run.end:
            told.append(run)

    def end_run(label: int, start: int, end: int) -> None:
        if kinds[label] == NONE or (counter and kinds[label] == REPEATED):
            return
        if counter and counter.live.is_set:
            if counter.live.end > start:
                return
            counter.close()
        tell(Run(label, start, end, int(kinds[label] == ONCE)))

    repeated = np.array(kinds) == REPEATED
    counter = Counter(trace(stream.codes), repeated, trust, tell) if trust else None
    label, since, peak = None, 0, 0
    answers, peaks = scores.argmax(axis=1).tolist(), scores.max(axis=1).tolist()
    for now, answer, score, vote in zip(stream.ends.tolist(), answers, peaks, votes, strict=True):
        if counter:
            counter.advance(now)
            counter.decide(answer, vote)
        if label is None:
            label = answer
        goes_on = (
            kinds[label] == kinds[answer] == ONCE and now - lag - since <= _ONE_MOVEMENT_SAMPLES
        )
        if answer != label and not goes_on:
            end_run(label, since, now - lag)
            label, since, peak = answer, now - lag, 0
        if score > peak:
            label, peak = answer, score
    if counter:
        counter.advance(len(stream.codes))
    if label is not None:
        end_run(label, since, len(stream.codes))
    while counter and counter.live.reps:
        counter.close()
    return told


def count_runs(codes: Array) -> list[Run]:
    """The sets in a signal that is known to be one exercise."""
    ends = np.arange(2 * RATE_HZ, len(codes) + 1, 2 * RATE_HZ)
    stream, certain = Stream(codes, ends, ends), np.full((len(ends), 1), 1 << 14)
    return find_runs(stream, certain, certain, [REPEATED], 1, 0)
