"""What a user can say about a file, where the file itself is not clear."""

import codecs
import re
from dataclasses import dataclass, fields, replace
from typing import Self

from armlet.readers.signal import check_rate, standard_unit
from armlet_export.errors import ArmletError

PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "day": 1 / 86_400}


@dataclass(frozen=True)
class Hints:
    """Each is a flag, a column of recordings.csv, and a keyword of `read_recording`."""

    rate_hz: float | None = None
    unit: str | None = None
    columns: str | None = None
    """The three of acceleration, by name or by number from 1, with commas between."""
    time: str | None = None
    """The time column, or `none`."""
    time_unit: str | None = None
    axes: str | None = None
    """Which of the file's axes are the band's x, y and z, as in `-y,x,z`."""
    table: str | None = None
    """The file in a zip, or the sheet of a workbook."""
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None:
            check_rate(self.rate_hz)
        if self.unit:
            standard_unit(self.unit)
        if self.time_unit and self.time_unit not in PER_SECOND:
            raise ArmletError(
                f"{self.time_unit!r} is not a unit of time; give one of {', '.join(PER_SECOND)}"
            )
        if sorted(axis for axis, _ in self.mapping) != [0, 1, 2]:
            raise ArmletError(
                f"{self.axes!r} does not name x, y and z once each; give axes such as -y,x,z"
            )
        try:
            b"a".decode(codecs.lookup(self.encoding or "utf-8").name, "replace")
        except LookupError as error:
            raise ArmletError(
                f"{self.encoding!r} is not an encoding; give one such as cp1251"
            ) from error

    @property
    def mapping(self) -> list[tuple[int, int]]:
        """For the band's x, y and z: the file's axis, and its sign."""
        text = (self.axes or "xyz").lower().replace("\N{MINUS SIGN}", "-")
        if not re.fullmatch(r"([\s,;]*[-+]?[xyz])+\s*", text):
            return []
        return [
            ("xyz".index(a), -1 if sign == "-" else 1)
            for sign, a in re.findall(r"([-+]?)([xyz])", text)
        ]

    def over(self, defaults: Self) -> Self:
        given = {
            f.name: value for f in fields(self) if (value := getattr(self, f.name)) is not None
        }
        return replace(defaults, **given)
