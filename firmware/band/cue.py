"""Shows the band's state by the number of flashes in every five seconds, and plays patterns."""

import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

RUNNING = const(1)
NO_SENSOR = const(2)
NO_MODEL = const(3)
DISK_FULL = const(4)
CRASHED = const(5)

_CYCLE_STEPS = const(20)  # five seconds
_FLASH_MS = const(10)
_BEEP_MS = const(60)


class Cue:
    """`led` and `buzzer` are functions that switch them on or off. A new fault is sounded once.

    Without `has_heartbeat`, a band with no fault stays dark, but for patterns that are aloud.
    """

    def __init__(
        self, led: "Callable[[bool], object]", buzzer: "Callable[[bool], object] | None" = None
    ) -> None:
        self._led, self._buzzer = led, buzzer
        self._state, self._step = RUNNING, 0
        self._pattern, self._aloud = 0, False
        self.has_heartbeat = True

    def is_playing(self) -> bool:
        return self._pattern != 0

    def play(self, pattern: int, aloud: bool) -> None:
        """Light the cue by the bits of `pattern`, lowest first, one for each call of `show`.

        It is ignored while a longer pattern has more left to play. `aloud` adds the buzzer.
        """
        if pattern > self._pattern >> 2 and (aloud or self.has_heartbeat):
            self._pattern, self._aloud = pattern << 1, aloud

    def stop(self) -> None:
        """Drop what is left of the pattern, so that the next one plays at once."""
        self._pattern = 0

    def show(self, state: int) -> None:
        """Call this four times a second."""
        if self._pattern:
            self._pattern >>= 1
            self.switch(bool(self._pattern & 1))
            return
        if state != self._state:
            self._state, self._step = state, 0
        if state == RUNNING and not self.has_heartbeat:
            return
        step = self._step % _CYCLE_STEPS
        if step < 2 * state and not step & 1:
            _pulse(self._led, _FLASH_MS)
            if self._buzzer and state != RUNNING and self._step < _CYCLE_STEPS:
                _pulse(self._buzzer, _BEEP_MS)
        # Later cycles reuse the second one's steps, so only the first is sounded.
        self._step = self._step + 1 if self._step < 2 * _CYCLE_STEPS - 1 else _CYCLE_STEPS

    def beat(self, steps: int) -> None:
        """Stands for so many calls of `show`, while there is no fault and no pattern."""
        step = self._step % _CYCLE_STEPS
        self._state, self._step = RUNNING, (step + steps) % _CYCLE_STEPS
        if self.has_heartbeat and (not step or step + steps > _CYCLE_STEPS):
            _pulse(self._led, _FLASH_MS)

    def switch(self, on: bool) -> None:
        self._led(on)
        if self._buzzer:
            self._buzzer(on and self._aloud)


def _pulse(switch: "Callable[[bool], object]", duration_ms: int) -> None:
    switch(True)
    try:
        time.sleep_ms(duration_ms)
    finally:
        switch(False)
