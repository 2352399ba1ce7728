"""A flash chip in memory that logs its writes, so that a run can be cut at any one of them."""

import os

import vfs

BLOCK_BYTES = 4096
ERASED = b"\xff" * BLOCK_BYTES


class Flash:
    FILE_SYSTEM = vfs.VfsLfs2

    def __init__(self, blocks, content=None):
        self.count, self.blocks = blocks, dict(content or {})
        self.log, self.mark, self.erases = None, lambda: None, [0] * blocks

    def readblocks(self, block, buffer, offset=0):
        buffer[:] = memoryview(self.blocks.get(block, ERASED))[offset : offset + len(buffer)]

    def fill(self):
        """From now on write in place, so that the rig's own memory stays the same."""
        for block in range(self.count):
            self.blocks[block] = bytearray(self.blocks.get(block, ERASED))

    def writeblocks(self, block, buffer, offset=0):
        if type(self.blocks.get(block)) is bytearray:
            self.blocks[block][offset : offset + len(buffer)] = buffer
            return
        content = self.blocks.get(block) or ERASED
        self._change(
            block,
            content[:offset] + bytes(buffer) + content[offset + len(buffer) :],
            offset + len(buffer) // 2,
        )

    def ioctl(self, operation, argument):
        if operation == 6:
            self.erases[argument] += 1
            self.writeblocks(argument, ERASED)
        return {4: self.count, 5: BLOCK_BYTES}.get(operation, 0)

    def _change(self, block, content, halfway):
        if self.log is not None:
            self.log.append((block, content, halfway, self.mark()))
        self.blocks[block] = content

    def start_log(self, mark):
        """`mark()` is logged with each write, to say what the program believed just then."""
        self._start, self.log, self.mark = dict(self.blocks), [], mark

    def cuts(self, step=1):
        """Mount in turn what a cut before each write, and half way through it, would leave.

        Only one cut in `step` is taken, and the last.
        """
        blocks, cut = dict(self._start), 0
        for block, content, halfway, mark in self.log:
            old = blocks.get(block) or ERASED
            for left in (old, content[:halfway] + old[halfway:]):
                if cut % step == 0 or cut == 2 * len(self.log) - 1:
                    blocks[block] = left
                    mount(type(self)(self.count, blocks))
                    yield mark
                cut += 1
            blocks[block] = content


class FatFlash(Flash):
    """As under an RP2040's FAT, where each write of a sector first erases it. Nothing levels that.

    `cuts` leaves out a cut within a write, which FAT does not survive.
    """

    FILE_SYSTEM = vfs.VfsFat

    def readblocks(self, block, buffer):
        for at in range(0, len(buffer), BLOCK_BYTES):
            buffer[at : at + BLOCK_BYTES] = self.blocks.get(block + at // BLOCK_BYTES, ERASED)

    def writeblocks(self, block, buffer):
        for at in range(0, len(buffer), BLOCK_BYTES):
            self.erases[block + at // BLOCK_BYTES] += 1
            self._change(block + at // BLOCK_BYTES, bytes(buffer[at : at + BLOCK_BYTES]), 0)


def mount(flash, new=False):
    if new:
        flash.FILE_SYSTEM.mkfs(flash)
    if any(place == "/flash" for _, place in vfs.mount()):
        vfs.umount("/flash")
    vfs.mount(flash.FILE_SYSTEM(flash), "/flash")
    os.chdir("/flash")
    return flash


def with_model(blocks=212, kind=Flash):
    """A new file system that holds the models that were flashed."""
    contents = {}
    for name in {"model.armlet", "taught.armlet", "untrained"} & set(os.listdir()):
        with open(name, "rb") as file:
            contents[name] = file.read()
    flash = mount(kind(blocks), new=True)
    for name, content in contents.items():
        with open(name, "wb") as file:
            file.write(content)
    return flash


def journal_files():
    from binascii import b2a_base64

    files = {}
    for name in os.listdir("journal"):
        with open("journal/" + name, "rb") as file:
            files[name] = b2a_base64(file.read()).decode()
    return files
