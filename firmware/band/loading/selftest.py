"""Runs a model's stored signals through its recogniser."""

from array import array

from micropython import const

from band.errors import ModelError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from io import BufferedReader

    from band.hints import Table
    from band.recogniser import Recogniser

CHUNK = const(240)  # short reads also suit a folder that mpremote has mounted
ITEM_BYTES = {"B": 1, "H": 2, "I": 4}


def read_table(file: "BufferedReader", typecode: str, count: int) -> "Table":
    size = ITEM_BYTES[typecode]
    table: Table = bytearray(count) if size == 1 else array(typecode, range(count))
    view, step = memoryview(table), CHUNK // size
    for at in range(0, count, step):
        if file.readinto(view[at : at + step]) != min(step, count - at) * size:
            raise ModelError("unusable, as a table runs past its end; export it again")
    return table


def self_test(
    recogniser: "Recogniser", file: "BufferedReader", tests: int, tests_counter: bool
) -> None:
    """Play each stored signal, and compare the band's results with the host's.

    These are each stage's output at the last decision, and the counter's best chain of matches.
    A stage that works in floats need only come close. Those after it then go unchecked.
    """
    passed = True
    for _ in range(tests):
        recogniser.feed(read_table(file, "B", 3 * recogniser.window_samples))
        exact = True
        for stage in recogniser.stages:
            expected = read_table(file, "H", len(stage.output))
            is_close = getattr(stage, "is_close", None)
            if exact and not (is_close(expected) if is_close else stage.output == expected):
                passed = False
            exact = exact and not is_close
        if counter := recogniser.events.counter:
            is_same = read_table(file, "I", 1)[0] == counter.best_chain()
            passed = passed and (is_same or not tests_counter)
        recogniser.reset()
    if not passed or file.read(1) != b"{":  # the notes follow, and no sample is this large
        raise ModelError("unusable, as it fails its self-test; export it again")
