"""Runs a command that lasts until it is stopped."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from armlet.extras import require_extra


@contextmanager
def running(extra: str) -> Iterator[None]:
    """For a command that needs an extra, and goes on until Ctrl-C or SIGTERM."""
    require_extra(extra)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, before)
