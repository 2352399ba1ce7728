"""Hears a band's sensor for a while."""

from collections.abc import Iterable

import numpy as np

from armlet.build.bundle import FIRMWARE
from armlet.datasets.movements import Movement
from armlet.device.port import Port, among_mounted
from armlet.progress import Progress, silent
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.errors import ArmletError

_PATIENCE_BLOCKS = 20


def listen(
    link: Port,
    movement: Movement,
    pieces: list[bytearray] | None = None,
    *,
    mounted: bool = False,
    progress: Progress = silent,
) -> list[Array]:
    """A gap begins another piece, as it must not be bridged. `pieces` fills as samples come."""
    program = (FIRMWARE / "band/probes/live.py").read_text("utf-8")
    program += f"\nimport board\nrecord(board, {round(movement.seconds * RATE_HZ)})"
    pieces = [] if pieces is None else pieces
    pieces.append(bytearray())
    failing = shown = 0
    for working, gap, codes in link.stream(among_mounted(program) if mounted else program):
        failing = 0 if working else failing + 1
        if failing > _PATIENCE_BLOCKS:
            raise ArmletError(f"{link.device}: its accelerometer does not answer; check the wiring")
        if gap:
            pieces.append(bytearray())
        pieces[-1] += bytes.fromhex(codes)
        if (seconds := sum(map(len, pieces)) // (3 * RATE_HZ)) > shown:
            progress(f"Recording {movement.label}", shown := seconds, round(movement.seconds))
    return as_signals(pieces)


def as_signals(pieces: Iterable[bytearray]) -> list[Array]:
    return [np.frombuffer(piece, np.uint8).reshape(-1, 3) for piece in pieces]
