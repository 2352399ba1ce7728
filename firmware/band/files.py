"""Small files that are replaced whole."""

import os


def load(name: str) -> bytes:
    """Nothing, if it is missing."""
    try:
        with open(name, "rb") as file:
            return file.read()
    except OSError:
        return b""


def save(name: str, content: bytes) -> bool:
    """A power cut, or a full disk, leaves the old content."""
    try:
        with open("draft", "wb") as file:
            file.write(content)
        os.rename("draft", name)
    except OSError:
        return False
    if hasattr(os, "sync"):
        os.sync()
    return True
