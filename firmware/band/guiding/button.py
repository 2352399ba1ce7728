"""Tells a press of the band's one button from a hold, for a hand that is slow and may tremble."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

NOTHING = const(0)
PRESSED = const(1)
HELD = const(2)

_HOLD_MS = const(3000)
_SETTLE_MS = const(1500)  # a touch so soon after the last is taken for a tremor


class Button:
    """`pin` reads 0 while it is down. Its interrupt catches a press between two readings."""

    def __init__(self, pin: "Any") -> None:
        self._pin, self._was_touched, self._is_spent = pin, False, False
        self._down_ms, self._up_ms = 0, _SETTLE_MS
        if hasattr(pin, "irq"):
            pin.irq(self._touch, pin.IRQ_FALLING)

    def read(self, elapsed_ms: int) -> int:
        """`PRESSED` when it is let go, or `HELD` once it has been down for three seconds."""
        is_down = self._was_touched or not self._pin.value()
        self._was_touched = False
        if is_down:
            self._is_spent = self._is_spent or self._up_ms < _SETTLE_MS
            if not self._is_spent:
                self._down_ms += elapsed_ms
                if self._down_ms >= _HOLD_MS:
                    self._is_spent = True
                    return HELD
            return NOTHING
        was_pressed = self._down_ms and not self._is_spent
        self._up_ms = 0 if self._down_ms else min(self._up_ms + elapsed_ms, _SETTLE_MS)
        self._down_ms, self._is_spent = 0, False
        return PRESSED if was_pressed else NOTHING

    def _touch(self, pin: object) -> None:
        self._was_touched = True
