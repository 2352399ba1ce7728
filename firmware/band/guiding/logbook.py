"""Packs the coach's repetitions and sets into the journal's notes. See docs/journal.md."""

import struct
from binascii import b2a_base64

from micropython import const

from band.coach.sets import VERDICTS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band.coach.coach import Coach
    from band.coach.sets import Repetition
    from band.counting.events import Event
    from band.recorder import Recorder

_MOST_WAITING = const(12)
_LARGEST = const(0xFFFF)
_DURATION_BITS = const(14)  # the verdict is in the two above them


class Logbook:
    """Repetitions wait here until the journal is next stored.

    To save room, they go into the next note about their exercise. If there is none by then, they
    get a note of their own.
    """

    def __init__(self, recorder: "Recorder", coach: "Coach") -> None:
        self._recorder, self._coach, self._label = recorder, coach, ""
        self._waiting: list[tuple[int, int, int, int, int]] = []
        self._samples_seen = 0  # before the coach was reset, while that is being dealt with

    def add(self, one: "Repetition") -> None:
        if one.label != self._label or len(self._waiting) == _MOST_WAITING:
            self.flush()
        duration = min(one.end - one.start, (1 << _DURATION_BITS) - 1)
        judged = VERDICTS.index(one.verdict) << _DURATION_BITS | duration
        self._label = one.label
        self._waiting.append((one.start, judged, one.hold, one.tilt_tenths, one.range_percent))

    def add_set(self, event: "Event") -> None:
        self._recorder.note_set(event, self._coach.samples_seen, path=_text(self._coach.path))

    def finish(self) -> None:
        """Finish the coach, as at a gap. That resets the count of samples that dates what waits."""
        self._samples_seen = self._coach.samples_seen
        self._coach.finish()
        self.flush()

    def attach(self, facts: "dict[str, Any]") -> None:
        """Move what waits into the facts of a note, if that is about the same exercise."""
        if self._waiting and facts.get("label") == self._label:
            now, packed = self._coach.samples_seen or self._samples_seen, b""
            for start, *figures in self._waiting:
                packed += struct.pack("<5H", *(min(n, _LARGEST) for n in [now - start] + figures))
            facts["each"] = _text(packed)
            self._waiting.clear()

    def flush(self) -> None:
        if self._waiting:
            self._recorder.note("reps", label=self._label)


def _text(content: "Any") -> str:
    return b2a_base64(content)[:-1].decode()
