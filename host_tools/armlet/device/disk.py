"""A board's file system, seen through its port."""

import base64
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from armlet.build.folder import write_folder
from armlet.device.port import Port
from armlet.device.update import SURVEY, make_folders, write_file
from armlet_export.errors import ArmletError

_FACTS = """
import json, os
open('armlet.tmp', 'w').close()
try:
    _fat = bool(os.stat('ARMLET.TMP'))  # only FAT ignores case
except OSError:
    _fat = False
os.remove('armlet.tmp')
_facts = os.statvfs(os.getcwd())
print(json.dumps([_fat, _facts[0], _facts[0] * _facts[3], os.getcwd()]))
"""
_READ = """
from binascii import b2a_base64
with open(%r, 'rb') as _file:
    while _chunk := _file.read(768):
        print('"%%s"' %% b2a_base64(_chunk).decode().strip())
"""
_JOURNAL = """
import json, os
_names = os.listdir('journal') if 'journal' in os.listdir() else []
print(json.dumps(sorted(name for name in _names if len(name) == 10 and name.isdigit())))
"""
_FORMAT = """
import os, vfs, {module}
_home = os.getcwd()
vfs.umount(_home)
vfs.VfsLfs2.mkfs({device})
vfs.mount(vfs.VfsLfs2({device}), _home)
os.chdir(_home)
"""


@dataclass(frozen=True)
class Disk:
    is_fat: bool
    block_bytes: int
    free_bytes: int
    home: str


def look_at_disk(port: Port) -> Disk:
    return Disk(*port.call(_FACTS)[0])


def hashes(port: Port, folders: str = "path.split('/')[0] == 'band'") -> dict[str, str]:
    return dict(port.call(SURVEY % folders))


def read_file(port: Port, name: str) -> bytes:
    return b"".join(map(base64.b64decode, port.call(_READ % name)))


def spare_journal_files(port: Port) -> list[str]:
    """Oldest first, without the last, from which the band knows its next record's number."""
    return [f"journal/{name}" for name in port.call(_JOURNAL)[0][:-1]]


def convert_to_littlefs(port: Port, device: str, backup: Path) -> None:
    """Copy every file into `backup`, format the flash, and copy them back."""
    files = {name: read_file(port, name) for name in hashes(port, "True")}
    if backup.exists() or any(".." in name.split("/") for name in files):
        raise ArmletError(
            f"{backup}: cannot take the board's files; move it, or run this elsewhere"
        )
    with suppress(OSError):  # `write_folder` then names the cause
        backup.mkdir(0o700)  # it gets the band's key and journal
    write_folder(backup, files)
    try:
        port.call(_FORMAT.format(module=device.partition(".")[0], device=device))
        port.call(make_folders(list(files)))
        for name, content in files.items():
            for program in write_file(name, content):
                port.call(program)
    except (ArmletError, KeyboardInterrupt) as error:
        raise ArmletError(
            f"{port.device}: was cut off while its flash was converted; its files are safe in "
            f"{backup}, so copy them back with `mpremote cp -r {backup}/. :`"
        ) from error
