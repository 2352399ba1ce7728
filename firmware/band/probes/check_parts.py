"""What `armlet check` runs to try each part of a board. Each `try_` prints one line of figures.

It prints null for a part that the board lacks. The host judges the figures.
"""

import json
import os
import sys
import time
from binascii import hexlify

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_STEP_MS = const(250)
_START_STEPS = const(12)
_POSE_STEPS = const(8)
_RATE_STEPS = const(32)
_NAP_STEPS = const(48)
_SHOWN_STEPS = const(16)
_WRITES = const(8)
_WRITE_BYTES = const(512)
_SPARE_BLOCKS = const(4)
_SPARE_BYTES = const(8192)
_SCRATCH_FILE = const("check.tmp")
_PATTERN = const(0b110011001100110)
_RUNNING = const(1)  # as in band.cue
_OVERRUN = const(-1)  # as in band.drivers, which not every band has
_RESET_DELAY_MS = const(5000)


def try_sensor(board: "Any") -> None:
    """The band's signal for a moment, and then the chip's own rate by the board's ticks."""
    sensor, clock = _started_sensor(board)
    try:
        codes = b""
        for _ in range(_POSE_STEPS):
            time.sleep_ms(_STEP_MS)
            count = sensor.read(clock.lap_ms())
            codes += bytes(sensor.samples[: 3 * count])
        figures = {"works": sensor.working and bool(codes), "codes": hexlify(codes).decode()}
        if chip := getattr(sensor, "_chip", None):  # a board's own kind of sensor may have none
            figures.update(_count_records(chip, _RATE_STEPS, time.sleep_ms))
            figures.update(chip=type(chip).__name__, nominal_hz=chip.RATE_HZ)
    finally:
        sensor.close()
    print(json.dumps(figures))


def try_flash(board: "Any") -> None:
    """Append to a file as the journal does, and see what that costs the sensor."""
    block_bytes, _, _, free_blocks = os.statvfs(os.getcwd())[:4]
    figures: dict[str, Any] = {"free_bytes": block_bytes * free_blocks}
    if free_blocks >= _SPARE_BLOCKS and figures["free_bytes"] >= _SPARE_BYTES:
        sensor, clock = _started_sensor(board)
        try:
            figures.update(_write_while_sensing(sensor, clock))
        finally:
            sensor.close()
            _remove(_SCRATCH_FILE)
    print(json.dumps(figures))


def try_radio(board: "Any") -> None:
    print(json.dumps(_advertise(board) if hasattr(board, "radio") else None))


def try_cue(board: "Any") -> None:
    cue = board.cue()
    try:
        cue.play(_PATTERN, True)
        for _ in range(_SHOWN_STEPS):
            cue.show(_RUNNING)
            time.sleep_ms(_STEP_MS)
    finally:
        cue.switch(False)
    print("{}")


def try_screen(board: "Any") -> None:
    """With no plan and no coach, so that the face shows nothing of the wearer's."""
    if not hasattr(board, "face"):
        print("null")
        return
    face = board.face(board.clock(), None, None, None)
    try:
        if hasattr(face, "glance"):
            face.glance()
        began = time.ticks_ms()
        face.show(0, _RUNNING, None)
        draw_ms = time.ticks_diff(time.ticks_ms(), began)
        for _ in range(_SHOWN_STEPS):
            time.sleep_ms(_STEP_MS)
            face.show(_STEP_MS, _RUNNING, None)
    finally:
        face.close()
    print(json.dumps({"draw_ms": draw_ms}))


def try_sleep(board: "Any", watchdog: "Any", result_file: str) -> None:
    """Nap as the band would on its battery. The sensor's own clock tells how long that took.

    Sleep can kill USB. So the figures also go into `result_file`, and the board then resets
    itself, which brings USB back, unless the host has heard them and sends Ctrl-C.
    """
    _remove(result_file)
    recorder = _Recorder(board.clock())
    power = board.power(recorder, board.cue()) if hasattr(board, "power") else None
    sleep = getattr(power, "port_sleep", None)
    figures = _nap(board, sleep, recorder.clock, watchdog) if sleep else None
    if power:
        power.close()
    if not figures:
        print("null")
        return
    figures["radio"] = _has_radio(board)
    try:
        with open(result_file, "w") as file:
            json.dump(figures, file)
        _sync()
    except OSError:
        pass  # the host may hear them all the same
    print(json.dumps(figures))
    time.sleep_ms(_RESET_DELAY_MS)
    machine.reset()


class _Recorder:
    """Takes the place of the band's own, so that the journal is left alone."""

    def __init__(self, clock: "Any") -> None:
        self.clock = clock


def _nap(board: "Any", sleep: "Any", clock: "Any", watchdog: "Any") -> "dict[str, Any]":
    naps = 0

    def rest(duration_ms: int) -> None:
        nonlocal naps
        end = time.ticks_add(time.ticks_ms(), duration_ms)
        for _ in range(duration_ms):  # bounded, as the ticks may stand still
            left_ms = time.ticks_diff(end, time.ticks_ms())
            if left_ms <= 0 or chip.waiting() == _OVERRUN:
                return
            if watchdog:
                watchdog.feed()
            sleep.nap(left_ms)
            naps += 1

    sensor, _ = _started_sensor(board)
    chip = sensor._chip
    try:
        sleep.guard(clock, True)
        if watchdog:
            watchdog.hold()  # the timer that feeds it at the REPL may stop, or end each nap
        began_s = clock.now_s()
        figures = _count_records(chip, _NAP_STEPS, rest)
        sleep.guard(clock, False)
        figures.update(naps=naps, rests=_NAP_STEPS, clock_s=clock.now_s() - began_s)
    finally:
        if watchdog:
            watchdog.release()
        sensor.close()
    return figures


def _started_sensor(board: "Any") -> "tuple[Any, Any]":
    sensor, clock = board.sensor(), board.clock()
    for _ in range(_START_STEPS):
        if sensor.read(clock.lap_ms()):
            break
        time.sleep_ms(_STEP_MS)
    return sensor, clock


def _count_records(chip: "Any", steps: int, rest: "Callable[[int], None]") -> "dict[str, Any]":
    """Empty the chip's queue after each `rest`, until it overruns or the steps are done."""
    record, first = memoryview(bytearray(chip.RECORD_BYTES)), b""
    records = waiting = elapsed_ms = 0
    varies = False
    chip.flush()
    began = time.ticks_ms()
    for _ in range(steps):
        rest(_STEP_MS)
        waiting = chip.waiting()
        if waiting == _OVERRUN:
            break
        records, elapsed_ms = records + waiting, time.ticks_diff(time.ticks_ms(), began)
        for _ in range(waiting):
            chip.read(record)
            first = first or bytes(record)
            varies = varies or first != bytes(record)
    # A chip of few bits may well repeat itself at rest, and its driver says for how long.
    is_stuck = not varies and 2 * records >= chip.STUCK_SAMPLES
    overran = waiting == _OVERRUN
    return {"records": records, "ticks_ms": elapsed_ms, "overran": overran, "stuck": is_stuck}


def _write_while_sensing(sensor: "Any", clock: "Any") -> "dict[str, Any]":
    content = bytes(at & 0xFF for at in range(_WRITE_BYTES))
    longest_ms = gaps = 0
    _remove(_SCRATCH_FILE)
    for _ in range(_WRITES):
        began_ms = _steady_ms()
        with open(_SCRATCH_FILE, "ab") as file:
            file.write(content)
        _sync()
        longest_ms = max(longest_ms, time.ticks_diff(_steady_ms(), began_ms))
        time.sleep_ms(_STEP_MS)
        sensor.read(clock.lap_ms())
        gaps += sensor.gap and sensor.working
    with open(_SCRATCH_FILE, "rb") as stored:
        is_intact = all(stored.read(_WRITE_BYTES) == content for _ in range(_WRITES))
    return {"writes": _WRITES, "longest_write_ms": longest_ms, "gaps": gaps, "intact": is_intact}


def _steady_ms() -> int:
    """Ticks. A pyboard's own stop during an erase, so there they come from the real-time clock."""
    if sys.platform == "pyboard":
        return time.time_ns() // 1_000_000 % (time.ticks_add(0, -1) + 1)
    return time.ticks_ms()


def _advertise(board: "Any") -> "dict[str, Any]":
    began = time.ticks_ms()
    radio = board.radio()
    try:
        start_ms = time.ticks_diff(time.ticks_ms(), began)
        for _ in range(_POSE_STEPS):
            radio.read()
            time.sleep_ms(_STEP_MS)
        advertises = getattr(radio, "is_connected", False) or getattr(radio, "_advertising", True)
        return {"start_ms": start_ms, "advertises": advertises}
    finally:
        radio.close()


def _has_radio(board: "Any") -> bool:
    try:
        return hasattr(board, "radio") and _advertise(board)["advertises"]
    except (ImportError, MemoryError, OSError):
        return False


def _sync() -> None:
    if hasattr(os, "sync"):
        os.sync()


def _remove(name: str) -> None:
    if name in os.listdir():
        os.remove(name)
