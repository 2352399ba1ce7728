"""From the values by which Label Studio marks a span to seconds into the recording.

They are those of the column that the project calls `timeColumn`, or row numbers if it has none.
The export does not say which, so it is the one in which all the spans make sense.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC
from functools import partial
from statistics import median
from typing import Any, Self

import numpy as np
from dateutil import parser

from armlet.datasets.files import seconds_at
from armlet.datasets.label_studio_tasks import Stamp
from armlet.readers.recording import Recording
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError

ROWS = "none"
"""The clock of row numbers, by the name that --time has for it."""

_OVERHANG = 0.05  # of the recording, for a span that was dragged past its end
_BRIEFEST_S = 0.5
_SAME_S = 0.25
_RISING_SHARE, _PROBES = 0.95, 50


@dataclass(frozen=True)
class Marked:
    """A recording, its columns that only rise, and the two ends of each span in it."""

    recording: Recording
    clocks: dict[str, Sequence[Any]]
    ends: list[tuple[Stamp, Stamp]]

    @classmethod
    def of(
        cls, recording: Recording, columns: dict[str, list[Any]], ends: list[tuple[Stamp, Stamp]]
    ) -> Self:
        return cls(recording, {name: c for name, c in columns.items() if _rises(c)}, ends)

    def spans_s(self, clock: str) -> list[tuple[float, float]] | None:
        """None if some span is not on that clock."""
        if clock != ROWS and clock not in self.clocks:
            return None
        column = range(self.recording.samples) if clock == ROWS else self.clocks[clock]
        first, last = _value(column[0]), _value(column[-1])
        values = np.array([[_value(stamp) for stamp in span] for span in self.ends])
        shares = (values - first) / max(last - first, 1e-9)
        if not (np.abs(shares - 0.5) <= 0.5 + _OVERHANG).all():
            return None
        if clock == ROWS:
            at = partial(seconds_at, self.recording)
            return None if (values % 1).any() else [(at(min(v)), at(max(v))) for v in values]
        end = self.recording.pieces[-1]
        last_s = end.start_s + len(end.codes) / RATE_HZ - 1 / self.recording.rate_hz
        return [(min(span) * last_s, max(span) * last_s) for span in shares.tolist()]

    def is_on_ticks(self, clock: str) -> bool:
        """Whether every span begins and ends at a value that the column holds."""
        ticks = set(map(_number, self.clocks.get(clock, ())))
        return all(_number(stamp) in ticks for span in self.ends for stamp in span)


def choose_clock(marked: Sequence[Marked], time: str | None) -> str:
    """`time` is the user's own answer."""
    names = [*dict.fromkeys(name for one in marked for name in one.clocks), ROWS]
    names = [name for name in names if name.casefold() == (time or "").casefold()] or names
    fits = {}
    for name in names:
        spans = [one.spans_s(name) for one in marked]
        if None not in spans:
            fits[name] = np.array([span for own in spans for span in own or ()])
    if not fits:
        odd = next((one for one in marked if not any(map(one.spans_s, names))), marked[0])
        raise ArmletError(
            f"the spans of {odd.recording.name}, such as {odd.ends[-1][0]} to {odd.ends[-1][1]}, "
            "are not within its times or its rows; use the very file that was labelled"
        )
    likely = [name for name in fits if median(np.diff(fits[name])[:, 0]) >= _BRIEFEST_S] or [*fits]
    if all(np.abs(fits[name] - fits[likely[0]]).max() <= _SAME_S for name in likely):
        return likely[0]
    ticking = [name for name in likely if all(one.is_on_ticks(name) for one in marked)]
    if len(ticking) == 1:
        return ticking[0]
    choices = (
        f"--time none --rate {marked[0].recording.rate_hz:.4g} if they are row numbers"
        if name == ROWS
        else f"--time {name!r} if they are that column's"
        for name in likely
    )
    raise ArmletError(f"it is unclear what its spans' values are; give {', or '.join(choices)}")


def _rises(column: Sequence[Any]) -> bool:
    values = np.array([_value(cell) for cell in column[:: len(column) // _PROBES + 1]])
    if len(values) < 2 or not values[-1] > values[0]:
        return False
    return bool(np.mean(np.diff(values) >= 0) >= _RISING_SHARE)


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan


def _value(cell: Any) -> float:
    """A number as it is, a date or a time of day in seconds, and otherwise NaN."""
    if not isinstance(cell, str) or not re.search(r"\d:\d\d", cell):
        return _number(cell)
    try:
        moment = parser.parse(cell)
    except (ValueError, OverflowError):
        return np.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
