"""Files that only their owner can read, and that are whole on the disk or not there at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

OWNER_ONLY = 0o600


@contextmanager
def drafted(path: Path, replace: bool = False) -> Iterator[IO[bytes]]:
    """A draft that becomes `path` at the end. Raises `FileExistsError` sooner than overwrite."""
    handle, draft = tempfile.mkstemp(prefix=".armlet-", suffix=".part", dir=path.parent)
    try:
        with open(handle, "w+b") as file:
            yield file
            file.flush()
            os.fsync(handle)
        if replace:
            os.replace(draft, path)
        else:
            _name_anew(draft, path)
        _sync_folder(path.parent)
    finally:
        Path(draft).unlink(missing_ok=True)


def append(path: Path, content: bytes) -> None:
    """In one write, so that workers' lines do not mingle."""
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, OWNER_ONLY), "ab") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _name_anew(draft: str, path: Path) -> None:
    try:
        os.link(draft, path)
    except OSError:  # the name is taken, or this is a disk without links, such as a USB stick
        path.touch(OWNER_ONLY, exist_ok=False)
        os.replace(draft, path)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network disks cannot
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
