"""Small files that are replaced whole."""

import os

from micropython import const

_DRAFT = const(".armlet-draft")  # boot.py finishes or removes any that a power cut has left


def load(name: str) -> bytes:
    """Nothing, if it is missing."""
    try:
        with open(name, "rb") as file:
            return file.read()
    except OSError:
        return b""


def save(name: str, content: bytes) -> bool:
    """A power cut, or a full disk, leaves the old content or the new."""
    draft = name + _DRAFT
    try:
        try:
            with open(draft, "wb") as file:
                file.write(content)
        except OSError:
            os.remove(draft)  # part of it must not pass for the whole
            raise
        os.rename(draft, name)
    except OSError:
        return False
    if hasattr(os, "sync"):
        os.sync()
    return True


def overwrite(name: str, line: bytes) -> bool:
    """A cheaper `save` of one line, for littlefs alone, which commits a file as it is closed.

    Ctrl-C could leave an emptied file empty, so the old content's end stays, as further lines.
    """
    try:
        with open(name, "r+b") as file:
            file.write(line + b"\n")
    except OSError:
        return save(name, line)
    return True
