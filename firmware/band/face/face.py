"""Keeps the screen dark, but for a while after a key is pressed or an exercise moves on."""

from micropython import const

from band.face.exercise import Exercise
from band.face.layout import Layout
from band.face.scenes import Scenes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band.clock import Clock
    from band.coaching import Coaching
    from band.counting.events import Event
    from band.drivers.st7789 import St7789
    from band.face.keys import Crown, Key
    from band.workout import Workout

_GLANCE_MS = const(10_000)
_EXERCISE_MS = const(30_000)
_REFRESH_MS = const(1000)  # for the time, the battery and the plan, which send no word


class Face:
    """While it is dark, a step reads the keys' pins, sends nothing and allocates nothing."""

    def __init__(
        self,
        screen: "St7789",
        keys: "tuple[Key | Crown, ...]",
        clock: "Clock",
        workout: "Workout | None",
        coaching: "Coaching | None",
        power: "Any",
    ) -> None:
        self._screen, self._keys, self._coaching, self._power = screen, keys, coaching, power
        self._exercise, self._scenes = Exercise(), Scenes(Layout(screen), clock, workout, power)
        self._lit_ms = self._stale_ms = 0  # how much longer it stays lit; since it was drawn
        self.is_lit = False

    def show(self, elapsed_ms: int, state: int, live: "Event | None") -> None:
        """`state` is one of those in `band.cue`, and `live` is the trained set in progress."""
        exercise, guide = self._exercise, self._coaching.guide if self._coaching else None
        has_news = exercise.follow(elapsed_ms, guide, live)
        self._lit_ms = max(self._lit_ms - elapsed_ms, 0)
        if has_news:
            # The end of an exercise shortens the wait, and does not light a dark screen.
            self._lit_ms = _EXERCISE_MS if exercise.label else min(self._lit_ms, _GLANCE_MS)
        for key in self._keys:
            if key.was_down():
                self.glance()
                if self._power:
                    self._power.wake()
        if not self._lit_ms:
            self.close()
            return
        if self._power:
            self._power.hold()  # light sleep can let go of the backlight's pin
        self._stale_ms += elapsed_ms
        if not self.is_lit:
            self._screen.wake()
        if has_news or not self.is_lit or self._stale_ms >= _REFRESH_MS:
            self._scenes.draw(exercise, state)
            self._screen.light()
            self._stale_ms, self.is_lit = 0, True

    def glance(self) -> None:
        """Light it from the next step on, as a key does."""
        self._lit_ms = max(self._lit_ms, _GLANCE_MS)

    def close(self) -> None:
        if self.is_lit:
            self._screen.sleep()
            self.is_lit = False
