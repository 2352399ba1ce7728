"""Makes a battery last: decides when the band sleeps and its radio runs. See docs/power.md."""

import os
import time

from micropython import const

from band.power.battery import Battery

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band.cue import Cue
    from band.hints import Gauge
    from band.power.sleep import Sleep
    from band.recorder import Recorder

_NO_SLEEP_FILE = const("sleep.off")  # `--no-sleep` leaves it
_WINDOW_MS = const(8000)  # a hub pauses for 2 s and scans for 4 before it connects
_WINDOW_PERIOD_MS = const(900_000)
_ASKED_WINDOW_MS = const(30_000)
_SESSION_BREAK_MS = const(300_000)  # an exercise after so long a break starts a new session
_NAP_MS = const(250)  # the button is looked at this often, as it cannot wake every port
_LONGEST_UNFED_MS = const(6000)  # boot.py's watchdog bites at 8000
_LOW_PATTERN = const(0b111011101110111)  # four long flashes


class Power:
    """On a cable, the band stays awake with its radio on. On its battery, it is one or the other:

        asleep, radio off --- a window is due, `wake`, or a session starts ---> awake, radio on
        asleep, radio off <--- the window is over, and no relay is connected --- awake, radio on

    `gauge` has `percent()`, which may give None, and `is_on_battery()`. `sleep` is the port's,
    from `band.power.sleep`; without one, the band only idles. `button` reads 0 while it is down.
    `percent`, `is_low` and `is_on_battery` are for others to read.
    """

    def __init__(
        self,
        recorder: "Recorder",
        cue: "Cue",
        gauge: "Gauge",
        sleep: "Sleep | None" = None,
        button: "Any" = None,
    ) -> None:
        self._cue, self._button, self._battery = cue, button, Battery(gauge, recorder)
        self.port_sleep = sleep  # allowed or not, for `armlet check` to try
        self._saves = _NO_SLEEP_FILE not in os.listdir()
        self._sleep = sleep if self._saves and sleep and sleep.is_safe() else None
        self._clock = recorder.clock
        self.percent: int | None = None
        self.is_low = self.is_on_battery = self._is_held = False
        self._window_left_ms = _ASKED_WINDOW_MS  # so that a band which was just reset can be found
        self._closed_ms, self._inactive_ms = 0, _SESSION_BREAK_MS
        self._is_open, self._is_active = True, False
        self._reviewed = self._review_due = self._rest_ended = time.ticks_ms()

    def wake(self) -> None:
        """Stay awake, with the radio on, for the next half minute."""
        self._open_window(_ASKED_WINDOW_MS)

    def hold(self) -> None:
        """Keep the next rest out of light sleep, as a lit screen needs."""
        self._is_held = True

    def rest(self, duration_ms: int, is_active: bool, link: "Any") -> None:
        """Serve `link` and pass `duration_ms`, as cheaply as is safe. A press ends it early."""
        began = time.ticks_ms()
        end = time.ticks_add(began, duration_ms)
        if self._button and self._is_pressed():
            self.wake()
        if is_active != self._is_active or time.ticks_diff(began, self._review_due) >= 0:
            self._review(began, is_active, link.radio if link else None)
        if link:
            offered_ms = time.ticks_diff(end, time.ticks_ms())
            if link.serve(offered_ms if offered_ms > 0 else 0) < offered_ms // 2:
                self._open_window(_WINDOW_MS)  # someone is there, perhaps on a cable
        if self._sleep and not (self._is_open or self._is_held) and self._may_sleep_until(end):
            self._sleep_until(end, self._sleep)
        elif (left_ms := time.ticks_diff(end, time.ticks_ms())) > 0:
            time.sleep_ms(left_ms)
        self._is_held, self._rest_ended = False, time.ticks_ms()

    def close(self) -> None:
        if self._sleep:
            self._sleep.guard(self._clock, False)

    def _review(self, now: int, is_active: bool, radio: "Any") -> None:
        """Bring the battery and the window up to date. While it is shut, that is seldom due."""
        elapsed_ms, self._reviewed = time.ticks_diff(now, self._reviewed), now
        self._window_left_ms = max(self._window_left_ms - elapsed_ms, 0)
        if self._battery.step(elapsed_ms):
            self._follow_battery()
        quiet_ms = self._battery.due_in_ms
        if radio:
            self._move_window(elapsed_ms, is_active, radio)
            quiet_ms = min(quiet_ms, _WINDOW_PERIOD_MS - self._closed_ms)
        self._is_active = is_active
        self._is_open = self._window_left_ms > 0 or not (self.is_on_battery and self._saves)
        self._review_due = now if self._window_left_ms else time.ticks_add(now, quiet_ms)
        if radio:
            radio.switch(self._is_open)

    def _open_window(self, duration_ms: int) -> None:
        """What is left of a window counts from the last review, and the next is due at once."""
        duration_ms += time.ticks_diff(time.ticks_ms(), self._reviewed)
        self._window_left_ms = max(self._window_left_ms, duration_ms)
        self._is_open, self._review_due = True, self._reviewed

    def _follow_battery(self) -> None:
        battery = self._battery
        if battery.is_low and not self.is_low:
            self._cue.play(_LOW_PATTERN, True)
            self.wake()  # so that a phone which is near hears of it
        self.percent, self.is_low = battery.percent, battery.is_low
        self.is_on_battery = battery.is_in_use
        self._cue.has_heartbeat = not battery.is_in_use
        if self._sleep:
            self._sleep.guard(self._clock, battery.is_in_use)

    def _move_window(self, elapsed_ms: int, is_active: bool, radio: "Any") -> None:
        inactive_ms = min(self._inactive_ms + elapsed_ms, _SESSION_BREAK_MS)
        self._inactive_ms = 0 if self._is_active else inactive_ms
        if is_active and self._inactive_ms == _SESSION_BREAK_MS:
            self.wake()
        self._closed_ms = 0 if self._window_left_ms else self._closed_ms + elapsed_ms
        if radio.is_connected or self._closed_ms >= _WINDOW_PERIOD_MS:
            self._open_window(_WINDOW_MS)

    def _may_sleep_until(self, end: int) -> bool:
        """An RP2040 whose watchdog bites in light sleep hangs until its power is cut."""
        is_overdue = time.ticks_diff(end, self._rest_ended) > _LONGEST_UNFED_MS
        return not (is_overdue or self._cue.is_playing())

    def _sleep_until(self, end: int, sleep: "Sleep") -> None:
        """Any interrupt can end a light sleep, so the ticks say when it is over."""
        while (left_ms := time.ticks_diff(end, time.ticks_ms())) > 0:
            sleep.nap(left_ms if left_ms < _NAP_MS else _NAP_MS)
            if self._is_pressed():
                self.wake()
                return

    def _is_pressed(self) -> bool:
        return self._button is not None and not self._button.value()
