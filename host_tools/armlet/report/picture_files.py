"""Where a picture may be written without losing a file of the user's."""

from itertools import count
from pathlib import Path

from armlet_export.errors import ArmletError

MAKER = "Drawn by Armlet"
"""Written into each picture's metadata, so that a later one may replace it."""
_SIGNATURES = {".png": b"\x89PNG", ".svg": b"<svg", ".pdf": b"%PDF"}
_HEAD_BYTES = 1024


def check_picture(path: Path) -> None:
    """A picture that the user names may replace another of its format, but nothing else."""
    if not (signature := _SIGNATURES.get(path.suffix.lower())):
        raise ArmletError(f"{path}: is not a picture's name; end it with {', '.join(_SIGNATURES)}")
    if (head := _head(path)) and signature not in head:
        raise ArmletError(f"{path}: is not a picture, and would be lost; choose another name")


def picture_beside(model: Path) -> Path:
    """The first of `NAME.png`, `NAME-2.png`, ... that is free or that Armlet drew."""
    names = (f"{model.stem}{f'-{number}' * (number > 1)}.png" for number in count(1))
    paths = (model.parent / name for name in names if name != model.name)
    return next(path for path in paths if not path.exists() or MAKER.encode() in _head(path))


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except (OSError, ValueError):
        return b""
