"""Writes what goes on a board."""

import json
import os
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path

from armlet.build.boards import DESKTOP, Board, load_board
from armlet.build.budget import (
    NO_ROOM_FOR_COACH,
    flash_needed,
    has_room_to_spare,
    heap_needed,
    require_fit,
)
from armlet.build.firmware import Target, build, has_coach, sleep_files
from armlet.build.folder import write_folder
from armlet.build.models import ModelSource, opened
from armlet.build.wiring import examine
from armlet.runtime.desktop import desktop
from armlet_export.errors import ArmletError
from armlet_export.taught import AnyModel, TaughtModel

FORMATS = ("mpy", "bytecode", "ulab", "python", "c", "java", "javascript")
_FIRMWARE_FORMATS = FORMATS[:3]
PACKAGE_FILE = "package.json"
_SERVED_BY_CLINIC = "a patient's phone does not use these files: `armlet clinic` serves it its own"


@dataclass(frozen=True)
class Export:
    """What was written and, unless it is source code, how much of the board it takes."""

    folder: str
    build: str
    files: dict[str, int]
    """Each file's size, by its path in the folder and on the board."""
    table_bytes: int
    board: str | None = None
    heap_bytes: int | None = None
    """An estimate, on the safe side."""
    flash_bytes: int | None = None
    board_heap_bytes: int | None = None
    board_flash_bytes: int | None = None
    warnings: list[str] = field(default_factory=list)


def export(
    model: ModelSource,
    folder: str | os.PathLike[str],
    *,
    board: str | os.PathLike[str] = "sim",
    format: str = "mpy",
    package: bool = False,
    sleep: bool = True,
) -> Export:
    """Write the model and the compiled firmware that it needs, unless they will not fit.

    `mpy` is the fastest build that the board runs. A language's name gives source code instead.
    A `package` is for `mpremote mip install`: the recogniser and the model, with no main program.
    Without `sleep`, the band stays awake on its battery, with its radio on.
    """
    if format not in FORMATS:
        raise ArmletError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    if package and format not in _FIRMWARE_FORMATS:
        raise ArmletError(
            f"a package cannot hold {format} source; choose from {', '.join(_FIRMWARE_FORMATS)}"
        )
    facts = load_board(board)
    wiring = None if package or format not in _FIRMWARE_FORMATS else facts.wiring
    doubts = examine(wiring, Path(folder)) if wiring else []
    with opened(model) as loaded:
        if format not in _FIRMWARE_FORMATS:
            if isinstance(loaded, TaughtModel):
                raise ArmletError(
                    f"taught exercises cannot be written as {format} source, as only the firmware "
                    f"has the coach; choose from {', '.join(_FIRMWARE_FORMATS)}"
                )
            from armlet_export.source.program import source_files  # m2cgen is slow to import

            return _write(loaded, source_files(loaded, format), folder, f"{format} source")
        target = target_of(facts, format)
        files = build(loaded, target, wiring)
        if not has_room_to_spare(loaded, files, facts):
            files = build(loaded, target, wiring, coach=False)
        files |= sleep_files(sleep) if wiring else {}
        require_fit(loaded, files, facts)
    index = {PACKAGE_FILE: _package_index(files)} if package else {}
    return replace(
        _write(loaded, files | index, folder, target.description),
        board=facts.name,
        heap_bytes=heap_needed(loaded, files),
        flash_bytes=flash_needed(files, facts),
        board_heap_bytes=facts.heap_bytes,
        board_flash_bytes=facts.flash_bytes,
        warnings=doubts
        + [NO_ROOM_FOR_COACH] * bool(wiring and not has_coach(files))
        + [_SERVED_BY_CLINIC] * facts.is_in_browser,
    )


def _package_index(files: dict[str, bytes]) -> bytes:
    """Each file's place on the board, and its address relative to the index."""
    index = {"urls": [[name, name] for name in files], "version": version("armlet")}
    return json.dumps(index, indent=1).encode()


def _write(
    model: AnyModel, files: dict[str, bytes], folder: str | os.PathLike[str], description: str
) -> Export:
    write_folder(Path(folder), files)
    sizes = {name: len(content) for name, content in files.items()}
    return Export(os.fspath(folder), description, sizes, model.table_bytes)


def target_of(board: Board, form: str = "mpy") -> Target:
    if form == "ulab":
        return Target(None, ulab=True)
    if board.march == DESKTOP:
        return Target.of(desktop().identity, native=form == "mpy")
    return (
        Target(board.march, ulab=board.ulab and not board.march) if form == "mpy" else Target(None)
    )
