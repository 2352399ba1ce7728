"""Times the whole main loop of an enrolled band with a plan, and counts what it allocates.

This module is also the board. The real LIS3DH driver reads recorded records from a stand-in for
the bus, the clock moves only when it is slept on, and the flash is a littlefs in memory. The
stand-ins' own small cost is included.
"""

import gc
import io
import json
import os
import time

import vfs
from micropython import const

import band.cue
from band.drivers.lis3dh import Lis3dh
from band.files import load, save
from band.program import Program
from band.sensor import Sensor

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

JOURNAL_BYTES = const(0)  # the least that a journal keeps
STORE_S = const(55)
_FLASH = const("/armlet-bench")
_BLOCK_BYTES = const(512)
_BLOCKS = const(40)
_COUNT_BLOCKS = const(4)  # what a block device can be asked
_SIZE_OF_BLOCK = const(5)
_RECORD_MS = const(20)
_START_S = const(1_800_000_000)
_SETTLING_S = const(30)
_WHO_AM_I = const(0x0F)
_FIFO_SRC_REG = const(0x2F)
_IDENTITY = const(0x33)


class _Wrist:
    """The board's clock and its I2C bus. `records` is a stream, which is played round and round."""

    records: "Any"

    def __init__(self) -> None:
        self.now_ms = self._lap_ms = self._read_ms = 0

    def now_s(self) -> int:
        return _START_S + self.now_ms // 1000

    def lap_ms(self) -> int:
        before, self._lap_ms = self._lap_ms, self.now_ms
        return self._lap_ms - before

    def sleep_ms(self, duration_ms: int) -> None:
        self.now_ms += duration_ms

    def writeto_mem(self, address: int, register: int, values: bytes) -> None:
        self._read_ms = self.now_ms  # the queue starts afresh

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        return bytes((_IDENTITY if register == _WHO_AM_I else self._waiting(),))

    def readfrom_mem_into(self, address: int, register: int, into: "Any") -> None:
        if register == _FIFO_SRC_REG:
            into[0] = self._waiting()
        elif self.records.readinto(into) < len(into):
            self.records.seek(0)
            self.records.readinto(into)

    def _waiting(self) -> int:
        count = (self.now_ms - self._read_ms) // _RECORD_MS
        self._read_ms += count * _RECORD_MS
        return count


class _Flash:
    def __init__(self) -> None:
        self._blocks = [memoryview(bytearray(_BLOCK_BYTES)) for _ in range(_BLOCKS)]

    def readblocks(self, block: int, into: bytearray, at: int) -> None:
        into[:] = self._blocks[block][at : at + len(into)]

    def writeblocks(self, block: int, content: bytearray, at: int) -> None:
        self._blocks[block][at : at + len(content)] = content

    def ioctl(self, request: int, argument: int) -> int:
        return {_COUNT_BLOCKS: _BLOCKS, _SIZE_OF_BLOCK: _BLOCK_BYTES}.get(request, 0)


_wrist = _Wrist()


def clock() -> _Wrist:
    return _wrist


def sensor() -> Sensor:
    return Sensor("x y z", Lis3dh(_wrist))


def cue() -> band.cue.Cue:
    band.cue.time = _wrist  # type: ignore[assignment]  # a flash of the light takes no real time
    return band.cue.Cue(bool)


def measure(program: Program, records: "Any", seconds: int) -> dict[str, int]:
    """The mean time for 2 s of `records`, and all that was allocated in steps with no write."""
    _wrist.records, start_ms = records, _wrist.now_ms + 1000 * _SETTLING_S
    while _wrist.now_ms < start_ms:
        program.step()
        program.rest()
    busy_us = allocated_bytes = 0
    while _wrist.now_ms < start_ms + 1000 * seconds:
        stored, before, began_us = program.journal.stored, gc.mem_alloc(), time.ticks_us()
        program.step()
        program.rest()
        busy_us += time.ticks_diff(time.ticks_us(), began_us)
        if program.journal.stored == stored:
            allocated_bytes += max(gc.mem_alloc() - before, 0)
    return {"busy_ns": 2000 * busy_us // seconds, "allocated_bytes": allocated_bytes}


def bench(board: object, seconds: int, *names: str) -> None:
    """Print the measurements for each file of records. Nothing on the real flash is touched."""
    home, flash = os.getcwd(), _Flash()
    vfs.VfsLfs2.mkfs(flash)
    vfs.mount(vfs.VfsLfs2(flash), _FLASH)
    try:
        for name in ("model.armlet", "key", "plan"):
            content = load(name)
            os.chdir(_FLASH)
            save(name, content)
            os.chdir(home)
        del content
        os.chdir(_FLASH)
        program = Program(board)
        for name in names:
            print(json.dumps(measure(program, io.BytesIO(load(f"{home}/{name}")), seconds)))
    finally:
        os.chdir(home)
        vfs.umount(_FLASH)
