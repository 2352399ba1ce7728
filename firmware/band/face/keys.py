"""Buttons that the guide and the face share, each of which must see every press."""

import time

from micropython import const

from band.drivers.axp2101 import PRESSED, RELEASED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from band.drivers.axp2101 import Axp2101

_TREMOR_MS = const(1500)  # a press so soon after the one that lit the screen is part of it


class Key:
    """A button on a pin that is low while it is down. To the guide, this is such a pin.

    If the pin `has_glitches`, an interrupt counts only if the pin is still low.
    """

    def __init__(self, pin: "Any", has_glitches: bool = False) -> None:
        self._pin, self._has_glitches = pin, has_glitches
        self._is_new_to_guide = self._is_new_to_face = False
        pin.irq(self._touch, pin.IRQ_FALLING)

    def value(self) -> int:
        is_new, self._is_new_to_guide = self._is_new_to_guide, False
        return 0 if is_new else self._pin.value()

    def was_down(self) -> bool:
        """Since the last call."""
        is_new, self._is_new_to_face = self._is_new_to_face, False
        if not is_new:  # a press that no guide has taken must not wait for one to be loaded
            self._is_new_to_guide = self._is_new_to_face
        return is_new or not self._pin.value()

    def _touch(self, pin: object) -> None:
        if not (self._has_glitches and self._pin.value()):
            self._is_new_to_guide = self._is_new_to_face = True


class AnyKey:
    """Pins as one, which is low while any of them is."""

    def __init__(self, *pins: "Any") -> None:
        self._pins = pins

    def value(self) -> int:
        for pin in self._pins:
            if not pin.value():
                return 0
        return 1


class Crown:
    """A watch's only button, read through its AXP2101, which pulls `irq_pin` low when it has news.

    A press in the dark only lights the screen, so that a look at the time starts no exercise.
    """

    def __init__(self, chip: "Axp2101", irq_pin: "Any", is_lit: "Callable[[], int]") -> None:
        self._chip, self._irq_pin, self._is_lit = chip, irq_pin, is_lit
        self._is_new_to_guide = self._is_new_to_face = self._is_held = False
        self._woke_ticks = time.ticks_add(time.ticks_ms(), -_TREMOR_MS)

    def value(self) -> int:
        self._listen()
        is_new, self._is_new_to_guide = self._is_new_to_guide, False
        return 0 if is_new or self._is_held else 1

    def was_down(self) -> bool:
        self._is_new_to_guide = False  # it has had its turn in this step, if there is a guide
        self._listen()
        is_new, self._is_new_to_face = self._is_new_to_face, False
        return is_new

    def _listen(self) -> None:
        if self._irq_pin.value():
            return
        events = self._chip.take_key_events()
        if events & PRESSED:
            if not self._is_lit():
                self._woke_ticks = time.ticks_ms()
            is_waking = 0 <= time.ticks_diff(time.ticks_ms(), self._woke_ticks) < _TREMOR_MS
            self._is_new_to_face = True
            self._is_new_to_guide = self._is_held = not is_waking
        if events & RELEASED:  # their order is not known, and a key must never seem stuck down
            self._is_held = False
