"""Installs the firmware and a model on a board."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from armlet.build.boards import DESKTOP, Board, load_board
from armlet.build.budget import JOURNAL_ROOM_BYTES, NO_ROOM_FOR_COACH, heap_needed, too_large
from armlet.build.firmware import (
    MODEL_FILE,
    SCRIPTS,
    TAUGHT_FILE,
    Target,
    build,
    has_coach,
    sleep_files,
)
from armlet.build.models import ModelSource, opened
from armlet.build.wiring import examine
from armlet.datasets.movements import Movement
from armlet.device import calibration
from armlet.device.disk import (
    Disk,
    convert_to_littlefs,
    hashes,
    look_at_disk,
    read_file,
    spare_journal_files,
)
from armlet.device.listening import listen
from armlet.device.port import BandError, Port
from armlet.device.timekeeping import set_clock
from armlet.device.update import CLEAR, Update, is_ours, write_file
from armlet.progress import Progress, silent
from armlet.runtime.interpreter import Identity
from armlet_export.arithmetic import Array
from armlet_export.errors import ArmletError
from armlet_export.taught import AnyModel

_ARM = ("armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp")
_SPARE_BLOCKS = 6  # for the update's folder and plan, and for the file system to work in
_JOURNAL_FILE_BYTES = 4096
_RETURN_S = 15
_UNLOAD = """
import sys
for _name in [name for name in sys.modules if name.split('.')[0] in ('band', 'board')]:
    del sys.modules[_name]
"""
_SELF_TEST = f"""
import band, board, json, os, time
if {MODEL_FILE!r} in os.listdir():
    band.load({MODEL_FILE!r})
if {TAUGHT_FILE!r} in os.listdir():
    band.load_coach({TAUGHT_FILE!r})
if hasattr(board, 'button'):
    board.button()
_sensor, _clock = board.sensor(), board.clock()
_count = 0
for _ in range(8):
    _count += _sensor.read(_clock.lap_ms())
    time.sleep_ms(100)
_sensor.close()
print(json.dumps(_count > 0))
"""


@dataclass(frozen=True)
class Flashed:
    port: str
    board: str
    runtime: str
    build: str
    copied: list[str]
    removed: list[str]
    unchanged: int
    axes: str
    """The sensed axes that the band takes for x, y and z."""
    warnings: list[str]


def flash(
    model: ModelSource | None,
    board: str | os.PathLike[str],
    port: str | None = None,
    *,
    littlefs: bool = False,
    make_room: bool = False,
    sleep: bool = True,
    calibrate: Callable[[Movement], object] | None = None,
    progress: Progress = silent,
) -> Flashed:
    """Check the board, copy what changed, run the model's self-test, set the clock, and restart.

    With no `model`, the band waits for a plan to bring it taught exercises.
    With `littlefs`, a FAT flash is first backed up into the current folder, formatted and refilled.
    With `make_room`, the journal's oldest files are removed if the update needs their room.
    Without `sleep`, the band stays awake on its battery, with its radio on.
    `calibrate` is called with each of two poses, and returns once the wearer holds it.
    """
    facts = wired_board(board)
    warnings = examine(facts.wiring) if facts.wiring else []
    with nullcontext() if model is None else opened(model) as loaded, Port(port) as link:
        if link.runs_armlet:
            link.soft_reset()  # finishes an update that was cut off
            link.call(_UNLOAD)
        identity = link.identity
        target = target_for(facts, identity, link.device)
        least = build(loaded, target, facts.wiring, coach=loaded is None)
        free_heap_bytes = _free_heap_bytes(facts, identity)
        _require_heap(loaded, least, free_heap_bytes)
        if link.runs_armlet:
            link.call(CLEAR)
        if littlefs and look_at_disk(link).is_fat:
            warnings.append(_convert(link, facts))
        disk = look_at_disk(link)
        warnings += [_fat_warning(facts, disk)] if disk.is_fat else []
        present = hashes(link)
        files = build(loaded, target, facts.wiring)
        journal = spare_journal_files(link)
        # A coach that is there already is not given up for want of room that the journal has.
        spare_bytes = _JOURNAL_FILE_BYTES * len(journal) * (make_room or has_coach(present))
        most = replace(disk, free_bytes=disk.free_bytes + spare_bytes)
        if not _has_room_to_spare(loaded, files, present, most, free_heap_bytes):
            files = least
        warnings += [] if has_coach(files) else [NO_ROOM_FOR_COACH]
        files |= sleep_files(sleep)
        update = Update.between(present, files)
        warnings += _find_room(link, loaded, update, disk, journal, make_room)
        warnings += _keep_scripts(link, update, present)
        if update.writes or update.removals:
            programs = list(update.programs())
            for done, program in enumerate(programs):
                link.call(program)
                if (done + 1) * 4 // len(programs) > done * 4 // len(programs):
                    progress("Copying", (done + 1) * 4 // len(programs), 4)
            link.soft_reset()
            link.runs_armlet = True
        warnings += _self_test(link)
        if calibrate:
            _calibrate(link, calibrate)
        axes = calibration.stored_axes(link)
        if set_clock(link) is None:
            warnings.append(
                "the board has no real-time clock, so its journal's times are not dates"
            )
        link.hard_reset()
    warnings += _greet(link.device)
    copied = sorted(update.writes)
    unchanged = len(files.keys() - update.writes.keys())
    return Flashed(
        link.device,
        facts.name,
        identity.name,
        target.description,
        copied,
        update.removals,
        unchanged,
        axes,
        warnings,
    )


def wired_board(board: str | os.PathLike[str]) -> Board:
    facts = load_board(board)
    if not facts.wiring:
        raise ArmletError(f"{board}: has no board.py; write one, as docs/makers.md describes")
    if facts.is_in_browser:
        raise ArmletError(
            f"{board}: has no port, and gets its firmware from the patient's page; "
            "run `armlet clinic`, and open the patient's link on the phone"
        )
    return facts


def target_for(board: Board, identity: Identity, device: str) -> Target:
    """The build for `board`, if that is what answers on the port."""
    if board.march == DESKTOP:
        fits = identity.platform in ("linux", "darwin")
    else:
        loads = (
            _ARM[: _ARM.index(identity.march) + 1] if identity.march in _ARM else (identity.march,)
        )
        fits = board.platform in (None, identity.platform)
        fits = fits and (None in (board.march, identity.march) or board.march in loads)
    if not fits:
        raise ArmletError(
            f"{device}: runs {identity.name} ({identity.march or 'no native code'}), which is not "
            f"a {board.name}; give the right --board, from `armlet boards`"
        )
    return Target.of(
        identity
        if board.march == DESKTOP
        else replace(identity, march=identity.march and board.march)
    )


def _free_heap_bytes(board: Board, identity: Identity) -> int:
    # An ESP32's heap grows on demand, so what is free now says little.
    grows = identity.platform == "esp32"
    return max(identity.free_heap_bytes or 0, board.heap_bytes * grows)


def _require_heap(model: AnyModel | None, files: Mapping[str, bytes], free_bytes: int) -> None:
    needed = heap_needed(model, files)
    if needed > free_bytes:
        limit = f"the board has {free_bytes // 1024} KiB free"
        raise too_large(model, "heap", needed, free_bytes, limit)


def _has_room_to_spare(
    model: AnyModel | None,
    files: Mapping[str, bytes],
    present: Mapping[str, str],
    disk: Disk,
    free_heap_bytes: int,
) -> bool:
    """Whether `files`, which hold the coach, fit. Adding the coach must leave the journal room."""
    update = Update.between(present, files)
    needed = _room_needed(update, disk) + (0 if has_coach(present) else JOURNAL_ROOM_BYTES)
    fits_disk = not update.writes or needed <= disk.free_bytes
    return fits_disk and heap_needed(model, files) <= free_heap_bytes


def _room_needed(update: Update, disk: Disk) -> int:
    blocks = sum(-(-len(content) // disk.block_bytes) for content in update.writes.values())
    return (blocks + _SPARE_BLOCKS) * disk.block_bytes


def _find_room(
    link: Port,
    model: AnyModel | None,
    update: Update,
    disk: Disk,
    journal: list[str],
    make_room: bool,
) -> list[str]:
    """See that `update` fits, if need be and allowed by removing the first files of `journal`."""
    needed = _room_needed(update, disk)
    if not update.writes or needed <= disk.free_bytes:
        return []
    files = -(-(needed - disk.free_bytes) // _JOURNAL_FILE_BYTES)
    if files > len(journal):
        limit = f"the board has {disk.free_bytes // 1024} KiB free beside the old version"
        raise too_large(model, "flash", needed, disk.free_bytes, limit)
    size = f"{files * _JOURNAL_FILE_BYTES // 1024} KiB"
    if not make_room:
        raise ArmletError(
            f"{link.device}: its journal leaves too little room for the update; sync or pull it, "
            f"and then add --make-room, which removes its oldest {size}"
        )
    for name in journal[:files]:
        link.call(f"import os\nos.remove({name!r})")
    return [f"the journal's oldest {size} were removed to make room"]


def _keep_scripts(link: Port, update: Update, present: Mapping[str, str]) -> Iterator[str]:
    """Copy each of the user's own scripts that `update` would replace, and say so."""
    for name in sorted({*SCRIPTS, "board.py"} & {*present} & {*update.writes, *update.removals}):
        if not is_ours(content := read_file(link, name)):
            kept = next(k for index in count(1) if (k := f"{name}.{index}.bak") not in present)
            for program in write_file(kept, content):
                link.call(program)
            yield f"the board's own {name} is kept on it as {kept}"


def _convert(link: Port, board: Board) -> str:
    if not board.littlefs or look_at_disk(link).home.startswith("/sd"):
        raise ArmletError(f"{board.name}: cannot start from littlefs here; leave out --littlefs")
    backup = Path(time.strftime("armlet-backup-%Y%m%d-%H%M%S"))
    convert_to_littlefs(link, board.littlefs, backup)
    return f"the flash is now littlefs; a copy of its files is in {backup}"


def _fat_warning(board: Board, disk: Disk) -> str:
    risk = "the board's disk is FAT, which a power cut can ruin, journal and all"
    if board.littlefs and not disk.home.startswith("/sd"):
        return f"{risk}; add --littlefs to convert it and keep its files"
    return (
        f"{risk}; it cannot start from littlefs, so pull often, and eject its drive whenever a "
        "computer shows one"
    )


def _self_test(link: Port) -> list[str]:
    try:
        (sensed,) = link.call(_SELF_TEST)
    except BandError as error:
        raise ArmletError(
            f"{error} in its self-test; flash another model, or mend board.py"
        ) from error
    return [] if sensed else ["the accelerometer does not answer; check its wiring"]


def _calibrate(link: Port, announce: Callable[[Movement], object]) -> None:
    def hear(pose: Movement) -> list[Array]:
        announce(pose)
        return listen(link, pose)

    calibration.store_axes(link, calibration.calibrate(hear))


def _greet(device: str) -> list[str]:
    """A hard reset clears some boards' clocks, so set it again once the board is back."""
    deadline = time.monotonic() + _RETURN_S
    while time.monotonic() < deadline:
        time.sleep(1)
        try:
            with Port(device) as link:
                set_clock(link)
            return []
        except ArmletError:
            continue
    return [f"{device} did not come back after the reset; run `armlet pull` to set its clock"]
