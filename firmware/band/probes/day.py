"""Runs the whole enrolled firmware through a day on its battery, and prints the ledger.

This module is also the board: a watch that can sleep, with a face, a motor and a radio. Its
sensor plays files of a LIS3DH's records. Call `band.virtual.install` before it is imported.
"""

import json

from micropython import const

from band.clock import Clock
from band.cue import Cue
from band.drivers.lis3dh import Lis3dh
from band.face.face import Face
from band.power import Power
from band.power.sleep import Sleep
from band.probes.flash import move_to_flash
from band.program import Program
from band.radio import Radio
from band.sensor import Sensor
from band.virtual import bluetooth
from band.virtual.time import World, switch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from band.recorder import Recorder

JOURNAL_BYTES = const(512 * 1024)
STORE_S = const(55)
clock, radio = Clock, Radio

_START_S = const(1_800_057_600)  # a midnight
_RECORD_MS = const(20)
_CALL = b"\xfd" + bytes(20)  # marks of the virtual air
_HANG_UP = b"\xfe" + bytes(20)


class _Wrist(Lis3dh):
    """`records` is a file, which is played round and round."""

    records: "Any"

    def flush(self) -> None:
        self._read_ms = World.now_ms

    start = flush

    def waiting(self) -> int:
        return (World.now_ms - self._read_ms) // _RECORD_MS

    def read(self, records: memoryview) -> None:
        self._read_ms += len(records) // self.RECORD_BYTES * _RECORD_MS
        if self.records.readinto(records) < len(records):
            self.records.seek(0)
            self.records.readinto(records)


class _Phone:
    """The air. While `is_near`, it connects whenever it can; it asks for nothing."""

    is_near = _is_connected = False

    def read(self, count: int) -> bytes | None:
        if self.is_near == self._is_connected:
            return None
        return _CALL if self.is_near else _HANG_UP

    def write(self, record: bytes) -> int:
        self._is_connected = record == _CALL  # the band answers with how things now stand
        return len(record)


class _Case:
    """The battery's gauge, the key and the screen."""

    width = height = 240
    is_pressed = False

    def percent(self) -> int:
        return 100

    def is_on_battery(self) -> bool:
        return True

    def was_down(self) -> bool:
        was_pressed, self.is_pressed = self.is_pressed, False
        return was_pressed

    def wake(self) -> None:
        switch("screen", True)

    def sleep(self) -> None:
        switch("screen", False)

    def draw(self, *area_and_pixels: object) -> None:
        """Nobody looks."""

    light = draw


_wrist, _phone = _Wrist(None), _Phone()
_case: "Any" = _Case()


def sensor() -> Sensor:
    return Sensor("x y z", _wrist)


def cue() -> Cue:
    return Cue(bool, lambda on: switch("motor", on))


def power(recorder: "Recorder", cue: Cue) -> Power:
    return Power(recorder, cue, _case, Sleep(is_known=True))


def face(clock: Clock, workout: "Any", coaching: "Any", power: Power) -> Face:
    return Face(_case, (_case,), clock, workout, coaching, power)


def live(board: object, parts: "list[tuple[str, int, bool, bool]]") -> None:
    """A part is a file, its seconds, whether a press starts it, and whether a phone is near."""
    files = {name: open(name, "rb") for name in {part[0] for part in parts}}  # noqa: SIM115
    move_to_flash("key", "plan", "model.armlet")
    World.port, World.clock_s, bluetooth.BLE.air = "esp32", _START_S, _phone
    program, end_ms = Program(board), World.now_ms
    for name, seconds, _case.is_pressed, _phone.is_near in parts:
        _wrist.records, end_ms = files[name], end_ms + 1000 * seconds
        while World.now_ms < end_ms:
            program.step()
            program.rest()
    print(json.dumps(World.ledger.read(World.now_ms)))
