"""Makes the buffers that kernels write to."""

from array import array

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from band.hints import Table


def words(count: int) -> "Table":
    """A buffer of `count` unsigned 16-bit words, to be written before it is read."""
    return array("H", range(count))  # a range needs no second copy, as a run of zeros would
