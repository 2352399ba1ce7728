"""Reads the battery now and then, tells the journal, and stores it before the power goes."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Gauge
    from band.recorder import Recorder

_READING_MS = const(10_000)
_LOW_PERCENT = const(15)
_RECOVERED_PERCENT = const(25)  # a cell's voltage comes back a little when its load is taken off
_NEARLY_FLAT_PERCENT = const(5)
_NOTED_CHANGE_PERCENT = const(5)
_READINGS_TO_BELIEVE = const(3)  # a motor or the radio pulls the voltage down for a moment


class Battery:
    """`percent` is None if the gauge cannot tell. `is_in_use` is false while a cable feeds it."""

    def __init__(self, gauge: "Gauge", recorder: "Recorder") -> None:
        self._gauge, self._recorder = gauge, recorder
        self.percent: int | None = None
        self.is_low = self.is_in_use = False
        self._noted: tuple[int | None, bool, bool] | None = None
        self._has_read = False
        self.due_in_ms = self._odd_readings = 0

    def step(self, elapsed_ms: int) -> bool:
        """Read the gauge if that is due, and say whether it was."""
        self.due_in_ms -= elapsed_ms
        if self.due_in_ms > 0:
            return False
        self.due_in_ms = _READING_MS
        was_low = self.is_low
        self._read()
        # A band that crashes at each start must not fill its journal with these.
        if (self._has_read or self.is_low) and self._has_news():
            self._noted = self.percent, self.is_low, self.is_in_use
            self._recorder.note(
                "battery", percent=self.percent, low=self.is_low, plugged=not self.is_in_use
            )
        self._has_read = True
        if self.is_low and (not was_low or (self.percent or 0) <= _NEARLY_FLAT_PERCENT):
            self._recorder.store()
        return True

    def _read(self) -> None:
        try:
            is_in_use, percent = self._gauge.is_on_battery(), self._gauge.percent()
        except OSError:
            return  # the last reading stands
        if percent is None or self.percent is None or is_in_use != self.is_in_use:
            self.percent, self._odd_readings = percent, 0
        else:
            self._follow(percent - self.percent, percent)
        self.is_in_use = is_in_use
        limit = _RECOVERED_PERCENT if self.is_low else _LOW_PERCENT
        self.is_low = is_in_use and self.percent is not None and self.percent <= limit

    def _follow(self, change: int, percent: int) -> None:
        """Believe a change once several readings in a row are on the same side."""
        if not change or change * self._odd_readings < 0:
            self._odd_readings = 0
        self._odd_readings += (change > 0) - (change < 0)
        if abs(self._odd_readings) == _READINGS_TO_BELIEVE:
            self.percent, self._odd_readings = percent, 0

    def _has_news(self) -> bool:
        if not self._noted:
            return True
        percent, was_low, was_in_use = self._noted
        if was_low != self.is_low or was_in_use != self.is_in_use:
            return True
        if percent is None or self.percent is None:
            return percent != self.percent
        return abs(self.percent - percent) >= _NOTED_CHANGE_PERCENT
