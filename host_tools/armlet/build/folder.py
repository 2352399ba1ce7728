"""Writes a set of files into a folder that may also hold the user's own."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from armlet_export.atomic import write_atomically
from armlet_export.errors import ArmletError

_LIST = ".armlet-export.json"


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write `files`, and remove what the last export here wrote and this one does not.

    The folder keeps a list of what was written, with hashes. A file that is not on it, or has been
    edited since, is neither replaced nor removed.
    """
    try:
        ours = _unchanged(folder)
        for name, content in files.items():
            path = folder / name
            if name not in ours and path.exists() and path.read_bytes() != content:
                raise ArmletError(
                    f"{path}: is not as an export left it, and would be lost; "
                    "move it, or choose another folder"
                )
        hashes = {name: [_hash(content)] for name, content in files.items()}
        # List the old and the new together first, so that an interrupted export can be run again.
        both = {name: ours.get(name, []) + hashes.get(name, []) for name in {*ours, *hashes}}
        write_atomically(folder / _LIST, json.dumps(both).encode())
        for name, content in files.items():
            write_atomically(folder / name, content)
        for name in ours.keys() - files.keys():
            (folder / name).unlink()
        write_atomically(folder / _LIST, json.dumps(hashes, indent=1).encode())
    except OSError as error:
        raise ArmletError(
            f"{error.filename}: cannot be written ({error.strerror}); choose another folder"
        ) from error


def _unchanged(folder: Path) -> dict[str, list[str]]:
    try:
        listed = dict(json.loads((folder / _LIST).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}
    found = {}
    for name, hashes in listed.items():
        path = folder / name
        inside = path.resolve().is_relative_to(folder.resolve()) and path.is_file()
        if inside and isinstance(hashes, list) and (now := _hash(path.read_bytes())) in hashes:
            found[name] = [now]
    return found


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
