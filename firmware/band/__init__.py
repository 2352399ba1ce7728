"""Armlet's recogniser for MicroPython: samples in; labels and events out.

The names in `__all__` are the public interface. Every module is private.
"""

import gc
import sys

from micropython import const

from band.counting.events import Event
from band.errors import ModelError
from band.recogniser import Recogniser

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from io import BufferedReader

    from band.coach.coach import Coach

__all__ = ("Event", "ModelError", "Recogniser", "load", "load_coach")


def load(
    path: str,
    on_label: "Callable[[str], object] | None" = None,
    on_event: "Callable[[Event], object] | None" = None,
) -> Recogniser:
    """Check the model at `path`, build its recogniser and run its self-test.

    Raises `ModelError` for a bad file. No kernel sees a table that has failed a check.
    """
    try:
        with open(path, "rb") as file:
            recogniser, tests = _build(file)
            _test(recogniser, file, tests)
    except ModelError as error:
        raise ModelError(f"{path}: {error}")
    finally:
        _unload()
    recogniser.on_label, recogniser.events.on_event = on_label, on_event
    return recogniser


def load_coach(path: str) -> "Coach":
    """Make a coach of the exercises in `taught.armlet`. Raises `ModelError` for a bad file."""
    # By name, so that only an export with taught exercises has to hold the coach.
    return __import__("band.coach.loading", None, None, ("",)).load(path)


def _build(file: "BufferedReader") -> "tuple[Recogniser, tuple[int, bool]]":
    """The recogniser, and what `self_test` must know of the tests that `file` reads next."""
    from band.loading.modelfile import read

    parts, tests = read(file)
    del read
    _unload()

    from band.loading.assembly import assemble

    parts = assemble(*parts)
    del assemble
    _unload()
    return Recogniser(*parts), tests


def _test(recogniser: Recogniser, file: "BufferedReader", tests: "tuple[int, bool]") -> None:
    from band.loading.selftest import self_test

    self_test(recogniser, file, *tests)


def _unload() -> None:
    """Free the modules that only loading needs, so that the next step can have their memory.

    If the reader stays until the stages are built, a model needs 3 to 4 KiB more heap on a 64-bit
    PC, and the `gmr` and `posture-svm` models of `shoulder` do not load in 48 KiB.
    """
    for name in list(sys.modules):
        if name.startswith("band.loading.") or name == "band.kernels.spec":
            package, module = name.rsplit(".", 1)
            del sys.modules[name]
            delattr(sys.modules[package], module)
    gc.collect()
