"""Records labelled takes from a band into a dataset."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from armlet.build.firmware import build
from armlet.datasets.manifest import add_row
from armlet.datasets.movements import Movement
from armlet.device import calibration
from armlet.device.flashing import target_for, wired_board
from armlet.device.listening import as_signals, listen
from armlet.device.port import Port
from armlet.progress import Progress, silent
from armlet.readers.recording import codes_as_csv
from armlet.runtime.interpreter import scratch_folder
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.atomic import write_atomically
from armlet_export.errors import ArmletError

_LEAST_SAMPLES = RATE_HZ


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
    calibrate: bool = False,
    progress: Progress = silent,
) -> Iterator[Take]:
    """Call `announce`, and record when it returns, for each movement. Each take is saved at once.

    With `board`, its drivers are run from this computer, so nothing need be on the band yet.
    Takes are turned by the band's calibration, which `calibrate` first makes anew.
    """
    if not subject.strip() or not movements:
        raise ArmletError("a recording needs a person and a label; give --subject and --labels")
    add_row(Path(folder), None)  # finds a bad folder before anyone has moved
    with ExitStack() as stack:
        link = stack.enter_context(Port(port))
        if not board and not link.runs_armlet:
            raise ArmletError(
                f"{link.device}: does not run Armlet yet; name its board with --board"
            )
        axes = calibration.stored_axes(link)
        drivers = None
        if board:
            facts = wired_board(board)
            files = build(None, target_for(facts, link.identity, link.device), facts.wiring)
            drivers = stack.enter_context(scratch_folder(files))

        def hear(movement: Movement, pieces: list[bytearray] | None = None) -> list[Array]:
            announce(movement)
            return listen(link, movement, pieces, mounted=bool(drivers), progress=progress)

        if calibrate:
            with link.mounted(drivers) if drivers else nullcontext():
                axes = calibration.calibrate(hear)
            calibration.store_axes(link, axes)
        if drivers:
            stack.enter_context(link.mounted(drivers))
        for movement in movements:
            pieces: list[bytearray] = []
            try:
                hear(movement, pieces)
            finally:
                takes = [
                    _save(Path(folder), subject, movement.label, calibration.turned(codes, axes))
                    for codes in as_signals(pieces)
                    if len(codes) >= _LEAST_SAMPLES
                ]
            yield from takes


def _save(folder: Path, subject: str, label: str, codes: Array) -> Take:
    stem = "-".join(re.sub(r"\W+", "_", name).strip("_")[:40] or "x" for name in (subject, label))
    name = next(n for index in count(1) if not (folder / (n := f"{stem}-{index}.csv")).exists())
    write_atomically(folder / name, codes_as_csv(codes))
    add_row(folder, {"file": name, "subject": subject, "label": label})
    return Take(os.path.join(folder, name), label, len(codes) / RATE_HZ)
