"""What a model file says about one stage, handed out only once it is checked.

Viper checks no index, so a stage proves here that its tables keep its kernel inside them.
"""

import struct

from micropython import const

from band.errors import ModelError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table

MOST_LABELS = const(64)
_ACCUMULATOR_LIMIT = const(0x3FFFFFFF)


class Spec:
    window: "Table"
    """The filter's output, whose form is `signal`, for a later stage that looks back at it."""

    def __init__(self, window_samples: int) -> None:
        self.window_samples = window_samples
        self.stride = 1  # samples for each value in the window, which the filter may raise
        self.signal = ""
        self.inputs = 3 * window_samples
        self.kind = ""
        self.numbers: dict[str, int] = {}
        self.tables: dict[str, Table] = {}

    def require(self, holds: object, what: str) -> None:
        if not holds:
            raise ModelError(f"its {self.kind} stage has {what}")

    def require_bound(self, bound: int) -> None:
        self.require(bound <= _ACCUMULATOR_LIMIT, "a sum that could overflow")

    def number(self, name: str, low: int, high: int) -> int:
        value = self.numbers.pop(name)
        self.require(type(value) is int and low <= value <= high, name + " out of range")
        return value

    def label_count(self) -> int:
        return self.number("labels", 2, MOST_LABELS)

    def table(self, name: str, typecode: str, length: int = -1, below: int = -1) -> "Table":
        """The table `name`, if it has `length` entries that are all under `below`, where given."""
        table = self.tables.pop(name)
        typed = not table or len(bytes(table[:1])) == struct.calcsize(typecode)
        self.require(typed and length in (-1, len(table)), "a bad table of " + name)
        self.require(below < 0 or not table or max(table) < below, name + " out of range")
        return table
