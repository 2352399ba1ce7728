"""`armlet.read_recording`, which imports the slow readers only when it is called."""

import os
from pathlib import Path
from typing import Any

from armlet.readers.hints import Hints
from armlet.readers.recording import Recording
from armlet_export.errors import ArmletError


def read_recording(
    path: str | os.PathLike[str],
    rate_hz: float | None = None,
    unit: str | None = None,
    **hints: Any,
) -> Recording:
    """Read a file of samples. The arguments, which are those of `Hints`, overrule the file."""
    from armlet.readers.pipeline import read  # pandas is slow to import

    try:
        checked = Hints(rate_hz, unit, **hints)
    except ArmletError as error:
        raise ArmletError(f"{path}: {error}") from error
    return read(Path(path), os.fspath(path), checked)
