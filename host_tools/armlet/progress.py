"""How a long step tells its caller where it has got to."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with what is being done, how many parts are finished, and how many there are."""


def silent(task: str, done: int, total: int) -> None:
    """The progress of a caller who does not want to know."""
