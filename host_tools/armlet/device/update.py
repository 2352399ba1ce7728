"""Replaces a board's firmware so that, whenever it is cut off, the old or the new one runs.

The changed files go into a folder of their own, with a plan. Renaming the plan commits the
update. boot.py then carries out the plan, and carries on with it after any later cut.
"""

import base64
import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Self

from armlet.build.firmware import MODEL_FILE, NO_SLEEP_FILE, TAUGHT_FILE, UNTRAINED_FILE

_CHUNK_BYTES = 1536
_OURS = "# Armlet's "
# A board.py would be imported in place of the compiled module of the same name.
_STALE_AT_TOP = ("board.py", MODEL_FILE, TAUGHT_FILE, UNTRAINED_FILE, NO_SLEEP_FILE)

SURVEY = """
import binascii, hashlib, json, os
def _walk(folder):
    for entry in list(os.ilistdir(folder) if folder else os.ilistdir()):
        path = folder + '/' + entry[0] if folder else entry[0]
        if entry[1] != 0x4000:
            yield path
        elif %s:
            yield from _walk(path)
for _path in _walk(''):
    _hash = hashlib.sha256()
    with open(_path, 'rb') as _file:
        while _chunk := _file.read(512):
            _hash.update(_chunk)
    print(json.dumps([_path, binascii.hexlify(_hash.digest()).decode()]))
"""
"""Prints the hash of each file at the top, and in the folders whose `path` meets a condition."""

CLEAR = """
import os
if 'update' not in os.listdir():
    os.mkdir('update')
for _name in sorted(os.listdir('update'), reverse=True):
    os.remove('update/' + _name)
"""
"""Removes what an earlier update left. The folder stays: littlefs may refuse to remove it."""


@dataclass(frozen=True)
class Update:
    writes: dict[str, bytes]
    removals: list[str]

    @classmethod
    def between(cls, hashes: Mapping[str, str], files: Mapping[str, bytes]) -> Self:
        """From a board whose files have `hashes`, to `files`. The user's own files stay."""
        writes = {
            name: content
            for name, content in files.items()
            if hashes.get(name) != hashlib.sha256(content).hexdigest()
        }
        stale = [name for name in hashes if name.startswith("band/") or name in _STALE_AT_TOP]
        return cls(writes, [name for name in stale if name not in files])

    def programs(self) -> Iterator[str]:
        """What to run on the board, in order, up to and including the commit."""
        # boot.py finishes the update, so on a board without it, it has to be there first.
        names = sorted(self.writes, key=lambda name: name == "main.py")
        plan = [[None, name] for name in self.removals]
        plan += [[str(index), name] for index, name in enumerate(names) if name != "boot.py"]
        yield CLEAR
        yield make_folders(names)
        for index, name in enumerate(names):
            yield from write_file(f"update/{index}", self.writes[name])
        yield from write_file("update/draft", json.dumps(plan).encode())
        if "boot.py" in names:
            yield f"os.rename('update/{names.index('boot.py')}', 'boot.py')"
        yield "os.rename('update/draft', 'update/plan')\nhasattr(os, 'sync') and os.sync()"


def is_ours(script: bytes) -> bool:
    return script.startswith(_OURS.encode())


def make_folders(names: list[str]) -> str:
    folders = sorted({str(p) for name in names for p in PurePosixPath(name).parents[:-1]})
    return (
        f"import os\nfor _folder in {folders!r}:\n"
        "    try:\n        os.stat(_folder)\n    except OSError:\n        os.mkdir(_folder)"
    )


def write_file(name: str, content: bytes) -> Iterator[str]:
    yield f"from binascii import a2b_base64 as _bytes\n_file = open({name!r}, 'wb')"
    for at in range(0, len(content), _CHUNK_BYTES):
        yield f"_file.write(_bytes({base64.b64encode(content[at : at + _CHUNK_BYTES])!r}))"
    yield "_file.close()"
