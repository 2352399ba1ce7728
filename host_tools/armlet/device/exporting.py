"""Writes what goes on a board."""

import os
from dataclasses import dataclass
from pathlib import Path

from armlet.device.boards import DESKTOP, Board, load_board
from armlet.device.budget import flash_needed, heap_needed, require_fit
from armlet.device.build import Target, build
from armlet.device.desktop import desktop
from armlet.device.folder import write_folder
from armlet.device.models import ModelSource, opened
from armlet_export.errors import ArmletError

FORMATS = ("mpy", "bytecode")


@dataclass(frozen=True)
class Export:
    """What was written, and how much of the board it takes."""

    folder: str
    board: str
    build: str
    files: dict[str, int]
    """Each file's size, by its path in the folder and on the board."""
    table_bytes: int
    heap_bytes: int
    """An estimate, on the safe side."""
    flash_bytes: int
    board_heap_bytes: int
    board_flash_bytes: int


def export(
    model: ModelSource,
    folder: str | os.PathLike[str],
    *,
    board: str | os.PathLike[str] = "sim",
    format: str = "mpy",
) -> Export:
    """Write the model and the compiled firmware that it needs, unless they will not fit."""
    if format not in FORMATS:
        raise ArmletError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    facts = load_board(board)
    with opened(model) as loaded:
        target = _target(facts, native=format == "mpy")
        files = build(loaded, target, facts.wiring)
        require_fit(loaded, files, facts)
    write_folder(Path(folder), files)
    return Export(
        folder=os.fspath(folder),
        board=facts.name,
        build=target.description,
        files={name: len(content) for name, content in files.items()},
        table_bytes=loaded.table_bytes,
        heap_bytes=heap_needed(loaded, files),
        flash_bytes=flash_needed(files, facts),
        board_heap_bytes=facts.heap_bytes,
        board_flash_bytes=facts.flash_bytes,
    )


def _target(board: Board, *, native: bool) -> Target:
    if board.march == DESKTOP:
        return Target.of(desktop().identity, native=native)
    return Target(board.march if native else None)
