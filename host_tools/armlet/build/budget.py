"""Whether a model fits a board, worked out before anything is copied."""

import re
from collections.abc import Mapping

from armlet.build.boards import Board
from armlet_export.errors import ArmletError
from armlet_export.model import Model
from armlet_export.taught import AnyModel, TaughtModel, trained_part

# Modules' dictionaries, the header while it is parsed, and room for the collector to work in.
_OVERHEAD_BYTES = 18_000
_PROGRAM_BYTES = 11_000  # the journal, the sensor and their buffers
_COUNTER_BYTES = 1500
_COACH_BYTES, _EXERCISE_BYTES = 8000, 1100
_GUIDE_BYTES = 15_000  # its objects, a plan as it arrives, and the heap that a band keeps free
_COACHING_BYTES = 7000  # what a band that can take references needs before it has any
# The whole firmware has freed these before it reaches its greatest size.
_STARTING_MODULES = ("band/loading/", "band/kernels/spec.", "band/startup.")
_COACH_FOLDERS = ("band/coach/", "band/guiding/")
_SPARE_HEAP_FOLDERS = ("band/remote/",)  # a band loads these only if it has the room
_SHRUNK_SHARE = 0.6  # of its tables: a method's own advice is trusted to get this far
_FLASH_BLOCK_BYTES = 4096
_SECTOR_BYTES = 512
JOURNAL_ROOM_BYTES = 16 * 1024
"""The coach's code is left out of a firmware that does not need it, unless this much stays free."""
NO_ROOM_FOR_COACH = (
    "the board has no room for the coach, so it is left out, and a plan cannot bring taught "
    "exercises; use a smaller model or none, or a board with more room"
)


class TooLargeError(ArmletError):
    """A model that needs more heap or flash than there is."""


def heap_needed(model: AnyModel | None, files: Mapping[str, bytes]) -> int:
    """An estimate, on the safe side, of the heap that loading and running `files` takes.

    A band does not load the coach until it has taught exercises. So the coach counts only if
    `model` has some, or if there is no model, as a plan must then bring them.
    """
    is_whole, is_taught = "main.py" in files, model is None or isinstance(model, TaughtModel)
    unloaded = _COACH_FOLDERS * (not is_taught) + _STARTING_MODULES * is_whole
    unloaded += _SPARE_HEAP_FOLDERS
    modules = [name for name in files if name.endswith(".mpy") and not name.startswith(unloaded)]
    code = sum(len(files[name]) for name in modules)
    needed = code + _OVERHEAD_BYTES + is_whole * (_PROGRAM_BYTES + _GUIDE_BYTES * is_taught)
    needed += _COACH_BYTES * is_taught + _COACHING_BYTES * ("band/coaching.mpy" in files)
    if isinstance(model, TaughtModel):
        needed += _EXERCISE_BYTES * len(model.references)
    trained = trained_part(model)
    return needed + (_recogniser_bytes(trained, files) if trained else 0)


def _recogniser_bytes(model: Model, files: Mapping[str, bytes]) -> int:
    buffers = 2 * sum(model.output_sizes()) + sum(stage.scratch_bytes for stage in model.stages)
    buffers += _COUNTER_BYTES * bool(model.trust)
    # A label is held twice while the header is parsed.
    labels = sum(2 * len(label.encode()) + 64 for label in model.labels)
    if any(name.startswith("band/ulab_stages/") for name in files):
        buffers += sum(stage.ulab_bytes for stage in model.stages)
    return model.table_bytes + buffers + labels


def flash_needed(files: Mapping[str, bytes], board: Board) -> int:
    """The files in whole blocks. Only a file system too small for 4 KiB blocks has sectors."""
    block = _FLASH_BLOCK_BYTES if board.flash_bytes > 128 * 1024 else _SECTOR_BYTES
    return sum(-(-len(content) // block) * block for content in files.values())


def too_large(
    model: AnyModel | None, what: str, needed_bytes: int, available_bytes: int, limit: str
) -> TooLargeError:
    """The error for a model that needs more heap or flash than there is, as `limit` describes."""
    if model is None:
        return TooLargeError(
            f"the firmware will not fit: it needs about {needed_bytes / 1024:.0f} KiB of {what}, "
            f"and {limit}; use a board with more"
        )
    if isinstance(model, TaughtModel):  # most of what it needs is the coach's code
        less = "leave out the trained part" if model.trained else "teach fewer exercises"
        remedy = f"use a board with more, or {less}"
    else:
        remedy = _remedy(model, what, needed_bytes - model.table_bytes, available_bytes)
    return TooLargeError(
        f"the model will not fit: it needs about {needed_bytes / 1024:.0f} KiB of {what} "
        f"({model.table_bytes / 1024:.0f} KiB are its tables), and {limit}; {remedy}"
    )


def _remedy(model: Model, what: str, fixed_bytes: int, available_bytes: int) -> str:
    """Settings shrink the tables, but not the code. So they are advised only where they help."""
    room_bytes = available_bytes - fixed_bytes
    if room_bytes <= 0:
        return (
            f"smaller settings cannot help, as the rest alone needs {fixed_bytes / 1024:.0f} KiB, "
            f"so give it more {what}"
        )
    advice = str(model.notes.get("to_shrink", "train a smaller model"))
    settings = model.notes.get("settings", {})
    advised = re.findall(r"--set (\w+)=([\d.]+)", advice)
    is_taken = advised and all(str(settings.get(name)) == value for name, value in advised)
    if is_taken or room_bytes < _SHRUNK_SHARE * model.table_bytes:
        return (
            f"that leaves {room_bytes} bytes for tables, so give it more {what}, "
            "or let `train --board` look for a model that small"
        )
    return advice


def has_room_to_spare(model: AnyModel, files: Mapping[str, bytes], board: Board) -> bool:
    flash_left = board.flash_bytes - flash_needed(files, board)
    return flash_left >= JOURNAL_ROOM_BYTES and heap_needed(model, files) <= board.heap_bytes


def require_fit(model: AnyModel, files: Mapping[str, bytes], board: Board) -> None:
    for what, needed, available in (
        ("heap", heap_needed(model, files), board.heap_bytes),
        ("flash", flash_needed(files, board), board.flash_bytes),
    ):
        if needed > available:
            limit = f"{board.name} has {available // 1024} KiB"
            raise too_large(model, what, needed, available, limit)
