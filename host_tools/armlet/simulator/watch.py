"""Sets a virtual band's folder up for `band.virtual.watch`, from a board.toml."""

import json
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from armlet.build.boards import Board
from armlet.simulator.screen import COLUMNS, ROWS, Screen, drawing
from armlet_export.errors import ArmletError

_CHIPS = ("Axp2101", "Drv2605", "Pcf8563")
_PINS = ("select", "is_data", "backlight")


@contextmanager
def watch_parts(board: Board, folder: Path, picture: Path | None) -> Iterator[None]:
    """With a `picture`, draw the board's screen to it for as long as the block lasts."""
    assert board.wiring
    path = board.wiring.with_name("board.toml")
    facts = tomllib.loads(path.read_text("utf-8-sig"))
    watch, glass = facts.get("watch"), facts.get("screen")
    if picture and not (watch and glass):
        raise ArmletError(
            f"{board.name}: has no [watch] and [screen] in its board.toml; "
            "leave out --screen, or choose a board such as t-watch-s3"
        )
    if watch:
        if key := _unusable_key(watch, glass if picture else None):
            raise ArmletError(f"{path}: has no usable {key}; see t-watch-s3's for an example")
        (folder / "watch.json").write_text(
            json.dumps({"watch": watch, "screen": glass}, default=str)
        )
        (folder / "calendar").touch()
    with drawing(Screen(glass), folder / "screen", picture) if picture and glass else nullcontext():
        yield


def _unusable_key(watch: Any, glass: Any) -> str | None:
    match watch:
        case {"chips": [*chips], "button": int() | str()} if all(x in _CHIPS for x in chips):
            pass
        case _:
            return f"[watch], with a button and chips from {', '.join(_CHIPS)}"
    if glass is None:
        return None
    if not isinstance(glass, dict):
        return "[screen]"
    for key, limit in (("columns", COLUMNS), ("rows", ROWS)):
        match glass.get(key):
            case [int(first), int(count)] if 0 <= first < first + count <= limit:
                pass
            case _:
                return key
    if not isinstance(glass.get("quarter_turns"), int):
        return "quarter_turns"
    return next((pin for pin in _PINS if not isinstance(glass.get(pin), int | str)), None)
