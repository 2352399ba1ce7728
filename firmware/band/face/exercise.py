"""Follows the exercise in progress, be it taught or trained, for the face to show."""

from micropython import const

from band.counting.events import LEAST_REPS
from band.remote.gauge import Gauge

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.coach.sets import Repetition
    from band.counting.events import Event
    from band.guiding.guide import Guide

COUNTED = const("counted")  # the verdict of a trained model, which does not judge
SHORT_HOLD = const("short_hold")

_RATE_HZ = const(32)
_VERDICT_MS = const(4000)
_LEAST_TIMED_HOLD = const(2 * _RATE_HZ)
_LEAST_SEEN_HOLD = const(_RATE_HZ // 2)  # every movement is still for a moment as it turns


class Exercise:
    """`label` is None between exercises, and `reps` is of the set in progress.

    For a few seconds after a repetition there is a `verdict`, and `label` stays with it even if
    the guide has moved on. `hold_left_s` is None except during a hold.
    """

    def __init__(self) -> None:
        self.label: str | None = None
        self.verdict: str | None = None
        self.hold_left_s: int | None = None
        self.reps = self._verdict_ms = self._unspent = self._hold = 0
        self._gauge, self._has_news = Gauge(), False
        self._guide: Guide | None = None
        self._guided: str | None = None

    def follow(self, elapsed_ms: int, guide: "Guide | None", trained: "Event | None") -> bool:
        """Return whether anything has changed. Unless a hold is timed, this allocates nothing."""
        if guide is not self._guide:
            self._guide, self._guided = guide, None
            if guide:
                guide.on_repetition = self._hear
        guided = guide.label if guide else None
        if guided != self._guided:
            self._guided, self._hold = (
                guided,
                guide.hold_to_reach(guided) if guide and guided else 0,
            )
        live = guide.coach.live if guide else None
        if not (guided or live) and trained and trained.reps >= LEAST_REPS:
            live = trained
            if live.label != self.label or live.reps != self.reps:
                self._announce(live.label, COUNTED)
        if self.verdict and not self._has_news:
            self._verdict_ms -= elapsed_ms
            if self._verdict_ms <= 0:
                self.verdict, self._has_news = None, True
        self._time_hold(elapsed_ms)
        if not self.verdict:
            label = guided or (live.label if live else None)
            if label != self.label:
                self.label, self.reps, self._has_news = label, 0, True
        if live and live.label == self.label:
            self.reps = live.reps
        has_news, self._has_news = self._has_news, False
        return has_news

    def _time_hold(self, elapsed_ms: int) -> None:
        left_s = None
        if self._guide and self._hold >= _LEAST_TIMED_HOLD:
            self._unspent += _RATE_HZ * elapsed_ms  # in thousandths of a sample
            self._gauge.step(self._guide.coach, self._unspent // 1000)
            self._unspent %= 1000
            if self._gauge.hold >= _LEAST_SEEN_HOLD:
                left_s = max((self._hold - self._gauge.hold + _RATE_HZ - 1) // _RATE_HZ, 0)
                self.verdict = None
        if left_s != self.hold_left_s:
            self.hold_left_s, self._has_news = left_s, True

    def _hear(self, one: "Repetition") -> None:
        assert self._guide
        is_short = one.verdict == "too_fast" and one.hold < self._guide.least_hold(one.label)
        self._announce(one.label, SHORT_HOLD if is_short else one.verdict)

    def _announce(self, label: str | None, verdict: str) -> None:
        self.label, self.verdict = label, verdict
        self._verdict_ms, self._has_news = _VERDICT_MS, True
