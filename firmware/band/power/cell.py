"""A gauge for a board that can measure only the voltage of its lithium cell."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

# A typical cell under a light load, at 0, 10, ... 100 percent. A given one can be 10 points off.
_CURVE_MV = (3400, 3680, 3740, 3770, 3790, 3820, 3870, 3920, 3980, 4060, 4180)
_STEP_PERCENT = const(10)
_LEAST_MV = const(2500)  # a cell's own protection has cut it off by here


class Cell:
    """`read_mv` measures the supply. At `cable_mv` or more, a cable must be feeding it."""

    def __init__(self, read_mv: "Callable[[], int]", cable_mv: int) -> None:
        self._read_mv, self._cable_mv = read_mv, cable_mv

    def is_on_battery(self) -> bool:
        return _LEAST_MV <= self._read_mv() < self._cable_mv

    def percent(self) -> int | None:
        """None while the voltage is not the cell's."""
        level_mv = self._read_mv()
        if not _LEAST_MV <= level_mv < self._cable_mv:
            return None
        for step in range(1, len(_CURVE_MV)):
            below_mv, above_mv = _CURVE_MV[step - 1], _CURVE_MV[step]
            if level_mv < above_mv:
                part = _STEP_PERCENT * max(level_mv - below_mv, 0) // (above_mv - below_mv)
                return _STEP_PERCENT * (step - 1) + part
        return 100
