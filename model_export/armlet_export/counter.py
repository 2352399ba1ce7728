"""The twin of `band.counting.counter`: makes sets of the runs in a path."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from armlet_export.arithmetic import Array
from armlet_export.path_matching import Matcher, News, Path

LEAST_REPS = 3
_MOST_REPS = 200
_PAUSE_SAMPLES = 192
_STALE_SAMPLES = 384
_DISSENT = 3
_LEAST_EVIDENCE = 256
_DOUBTING_SCORE = 11 << 10
_CLEAR_VOTES = 29


@dataclass
class Run:
    """An event as the band has it: a label's index, and times in samples."""

    label: int | None = None
    start: int = 0
    end: int = 0
    reps: int = 0
    tilt_degrees: int = 0

    @property
    def is_set(self) -> bool:
        return self.label is not None and self.reps >= LEAST_REPS


class Counter:
    """`repeated` marks the labels that can name a set, which need `trust` sixteenths of votes.

    `planned` marks those whose votes count double when a set is named.
    """

    def __init__(
        self, path: Path, repeated: Array, planned: Array, trust: int, tell: Callable[[Run], object]
    ) -> None:
        self.matcher, self.live = Matcher(path), Run()
        self._repeated, self._planned, self._trust, self._tell = repeated, planned, trust, tell
        self._now = self._points = 0
        self._voted = self._told = 0
        self._votes: Array
        self._tilts: list[int]
        self._forget()

    def advance(self, now: int) -> None:
        """Take the signal up to sample `now`."""
        self._now, self._points = now, bisect_right(self.matcher.path.times, now)
        while news := self.matcher.match(self._points):
            self._follow(news)

    def decide(self, label: int, scores: Array) -> None:
        matcher, live = self.matcher, self.live
        pointed = matcher.path.times[self._points - 1] if self._points else 0
        pause = self._now - matcher.end
        matcher.doubt = max(int(scores[~self._repeated].sum()) - _DOUBTING_SCORE, 0) >> 7
        if self._now - pointed >= _STALE_SAMPLES:
            self.close()
            matcher.span = 0
        elif matcher.peak and matcher.end != self._voted:
            self._voted = matcher.end
            self._vote(label, scores)
        elif matcher.peak and pause >= _PAUSE_SAMPLES:
            young = live.reps < LEAST_REPS
            if pause >= (_STALE_SAMPLES if young else (matcher.end - live.start) // live.reps):
                self.close()

    def close(self) -> None:
        self._follow(News.ENDED)
        self.advance(self._now)

    def _follow(self, news: News) -> None:
        matcher, live = self.matcher, self.live
        self._update()
        if news is News.ENDED or matcher.reps >= _MOST_REPS:
            if live.is_set:
                self._tell(replace(live))
            if matcher.reps >= LEAST_REPS:
                matcher.next, matcher.span = matcher.next - matcher.since, 0
            self._forget()
        elif not self._dissent:
            self._tilts = [*self._tilts * (live.reps >= 3), matcher.tilt_degrees()]
            live.tilt_degrees = sum(self._tilts) // len(self._tilts)

    def _update(self) -> None:
        self.live.reps, self.live.end = self.matcher.reps - self._told, self.matcher.end
        if not self._told:
            self.live.start = self.matcher.start

    def _vote(self, label: int, scores: Array) -> None:
        self._update()
        live, (reps, end, resumed) = self.live, self.matcher.stall
        if not self._repeated[label] or label == live.label:
            self._dissent = 0
        elif self._dissent:
            self._dissent += 1
        elif live.label is not None and self._now - resumed <= 256:
            self._dissent = int(end > live.start and reps - self._told >= LEAST_REPS)
            self._stall = reps, end, resumed
        if self._dissent == _DISSENT:
            reps, end, resumed = self._stall
            self._tell(replace(live, reps=reps - self._told, end=end))
            self._told, live.start, self._dissent, self._tilts = reps, resumed, 0, []
            self._update()
            self._tally(scores, _CLEAR_VOTES)
        if not self._dissent:
            self._tally(scores, 0)

    def _tally(self, scores: Array, fade: int) -> None:
        self._votes = (self._votes >> fade) + (scores >> 6)
        votes = self._votes * self._repeated
        total = int(self._votes.sum())
        allowed_q8 = min((self.matcher.evidence - _LEAST_EVIDENCE) >> 3, 256 - 16 * self._trust)
        trusted = 256 * (total - votes.sum()) < allowed_q8 * total
        self.live.label = int((votes << self._planned).argmax()) if trusted else None

    def _forget(self) -> None:
        self.matcher.forget()
        self._votes = np.zeros(1, np.int64)
        self._tilts = []
        self._voted = self._told = self._dissent = self.live.reps = 0
        self.live.label = None
