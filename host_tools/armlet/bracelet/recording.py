"""Records labelled takes from a band into a dataset."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from armlet.bracelet.flashing import target_for, wired_board
from armlet.bracelet.movements import Movement
from armlet.data.manifest import add_row
from armlet.data.recording import codes_as_csv
from armlet.device.build import build
from armlet.device.bundle import FIRMWARE
from armlet.device.interpreter import scratch_folder
from armlet.device.port import Port, among_mounted
from armlet.progress import Progress, silent
from armlet_export.arithmetic import RATE_HZ
from armlet_export.atomic import write_atomically
from armlet_export.errors import ArmletError

_LEAST_SAMPLES = RATE_HZ
_PATIENCE_BLOCKS = 20


@dataclass(frozen=True)
class Take:
    file: str
    label: str
    seconds: float


def record(
    folder: str | os.PathLike[str],
    subject: str,
    movements: Sequence[Movement],
    announce: Callable[[Movement], object],
    *,
    port: str | None = None,
    board: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Iterator[Take]:
    """Call `announce`, and record when it returns, for each movement. Each take is saved at once.

    With `board`, its drivers are run from this computer, so nothing need be on the band yet.
    """
    if not subject.strip() or not movements:
        raise ArmletError("a recording needs a person and a label; give --subject and --labels")
    add_row(Path(folder), None)  # finds a bad folder before anyone has moved
    with ExitStack() as stack:
        link = stack.enter_context(Port(port))
        program = (FIRMWARE / "band/probes/live.py").read_text("utf-8") + "\nimport board\n"
        if board:
            facts = wired_board(board)
            files = build(None, target_for(facts, link.identity, link.device), facts.wiring)
            stack.enter_context(link.mounted(stack.enter_context(scratch_folder(files))))
        elif not link.runs_armlet:
            raise ArmletError(
                f"{link.device}: does not run Armlet yet; name its board with --board"
            )
        for movement in movements:
            announce(movement)
            call = f"{program}record(board, {round(movement.seconds * RATE_HZ)})"
            pieces = [bytearray()]
            try:
                _listen(link, among_mounted(call) if board else call, pieces, movement, progress)
            finally:
                takes = [
                    _save(Path(folder), subject, movement.label, piece)
                    for piece in pieces
                    if len(piece) >= 3 * _LEAST_SAMPLES
                ]
            yield from takes


def _listen(
    link: Port, program: str, pieces: list[bytearray], movement: Movement, progress: Progress
) -> None:
    """Add samples to the last of `pieces`. A gap begins another, as it must not be bridged."""
    failing = shown = 0
    for working, gap, codes in link.stream(program):
        failing = 0 if working else failing + 1
        if failing > _PATIENCE_BLOCKS:
            raise ArmletError(f"{link.device}: its accelerometer does not answer; check the wiring")
        if gap:
            pieces.append(bytearray())
        pieces[-1] += bytes.fromhex(codes)
        if (seconds := sum(map(len, pieces)) // (3 * RATE_HZ)) > shown:
            progress(f"Recording {movement.label}", shown := seconds, round(movement.seconds))


def _save(folder: Path, subject: str, label: str, piece: bytearray) -> Take:
    stem = "-".join(re.sub(r"\W+", "_", name).strip("_")[:40] or "x" for name in (subject, label))
    name = next(n for index in count(1) if not (folder / (n := f"{stem}-{index}.csv")).exists())
    write_atomically(folder / name, codes_as_csv(np.frombuffer(piece, np.uint8).reshape(-1, 3)))
    add_row(folder, {"file": name, "subject": subject, "label": label})
    return Take(os.path.join(folder, name), label, len(piece) / 3 / RATE_HZ)
