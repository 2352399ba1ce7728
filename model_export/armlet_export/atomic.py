"""File writes that leave the old content or the new, never a part of either."""

import os
import secrets
from pathlib import Path

from armlet_export.errors import ArmletError


def write_atomically(path: Path, content: bytes) -> None:
    """Write `content` beside `path`, then rename it into place. Missing folders are made."""
    draft = path.parent / f".armlet-{secrets.token_hex(6)}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ArmletError(
            f"{path}: cannot be written ({error.strerror}); choose another place"
        ) from error
