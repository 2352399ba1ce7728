"""What every stage has in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from armlet_export.arithmetic import ACCUMULATOR_LIMIT, INTEGER, Arithmetic, Array
from armlet_export.errors import ModelError

TYPECODES: dict[str, np.dtype[Any]] = {
    "B": np.dtype("u1"),
    "H": np.dtype("<u2"),
    "I": np.dtype("<u4"),
}
MAX_WIDE_TABLE = 1 << 16
_MAX_WINDOWS_AT_ONCE = 256


@dataclass(frozen=True)
class Shape:
    """What a stage is told about the model around it."""

    inputs: int
    window_samples: int
    signal: str
    """The form of the window that the filter gives."""


@dataclass(frozen=True)
class Stream:
    """One signal on its way through a model, for the stages that look past their input."""

    codes: Array
    windows: Array
    """(window, channel, time), from the filter."""
    ends: Array
    """How many samples have arrived at each decision."""


@dataclass(frozen=True, eq=False)
class Stage(ABC):
    """One step from samples to scores. Its fields are whole numbers or flat unsigned tables."""

    takes: ClassVar[tuple[str, ...]]
    """The forms of input that the kernel is safe on."""

    @property
    @abstractmethod
    def gives(self) -> str:
        """The form of the output."""

    @abstractmethod
    def check(self, shape: Shape) -> int:
        """Prove every size, index and accumulator safe, and return the number of outputs."""

    @abstractmethod
    def run_stream(self, inputs: Array, stream: Stream) -> Array:
        """The kernel's twin: one row of outputs for each of the stream's windows."""

    def evidence(self, scores: Array, window_samples: int, hop_samples: int) -> Array:
        """The model's `scores` as they count toward the label of a whole recording."""
        return scores

    @property
    def kind(self) -> str:
        return type(self).__name__.lower()

    @property
    def tables(self) -> dict[str, Array]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    @property
    def numbers(self) -> dict[str, int]:
        names = (field.name for field in fields(self) if field.name not in self.tables)
        return {name: getattr(self, name) for name in names}

    @property
    def scratch_bytes(self) -> int:
        """Working memory on the device, beyond the output."""
        return 0

    @property
    def ulab_bytes(self) -> int:
        """What its version in ulab needs on top of that, with floats of eight bytes."""
        return 0

    def require(self, holds: object, what: str) -> None:
        if not holds:
            raise ModelError(f"its {self.kind} stage has {what}")

    def require_number(self, name: str, low: int, high: int) -> None:
        value = self.numbers.get(name)
        self.require(type(value) is int and low <= value <= high, f"{name} out of range")

    def require_table(self, name: str, typecode: str, length: int | None = None) -> None:
        table = self.tables.get(name, np.empty(0))
        fits = table.dtype == TYPECODES[typecode] and table.ndim == 1
        self.require(fits and length in (None, len(table)), f"a {name} table of the wrong size")
        self.require(
            typecode == "B" or len(table) <= MAX_WIDE_TABLE,
            f"a {name} table of over {MAX_WIDE_TABLE} entries",
        )

    def require_bound(self, bound: float) -> None:
        self.require(bound < ACCUMULATOR_LIMIT, "a sum that could overflow a 32-bit board")


class WindowStage(Stage):
    """A stage that needs nothing but each window's own input."""

    @abstractmethod
    def run(self, inputs: Array) -> Array:
        """One row of outputs for each window of a batch."""

    def run_stream(self, inputs: Array, stream: Stream) -> Array:
        return np.concatenate([self.run(batch) for batch in batches(inputs)])


def batches(windows: Array) -> list[Array]:
    """`windows` in parts that are small enough to work on at once."""
    return np.array_split(windows, len(windows) // _MAX_WINDOWS_AT_ONCE + 1)


class Filter(WindowStage):
    """A first stage. `run` turns streams (..., time, 3) into channels (..., channel, time)."""

    takes = ("samples",)
    channels: ClassVar[int]
    stride: ClassVar[int] = 1
    """How many samples make one value of a channel."""

    def check(self, shape: Shape) -> int:
        return self.channels * shape.window_samples // self.stride

    def reference(self, codes: Array) -> Array:
        """What `run` gives, left unrounded."""
        return self.run(codes)


class Features(WindowStage):
    """A stage that turns windows (window, channel, time) into numbers below 2^14."""

    gives = "features"
    names: ClassVar[tuple[str, ...]]

    def check(self, shape: Shape) -> int:
        return len(self.names)

    @abstractmethod
    def run(self, inputs: Array, arithmetic: Arithmetic = INTEGER) -> Array:
        """The features of each window; with `FLOAT`, the same formulas left unrounded."""
