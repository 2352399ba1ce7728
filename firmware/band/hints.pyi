"""Names that only annotations use. Viper has the pointers built in; nothing here is on a board."""

from array import array
from typing import Any, ClassVar, Protocol, TypeAlias

Table: TypeAlias = bytearray | array[int]
ptr8: TypeAlias = Table
ptr16: TypeAlias = Table
ptr32: TypeAlias = Table

class Stage(Protocol):
    """Turns one window's `inputs` into its `output`, which it owns and returns."""

    TAKES: ClassVar[tuple[str, ...]]
    GIVES: str
    output: Table
    def run(self, inputs: Table) -> Table: ...

class Filter(Protocol):
    """Writes samples into `output`: one row of a window's length for each channel.

    A later stage that has `push` and `reset` hears the samples in the same way; one that has
    only `reset` is told of gaps.
    """

    output: Table
    def push(self, samples: Table, first: int, count: int, at: int) -> None: ...
    def reset(self) -> None: ...

class SetCounter(Protocol):
    """Counts repetitions for `Events`. `live` is the `Event` of the set in progress."""

    live: Any
    def skip(self, count: int, at: int) -> None: ...
    def decide(self, label: int) -> None: ...
    def close(self) -> None: ...
    def expect(self, labels: list[str]) -> None: ...
    def best_chain(self) -> int: ...

class Logbook(Protocol):
    """Holds repetitions for the `Recorder`'s next note about their exercise."""

    def attach(self, facts: dict[str, Any]) -> None: ...
    def flush(self) -> None: ...

class Wire(Protocol):
    """Carries bytes to a relay, and never waits."""

    def read(self) -> bytes | bytearray | None: ...
    def write(self, content: bytes) -> int: ...
    def hang_up(self) -> None: ...
    def close(self) -> None: ...

class Gauge(Protocol):
    """Measures a battery. Either method may raise `OSError`."""

    def percent(self) -> int | None: ...
    def is_on_battery(self) -> bool: ...
