"""A board is a folder: `board.toml` holds its facts, and `board.py`, if any, its wiring.

A folder with no `board.py` may borrow a built-in board's, with `same_wiring_as`.
"""

import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from armlet.build.bundle import BOARDS
from armlet.build.currents import Currents
from armlet.runtime.interpreter import MARCHES
from armlet_export.errors import ArmletError

DESKTOP = "desktop"
_FACTS = "board.toml"


@dataclass(frozen=True)
class Board:
    name: str
    description: str
    march: str | None
    """For mpy-cross. None means that the port has no native emitter."""
    ulab: bool
    """Whether its firmware has ulab built in."""
    heap_bytes: int
    flash_bytes: int
    wiring: Path | None
    platform: str | None = None
    """Its MicroPython's `sys.platform`, which `flash` checks."""
    littlefs: str | None = None
    """The block device to format, if it comes with FAT and can boot from littlefs."""
    currents: Currents | None = None

    @property
    def is_in_browser(self) -> bool:
        """Whether a page runs it, so that it has no port and no chips."""
        return self.platform == "webassembly"


def board_names() -> list[str]:
    return sorted(path.parent.name for path in BOARDS.glob(f"*/{_FACTS}"))


def load_board(board: str | os.PathLike[str]) -> Board:
    """One of `board_names`, or the board in a folder of the user's own."""
    folder = BOARDS / board if board in board_names() else Path(board)
    path = folder / _FACTS
    if not path.is_file():
        raise ArmletError(
            f"{board}: is not a board; choose from {', '.join(board_names())}, "
            f"or give a folder with a {_FACTS}"
        )
    try:
        facts = tomllib.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise ArmletError(f"{path}: cannot be read as TOML ({error}); mend it") from error
    for key in ("heap_kib", "flash_kib"):
        if type(facts.get(key)) is not int or facts[key] <= 0:
            raise ArmletError(f"{path}: has no usable {key}; add a line such as {key} = 96")
    marches = (*MARCHES.values(), DESKTOP, "none")
    if facts.get("march") not in marches:
        raise ArmletError(f"{path}: has no usable march; give one of {', '.join(marches)}")
    if type(facts.get("ulab", False)) is not bool:
        raise ArmletError(f"{path}: has no usable ulab; give true or false")
    if not re.fullmatch(r"([A-Za-z_]\w*\.[\w.(=)]+)?", str(facts.get("littlefs", ""))):
        raise ArmletError(f"{path}: has no usable littlefs; give one such as pyb.Flash(start=0)")
    name, wiring = folder.resolve().name, folder / "board.py"
    if "same_wiring_as" in facts and not wiring.is_file():
        wired = [other for other in board_names() if (BOARDS / other / "board.py").is_file()]
        if facts["same_wiring_as"] not in wired:
            raise ArmletError(
                f"{path}: has no usable same_wiring_as; give one of {', '.join(wired)}"
            )
        wiring = BOARDS / facts["same_wiring_as"] / "board.py"
    return Board(
        name=name,
        description=str(facts.get("description", name)),
        march=None if facts["march"] == "none" else facts["march"],
        ulab=facts.get("ulab", False),
        heap_bytes=1024 * facts["heap_kib"],
        flash_bytes=1024 * facts["flash_kib"],
        platform=facts.get("platform"),
        littlefs=facts.get("littlefs"),
        currents=Currents.from_table(facts["currents"], path) if "currents" in facts else None,
        wiring=wiring if wiring.is_file() else None,
    )
