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
    from band.loading.modelfile import read
    from band.loading.selftest import self_test

    try:
        with open(path, "rb") as file:
            try:
                parts, tests = read(file)
            finally:
                del read
                _unload("loading.modelfile")
                _unload("kernels.spec")
            recogniser = Recogniser(*parts)
            self_test(recogniser, file, tests)
    except ModelError as error:
        raise ModelError(f"{path}: {error}")
    finally:
        del self_test
        _unload("loading.selftest")
    recogniser.on_label, recogniser.events.on_event = on_label, on_event
    return recogniser


def load_coach(path: str) -> "Coach":
    """Make a coach of the exercises in `taught.armlet`. Raises `ModelError` for a bad file."""
    # By name, so that only an export with taught exercises has to hold the coach.
    return __import__("band.coach.loading", None, None, ("",)).load(path)


def _unload(name: str) -> None:
    """Free a module that only loading needs. Together they hold over 5 KB on a Cortex-M4."""
    package, module = ("band." + name).rsplit(".", 1)
    del sys.modules["band." + name]
    delattr(sys.modules[package], module)
    gc.collect()
