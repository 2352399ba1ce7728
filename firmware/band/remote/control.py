"""Lets a relay hold the band on one exercise or pause it, and tells the relay what happens."""

import json

from micropython import const

from band.remote.gauge import Gauge
from band.remote.tap import Tap

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band.coach.sets import Repetition
    from band.guiding.guide import Guide
    from band.workout import Workout

# A relay's orders, which are also the modes that they bring about.
_FREE = const("f")
_HOLD = const("h")
_PAUSE = const("p")

_PATIENCE_MS = const(30_000)  # without a request; then the band is free again
_SERIAL_BYTES = const(2)
_SERIAL_MASK = const(0xFFFF)
_NUMBER_BYTES = const(4)
_MOST_REPETITIONS = const(12)  # the coach may report ten at once


class Control:
    """While it is paused or records a lesson, the rest of the band is given no samples."""

    def __init__(self, workout: "Workout") -> None:
        self._workout, self._mode, self._label = workout, _FREE, b""
        self._guide: Guide | None = None
        self._gauge = Gauge()
        self._tap: Tap | None = None
        self._latest: list[tuple[str, str, int, int]] = []
        self._serial = self._unasked_ms = 0
        self._was_withholding = self._made_gap = False

    @property
    def is_forsaken(self) -> bool:
        return self._unasked_ms > _PATIENCE_MS

    def follow(self, guide: "Guide | None") -> None:
        """Take this guide in place of the last, as when a plan has come."""
        if self._guide:
            self._guide.watcher = None
            self._guide.release()
        self._guide = guide
        if guide:
            guide.watcher = self._hear
            self._lead()

    def screen(self, sensor: "Any", count: int, elapsed_ms: int) -> int:
        """Return how many of the new samples the band may count in. A pause begins with a gap."""
        self._unasked_ms += elapsed_ms
        if self._made_gap:
            sensor.gap = False  # a board's own sensor may never write this
        if self._tap:
            self._tap.add(sensor, count, elapsed_ms)
        elif count and self._guide and self._guide.label:
            self._gauge.step(self._guide.coach, count)
        withholds = self._is_withholding()
        self._made_gap = withholds and not self._was_withholding
        if self._made_gap:
            sensor.gap = True
        self._was_withholding = withholds
        return 0 if withholds else count

    def live(self, body: bytes) -> bytes:
        """`body` has the serial number that the relay has heard of, and perhaps an order."""
        if len(body) < _SERIAL_BYTES:
            return b""
        self._unasked_ms = 0
        if order := body[_SERIAL_BYTES:]:
            self._obey(chr(order[0]), order[1:])
        unheard = (self._serial - int.from_bytes(body[:_SERIAL_BYTES], "big")) & _SERIAL_MASK
        label = self._guide.label if self._guide else None
        percent, hold = (self._gauge.percent, self._gauge.hold) if label else (None, 0)
        latest = self._latest[-unheard:] if unheard else []
        facts = self._mode, label, percent, hold, self._serial, latest
        return json.dumps(facts, separators=(",", ":")).encode()

    def samples(self, body: bytes) -> bytes:
        """`body` has the number of the first sample that is wanted; or nothing, to end."""
        self._unasked_ms = 0
        if len(body) != _NUMBER_BYTES:
            self._tap = None
            self._lead()
            return b""
        asked = int.from_bytes(body, "big")
        if not self._tap:
            self._tap = Tap(asked)
            self._lead()
        return self._tap.take(asked)

    def _obey(self, order: str, label: bytes) -> None:
        if order in (_HOLD, _PAUSE) or (order == _FREE and self._mode != _FREE):
            if order == _FREE and self._guide:
                self._guide.end()
            self._mode, self._label = order, label
            self._lead()

    def _lead(self) -> None:
        """Held on an exercise that the coach does not know, the band leaves it to the counter."""
        guide, self._gauge = self._guide, Gauge()
        if not guide:
            return
        if self._is_withholding():
            guide.lead(None)
            self._workout.checkpoint(1)
        elif self._mode == _HOLD:
            known = [label for label in guide.coach.labels if label.encode() == self._label]
            guide.lead(known[0] if known else None)
        else:
            guide.release()

    def _is_withholding(self) -> bool:
        return self._mode == _PAUSE or self._tap is not None

    def _hear(self, one: "Repetition") -> None:
        assert self._guide
        is_short = one.verdict == "too_fast" and one.hold < self._guide.least_hold(one.label)
        done = self._workout.done_today(one.label)
        self._latest.append((one.label, one.verdict, int(is_short), done))
        del self._latest[:-_MOST_REPETITIONS]
        self._serial = (self._serial + 1) & _SERIAL_MASK
