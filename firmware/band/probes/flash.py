"""Gives a probe that runs the whole firmware a flash of its own, on the desktop."""

import os

import vfs
from micropython import const

from band.files import load, save
from band.virtual.launch import Flash

_BLOCK_BYTES = const(4096)


def move_to_flash(*names: str) -> None:
    """Go on in a new littlefs in `flash.img`, with copies of these files."""
    files = {name: load(name) for name in names}
    flash = Flash("flash.img", _BLOCK_BYTES)
    vfs.VfsLfs2.mkfs(flash)
    vfs.mount(vfs.VfsLfs2(flash), "/flash")
    os.chdir("/flash")
    for name, content in files.items():
        save(name, content)
